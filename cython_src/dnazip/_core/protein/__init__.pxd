"""Approximate repeats in protein or any other alphabet: LZ77 with substitutions.

`repeat_search.find_repeats` follows hash chains of 5-mers and extends them by ungapped X-drop.
`repeat_coder.encode` and `repeat_coder.decode` code the copies and literals by static rANS.
"""
