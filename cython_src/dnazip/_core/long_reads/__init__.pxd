"""Long reads as alignments with indels to a frozen sequence, and the draft that becomes one.

The aligner chains seeds, and extends each chain by the waves of Myers, "An O(ND) Difference
Algorithm and Its Variations", pruned as in his "Efficient Local Alignment Discovery amongst Noisy
Long Reads". Edits are coded by static rANS, and a draft is polished by majority vote. Start at
`long_aligner.LongAligner`, `edit_writer.encode`, `edit_reader.decode` and
`polishing.Backbone`.
"""
