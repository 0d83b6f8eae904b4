"""Code the bases of long reads by their edits to a frozen sequence."""

from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.long_reads import edit_reader, edit_writer
from dnazip._core.long_reads.long_aligner import align
from dnazip._core.long_reads.rated_reads import ALL_WRONG, RatedReads
from dnazip._core.mapping.alignment_writer import agrees
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span
from dnazip.coders.alignments import Aligned, Frozen
from dnazip.coders.ids import EDITS

_NOISY = ALL_WRONG * 7 // 100
_ACCURATE = ALL_WRONG * 2 // 100
_SMALL_GENOME = 1 << 27
_POLISHING_GAIN = 4  # by which a frozen sequence has fewer errors than a read, at least


class Search(NamedTuple):
    sampling_bits: int  # one k-mer in 2**sampling_bits is a seed
    trim: int  # of a seed's ends
    penalty: int  # for an edit, where a matching base gains 2
    effort: int
    target_rate: int  # of errors
    only_faithful: bool


def search_for(rate: int, bases: int, effort: int, *, in_draft: bool) -> Search:
    """Noisy reads need many short seeds, but a large genome needs longer ones and has less room."""
    is_large = bases > _SMALL_GENOME
    if rate > _NOISY:
        seeding = (3, 2, 6) if is_large else (2, 3, 6)
    elif rate > _ACCURATE:
        seeding = (4, 1, 7) if is_large else (3, 2, 7)
    else:
        seeding = (5, 0, 8) if is_large else (4, 0, 8)
    return Search(*seeding, effort, rate if in_draft else rate // _POLISHING_GAIN, in_draft)


def align_long_reads(
    frozen: Frozen, table: ReadTable, letters: Buffer, qualities: Buffer, effort: int
) -> Aligned:
    """The result is decoded at once, which also lists the edits as a reader will."""
    reads = RatedReads(table, letters, qualities)
    search = search_for(reads.mean_rate, frozen.bases.count, effort, in_draft=False)
    matches = align(frozen.bases, frozen.kmers, reads, search)
    payload, unaligned, count = edit_writer.encode(frozen.bases, reads.packed, matches)
    decoded, edited = edit_reader.decode(payload, table, frozen.bases, Span.over(unaligned, count))
    if not agrees(reads.packed, decoded):
        raise AssertionError("a read would not come back as it is")
    return Aligned(EDITS, payload, unaligned, count, edited)
