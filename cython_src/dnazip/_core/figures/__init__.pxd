"""Counts of a file's records, lengths, letters and qualities, taken from each block's arrays.

`counts.count_fasta` and `counts.count_reads` count one block on any thread, and `Counts.add` joins
the blocks in order. `symbol_counts` has the loops over bytes, and `length_histogram` keeps what an
exact N50 needs.
"""
