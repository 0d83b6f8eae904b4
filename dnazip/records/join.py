"""Put a block's arrays together again."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.line_joiner import SPARE_BYTES, join_lines
from dnazip._core.letters.letter_joiner import Speller
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span
from dnazip.binary import Bytes
from dnazip.records.arrays import (
    BYTES,
    GAP_ARRAYS,
    LETTER_ARRAYS,
    LINE_ARRAYS,
    READ_ARRAYS,
    BlockCounts,
)

if TYPE_CHECKING:
    from dnazip._core.fastx.interleaver import Interleaver
    from dnazip.records.read_blocks import ReadBlock


class JoinedReads(NamedTuple):
    table: ReadTable
    entry_sizes: Buffer
    letters: Buffer


class Joined(NamedTuple):
    contents: list[Bytes]  # for each of the frame's files
    title_starts: Bytes = b""  # of FASTA, as u32
    reads: JoinedReads | None = None
    check: bytes = b""  # of the contents, once they have passed it
    steps: Sequence[Any] = ()  # of recipes, which come in place of a block


def _speller(letters: int, counts: BlockCounts, bases: int, arrays: dict[str, Bytes]) -> Speller:
    masks_and_exceptions = (arrays.get(name, b"") for name in LETTER_ARRAYS)
    return Speller(letters, bases, counts.longest_filled, *masks_and_exceptions)


class GappedSpeller:
    """A Speller for a block whose gaps were taken out, and are put back in."""

    def __init__(self, counts: BlockCounts, bases: int, arrays: dict[str, Bytes]) -> None:
        from dnazip._core.letters.gaps import Gaps

        self._gaps = Gaps(counts.letters, *(arrays.get(name, b"") for name in GAP_ARRAYS))
        self._residues = _speller(self._gaps.residues_before(counts.letters), counts, bases, arrays)

    def __sizeof__(self) -> int:
        return sys.getsizeof(self._gaps) + sys.getsizeof(self._residues)

    def bases_before(self, letter: int) -> int:
        return self._residues.bases_before(self._gaps.residues_before(letter))

    def spell(self, start: int, end: int, span: Span, first_base: int = 0, lead: int = 0) -> Buffer:
        first, last = map(self._gaps.residues_before, (start, end))
        return self._gaps.fill(
            start, end, self._residues.spell(first, last, span, first_base), lead
        )


def speller_for(
    counts: BlockCounts, bases: int, arrays: dict[str, Bytes]
) -> Speller | GappedSpeller:
    if arrays.keys() & GAP_ARRAYS:
        return GappedSpeller(counts, bases, arrays)
    return _speller(counts.letters, counts, bases, arrays)


def join_block(
    kind: int, size: int, counts: BlockCounts, bases: Span, arrays: dict[str, Bytes]
) -> Joined:
    """Restore a block of FASTA or of bytes from its arrays."""
    if kind == BYTES:
        return Joined([arrays.get("bytes", b"")])
    lead = size + SPARE_BYTES - counts.letters
    content = speller_for(counts, bases.count, arrays).spell(0, counts.letters, bases, 0, lead)
    starts = join_lines(content, counts.letters, *(arrays.get(name, b"") for name in LINE_ARRAYS))
    return Joined([content], starts)


def as_joined(block: "ReadBlock") -> Joined:
    """Return a block of reads that was just cut as if it had been restored."""
    from dnazip._core.fastx.read_joiner import join_reads

    reads, sizes = block.reads, list(map(len, block.contents))
    arrays = (getattr(reads, name) for name in READ_ARRAYS)
    contents, entry_sizes = join_reads(sizes, reads.table, reads.letters, *arrays)
    return Joined(list(contents), reads=JoinedReads(reads.table, entry_sizes, reads.letters))


def as_one_file(joined: Joined, interleaver: "Interleaver") -> tuple[memoryview, memoryview]:
    """Return the content, with the mates of paired files in turn, and where its records start."""
    content, starts = joined.contents[0], joined.title_starts
    if joined.reads and joined.contents[1:]:
        table, entry_sizes, _ = joined.reads
        content, starts = interleaver.merge(joined.contents, table, entry_sizes)
    elif joined.reads:
        from dnazip._core.fastx.read_joiner import record_starts

        starts = record_starts(joined.reads.entry_sizes)
    return memoryview(content), memoryview(starts).cast("I")
