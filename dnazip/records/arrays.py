"""The kinds of block, and the arrays that each is split into."""

from typing import NamedTuple

BYTES = 1
FASTA = 2
FASTQ = 3
CONTIGS = 7

# In the order that the joiners take them.
LINE_ARRAYS = ("names", "text", "spacing", "lengths", "line_kinds", "line_widths", "line_counts")
READ_ARRAYS = ("qualities", "names", "plus_lines", "text", "layouts", "forms")
LETTER_ARRAYS = ("case_runs", "uracil_runs", "other_gaps", "other_lengths", "other_letters")
GAP_ARRAYS = ("residue_mask", "dot_runs")
RECORD_INDEX_ARRAYS = ("names", "lengths", "line_kinds", "line_widths", "line_counts")
NAME_ARRAYS = ("names", "plus_lines")

# An array's id is its place in its kind's tuple.
ARRAY_NAMES = {
    BYTES: ("bytes",),
    FASTA: ("bases", *LINE_ARRAYS, *LETTER_ARRAYS, *GAP_ARRAYS),
    FASTQ: (
        "bases",
        "placements",
        "lengths",
        *READ_ARRAYS,
        *LETTER_ARRAYS,
        "file_sizes",
        "alignments",
        "unaligned",
        "mm_tags",
        "ml_tags",
        "mv_tags",
        "barcodes",
    ),
    CONTIGS: ("contigs", "extent", "parity"),
}


class BlockCounts(NamedTuple):
    records: int = 0  # that start in the block
    letters: int = 0  # of sequence, whatever the alphabet
    bases: int = 0  # that the block adds to the window
    longest_filled: int = 0  # the longest N run, or other exception, that is filled with bases


class Fault(NamedTuple):
    line: int  # counted from 1 in the block
    cause: str


class Part(NamedTuple):
    """What a block takes of one file."""

    content: bytearray
    line_ends: int
    fault: Fault | None
