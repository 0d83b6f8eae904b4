"""Gather the figures of a file, such as its N50, GC and Q30, while its blocks are encoded."""

from typing import NamedTuple, TypeAlias

from dnazip._core.figures.counts import Counts, count_fasta, count_reads
from dnazip.records.origins import origin_of
from dnazip.records.read_blocks import ReadBlock
from dnazip.records.split import Split

MOST_ORIGIN_BYTES = 32
AND_MORE = b"..."

# Phred+64 has no byte below Solexa's -5, and its best score is from 27 to 58. At offset 33 that
# would be 58 to 89: above what short reads reach, and below the caps of 90 and 93 on long ones.
_LOWEST_AT_64 = 64 - 5
_HIGHEST_AT_64 = range(64 + 27, 64 + 59)

# One file's share of one block: its counts, and the instrument and flow cell of some of its reads.
BlockFigures: TypeAlias = tuple[Counts, list[tuple[bytes, bytes]]]


class Figures(NamedTuple):
    """What an audit asks about one file.

    GC is `gc / acgt`, the mean quality is `quality_sum / qualities`, and Q30 is `q30 / qualities`.
    A damaged record is stored as text, and counts for nothing.
    """

    records: int = 0
    letters: int = 0
    shortest: int = 0
    longest: int = 0
    n50: int = 0  # or 0 if it is not known
    gc: int = 0  # C, G and S, in either case
    acgt: int = 0  # those, and A, T, U and W; both are 0 for protein and for colour space
    qualities: int = 0
    quality_sum: int = 0  # of Phred scores
    q30: int = 0  # scores of 30 or more
    # Each is empty if unknown. Several are joined by commas, and end in "..." if not all fit.
    instrument: bytes = b""
    flow_cell: bytes = b""


def figures_of_split(split: Split) -> BlockFigures:
    """Count a block of FASTA, which must still have its letters. One of bytes counts as empty."""
    if split.letters is None:
        return Counts(), []
    arrays = split.arrays
    counts, names = count_fasta(
        split.letters, arrays["lengths"], arrays["names"], arrays["line_kinds"]
    )
    return counts, [*map(origin_of, names)]


def figures_of_reads(block: ReadBlock) -> list[BlockFigures]:
    """Count a block of reads, for each of its files."""
    counted = count_reads(block.reads, len(block.contents))
    return [(counts, [*map(origin_of, names)]) for counts, names in counted]


def _listed(known: bytes, name: bytes) -> bytes:
    """Add a name to a list with commas. Names that leave no room for "..." give way to it."""
    if not name or name == known or known.endswith(AND_MORE):
        return known
    if name in (names := known.split(b",") if known else []):
        return known
    if len(longer := b",".join([*names, name])) <= MOST_ORIGIN_BYTES:
        return longer
    while len(shortened := b",".join([*names, AND_MORE])) > MOST_ORIGIN_BYTES:
        names.pop()
    return shortened


def _scores_of(counts: Counts) -> tuple[int, int, int]:
    """Return the qualities' number, sum and Q30, at the offset that their range shows."""
    lowest, highest = counts.quality_range()
    offset = 64 if lowest >= _LOWEST_AT_64 and highest in _HIGHEST_AT_64 else 33
    total, q30 = counts.of_qualities(offset)
    return counts.qualities, max(total, 0), q30  # Solexa's scores may be negative


class Tally:
    """Adds up the blocks of one file, which it must be given in order."""

    def __init__(self) -> None:
        self._counts = Counts()
        self._instrument = self._flow_cell = b""

    def add(self, block: BlockFigures) -> None:
        counts, origins = block
        self._counts.add(counts)
        for instrument, flow_cell in origins:
            if instrument or flow_cell:
                self._instrument = _listed(self._instrument, instrument)
                self._flow_cell = _listed(self._flow_cell, flow_cell)

    def figures(self) -> Figures:
        """Return the figures of the blocks so far."""
        lengths = self._counts.of_lengths()
        strong, weak, unknown = self._counts.of_letters()
        # Those letters are under a third of a protein.
        is_nucleic = 4 * (strong + weak) > 3 * (lengths[1] - unknown)
        gc, acgt = (strong, strong + weak) if is_nucleic else (0, 0)
        scores = _scores_of(self._counts) if self._counts.qualities else (0, 0, 0)
        return Figures._make((*lengths, gc, acgt, *scores, self._instrument, self._flow_cell))
