"""The kinds of block, and the arrays that each is split into."""

from typing import NamedTuple

from dnazip._core.buffer import Buffer
from dnazip.binary import Bytes

BYTES = 1
FASTA = 2

# An array's id is its place in its kind's tuple.
ARRAY_NAMES = {
    BYTES: ("bytes",),
    FASTA: (
        "bases",
        "names",
        "lengths",
        "line_kinds",
        "line_widths",
        "line_counts",
        "spacing",
        "text",
        "case_runs",
        "uracil_runs",
        "other_gaps",
        "other_lengths",
        "other_letters",
    ),
}


class Tally(NamedTuple):
    records: int = 0  # that start in the block
    letters: int = 0  # of sequence, whatever the alphabet
    bases: int = 0  # that the block adds to the window
    slot_limit: int = 0  # the longest run of other letters that keeps its place among the bases


class Fault(NamedTuple):
    line: int  # counted from 1 in the block
    cause: str


class Split(NamedTuple):
    kind: int
    tally: Tally
    bases: Buffer
    arrays: dict[str, Bytes]  # all but the bases
    line_ends: int
    fault: Fault | None
