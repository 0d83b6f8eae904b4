"""Grow contigs from short reads, in rounds of greedy overlap-layout-consensus assembly.

In a round, reads are aligned to the draft. `recruitment.Recruits` lets those that lie inside it
vote on its bases, and keeps the others. They join the `draft.Draft`, `overlaps.find_overlaps`
compares the ends of all contigs, and `chains.joined` merges the best pairs. The contigs need not be
a true assembly: a wrong one costs only size. `depth_sketch` tells beforehand whether this pays.
"""
