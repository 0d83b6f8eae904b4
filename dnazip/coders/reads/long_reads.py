"""Code the bases of long reads by their edits to a frozen sequence."""

from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.long_reads import edit_reader, edit_writer
from dnazip._core.long_reads.long_aligner import LongAligner
from dnazip._core.long_reads.rated_reads import ALL_WRONG, RatedReads
from dnazip._core.mapping.alignment_writer import agrees
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span
from dnazip.coders.ids import EDITS
from dnazip.coders.reads.alignments import Aligned, Frozen

_SMALL_GENOME = 1 << 27
_POLISHING_GAIN = 4  # by which a frozen sequence has fewer errors than a read, at least


class Seeds(NamedTuple):
    sampling_bits: int  # one k-mer in 2**sampling_bits is a seed
    trim: int  # bases off each end of a 22-mer


class _Regime(NamedTuple):
    most_errors: int  # in a hundred bases
    seeds: Seeds
    seeds_if_large: Seeds  # longer to tell places apart, and fewer to fit the memory
    penalty: int
    least_seeded: int


_REGIMES = (
    _Regime(2, Seeds(4, 0), Seeds(5, 0), penalty=8, least_seeded=20),
    _Regime(7, Seeds(3, 2), Seeds(4, 1), penalty=7, least_seeded=6),
    _Regime(100, Seeds(2, 3), Seeds(3, 2), penalty=6, least_seeded=2),
)


class Search(NamedTuple):
    sampling_bits: int
    penalty: int  # for an edit, where a matching base gains 2
    least_seeded: int  # the percentage of a faithful alignment that its seeds must cover
    effort: int  # twice the cells of waves that a base may take
    target_rate: int  # of errors
    only_faithful: bool


def _regime_for(rate: int) -> _Regime:
    return next(each for each in _REGIMES if 100 * rate <= each.most_errors * ALL_WRONG)


def seeds_for(rate: int, bases: int) -> Seeds:
    """For reads with that rate of errors, on a sequence of so many bases."""
    regime = _regime_for(rate)
    return regime.seeds_if_large if bases > _SMALL_GENOME else regime.seeds


def search_for(rate: int, bases: int, effort: int, *, in_draft: bool) -> Search:
    regime, target_rate = _regime_for(rate), rate if in_draft else rate // _POLISHING_GAIN
    sampling_bits = seeds_for(rate, bases).sampling_bits
    return Search(sampling_bits, regime.penalty, regime.least_seeded, effort, target_rate, in_draft)


def align_long_reads(
    frozen: Frozen, table: ReadTable, letters: Buffer, qualities: Buffer, effort: int
) -> Aligned:
    """The result is decoded at once, which also lists the edits as a reader will."""
    reads = RatedReads(table, letters, qualities)
    aligner = LongAligner(*search_for(reads.mean_rate, frozen.bases.count, effort, in_draft=False))
    matches = aligner.align(frozen.bases, frozen.kmers, reads, 0, table.letters)
    payload, unaligned, count = edit_writer.encode(frozen.bases, reads.packed, matches)
    decoded, edited = edit_reader.decode(payload, table, frozen.bases, Span.over(unaligned, count))
    if not agrees(reads.packed, decoded):
        raise AssertionError("a read would not come back as it is")
    return Aligned(EDITS, payload, unaligned, count, edited)
