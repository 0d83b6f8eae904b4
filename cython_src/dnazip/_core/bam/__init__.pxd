"""Uncompressed BAM as the FASTQ of its reads and columns of all else, and back.

`cutter` cuts the stream into spans of whole records, which any thread can then take. `read_writer`
gives a span's FASTQ and `record_splitter` its columns, and `record_joiner` makes the span of both.
`kinetics` codes PacBio's arrays by their bases. Start at `columns`, or at docs/format-bam.md.
"""
