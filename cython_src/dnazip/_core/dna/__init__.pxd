"""The DNA coder: LZ77 with approximate matches on both strands.

`match` finds and chooses the copies, `script` codes them, and `literals` codes the other bases.
At level 9, `mixing` competes with that result. The way in is `dnazip.coders.dna` to encode and
`dnazip.coders.bases` to decode.
"""
