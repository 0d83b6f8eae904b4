"""FASTA and FASTQ text to separate arrays of names, letters, qualities and layout, and back.

This is stream separation: each kind of data can then have its own coder. Every byte goes to some
array, so damaged input is restored too. FASTA goes in by `line_splitter.Lines` and out by
`line_joiner.join_lines`; FASTQ by `read_splitter.ReadSplitter` and `read_joiner.join_reads`.
`line_layout` and `templates` show the two layouts, and `record_index` finds records from them.
"""
