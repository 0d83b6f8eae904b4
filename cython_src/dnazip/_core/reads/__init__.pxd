"""Reads as alignments to a consensus, a sequence graph that grows from the reads themselves.

The encoder aligns by seed and extend: sampled canonical k-mers, then ungapped X-drop extension.
Alignments and mismatches go to an adaptive binary arithmetic coder, and what aligns nowhere becomes
a new contig. Start at `read_mapper.ReadMapper.encode` and `placements.Placements.decode`.
`length_coder` stands apart, and codes the reads' lengths.
"""
