"""Alignments and alleles: each row is a pointer to its nearest earlier one, and its differences.

`parents.find_parents` votes for near rows by shared k-mers, and `shapes` aligns a row to them.
`row_coder.encode` and `row_coder.decode` code the differences by what each column has shown so far.
`gap_columns` codes an alignment's gaps alone, by the positional Burrows-Wheeler transform.
"""
