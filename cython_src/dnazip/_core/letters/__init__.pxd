"""Sequence letters to 2-bit bases, a case mask and non-ACGT exceptions, and back.

As in UCSC's 2bit format, the mask and the exceptions are lists of runs beside the packed bases.
`letter_splitter` takes a block's letters apart, `n_runs` chooses the bases under its N runs, and
`letter_joiner` restores any range. `reference_packer` keeps only the bases of a reference.
"""
