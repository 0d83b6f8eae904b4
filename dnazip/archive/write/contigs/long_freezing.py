"""Build contigs from long reads before their blocks, if enough of them overlap."""

from collections.abc import Iterator
from functools import partial
from math import exp, inf

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.long_reads.rated_reads import RatedReads
from dnazip._core.sequence.read_table import ReadTable
from dnazip._core.sequence.window import Span
from dnazip.archive import memory
from dnazip.archive.kmers import add_kmers, empty_index, index_kmers
from dnazip.archive.write.contigs.blocks import (
    contig_jobs,
    crowds_out_window,
    lay_out,
    position_after,
    warn_of_memory,
)
from dnazip.archive.write.contigs.long_assembly import Expected, LongAssembler
from dnazip.archive.write.contigs.lookahead import AnyBlock, Item, Lookahead, read_again
from dnazip.archive.write.indexed_reference import IndexedReference
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.reads.alignments import Frozen, encode_alone
from dnazip.coders.reads.long_reads import align_long_reads, seeds_for
from dnazip.records.split import pack_letters

# Contigs hold a sample's own variants once. That pays at this depth, on a reference that is small
# enough to be copied. Other reads go straight on their reference.
_LEAST_DEPTH_ON_REFERENCE = 5
_MOST_REFERENCE_BASES = 1 << 27
_HELD_SHARE = 2 / 3  # of the memory, for a pipe
# Shares of the genome that contigs cover when the memory runs out.
_LEAST_MEASURED = 0.01
_LEAST_COVERED = 0.1
_MOSTLY_COVERED = 0.9
_WHOLE = 0.98
_AMPLE = 1.5  # times the genome, for a draft
# Reads this deep in one block, such as amplicons, may be more like each other than like contigs.
_DEPTH_FOR_TRIAL = 8
_TRIAL_EFFORT = 48
_EARLY_PARTS = 12  # of the first block
_FEWEST_EARLY_LETTERS = 1 << 17


def _rated(reads: Reads) -> RatedReads:
    return RatedReads(reads.table, reads.letters, reads.qualities)


def _start_of(reads: Reads, table: ReadTable) -> tuple[Buffer, Buffer]:
    """Return the letters and the qualities of the first reads, which are in this table."""
    letters, qualities = memoryview(reads.letters), memoryview(reads.qualities)
    return Buffer(letters[: table.letters]), Buffer(qualities[: table.qualities])


class _Freezer:
    """Builds contigs for a run of long reads, and yields them if they are likely to pay."""

    def __init__(
        self,
        ahead: Lookahead,
        settings: Settings,
        rereading: Rereading | None,
        reference: IndexedReference | None,
    ) -> None:
        self._ahead, self._settings, self._rereading = ahead, settings, rereading
        self._reference, self._start = reference, reference.bases if reference else None
        self._is_cut_short = False
        self._first = ahead.waiting_blocks()[0].reads
        self._expected = Expected(
            _rated(self._first).mean_rate,
            self._first.table.letters // self._first.table.count,
            ahead.letters_in(rereading) if rereading else inf,
        )

    def _suits_reference(self, letters: float) -> bool:
        size = self._start.count if self._start else 0
        return size <= _MOST_REFERENCE_BASES and letters >= _LEAST_DEPTH_ON_REFERENCE * size

    def _assemble(self, name: str) -> Span | None:
        ahead, settings, limit = self._ahead, self._settings, self._settings.memory_limit
        spare = max(limit - memory.to_assemble(0, settings.block_bytes), 0)
        most_held = 0 if self._rereading else spare * _HELD_SHARE
        sampling_bits = seeds_for(self._expected.rate, spare // 8).sampling_bits
        most_bases = memory.most_backbone_bases(int(spare - most_held), sampling_bits)
        if most_bases < 2 * (self._start.count if self._start else settings.block_bytes):
            return None
        assembler = LongAssembler(self._expected, self._start, most_bases, settings.threads)
        if self._rereading:
            most_letters, batches = inf, read_again(self._rereading, settings, _rated)
        else:
            most_letters = most_held / (ahead.held_bytes_per_letter() or 1)
            batches = ahead.held_batches(most_letters, _rated)
        contigs = assembler.assemble(batches)
        if not (contigs and (self._rereading or self._suits_reference(ahead.held_letters))):
            return None
        if not (assembler.is_full or ahead.held_letters >= most_letters):
            return None if assembler.is_mostly_new else contigs
        return self._cut_short(name, contigs, assembler.known_share, most_bases)

    def _cut_short(self, name: str, contigs: Span, covered: float, most_bases: int) -> Span | None:
        """Judge contigs that ran out of memory, and warn if more would have helped.

        They are kept only if they cover more of the genome than a window would, or nearly all of
        it.
        """
        settings, genome = self._settings, int(contigs.count / max(covered, _LEAST_MEASURED))
        # Of a pipe, nothing tells whether enough reads would follow.
        least = _LEAST_MEASURED if self._rereading else _LEAST_COVERED
        if least < covered < _WHOLE and self._expected.letters > 2 * genome:
            needed = int(settings.memory_limit * max(_AMPLE * genome / most_bases, _AMPLE))
            warn_of_memory(name, genome, needed, settings.memory_limit)
        in_window = 1 - exp(-(1 << settings.window_bits) / genome)
        self._is_cut_short = True
        return contigs if covered > min(in_window + _LEAST_COVERED, _MOSTLY_COVERED) else None

    def _loses_trial(self, frozen: Frozen, letters: int) -> bool:
        """Tell whether the first `letters` letters are smaller under the DNA coder than aligned."""
        table, level = self._first.table.first(letters), self._settings.level
        if self._start or table.letters < _DEPTH_FOR_TRIAL * frozen.bases.count:
            return False
        bases, qualities = _start_of(self._first, table)
        aligned = align_long_reads(frozen, table, bases, qualities, _TRIAL_EFFORT)
        size = sum(len(coded.payload) for coded in aligned.arrays(level).values())
        packed, count, _ = pack_letters(LetterSplitter(bases), table.letters)
        return len(encode_alone(packed, count, level).payload) < size + frozen.bases.count // 4

    def _loses_early(self) -> bool:
        """Tell whether a few reads are already more like each other than like their contigs.

        More reads would only add to that, so the whole assembly and its trial are spared.
        """
        first, threads = self._first, self._settings.threads
        table = first.table.first(first.table.letters // _EARLY_PARTS)
        if self._start or table.letters < _FEWEST_EARLY_LETTERS:
            return False
        most_bases = table.letters // 2
        assembler = LongAssembler(self._expected._replace(letters=inf), None, most_bases, threads)
        batch = table.letters, partial(RatedReads, table, *_start_of(first, table))
        if not (contigs := assembler.assemble(iter([batch]))) or assembler.is_full:
            return False
        seeds = seeds_for(self._expected.rate, contigs.count)
        index = index_kmers(contigs, seeds.sampling_bits, threads, 0, seeds.trim)
        return self._loses_trial(Frozen(contigs, index), table.letters)

    def items(self, name: str) -> Iterator[Item]:
        settings = self._settings
        if not self._suits_reference(self._expected.letters) or self._loses_early():
            return
        if not (made := self._assemble(name)):
            return
        sequence, spans = lay_out(made.packed(), settings, self._start)
        del made
        tight = crowds_out_window(sequence.count, settings)
        if not spans or (tight and self._start):
            return
        first = position_after(self._start)
        seeds = seeds_for(self._expected.rate, sequence.count - first)
        index = empty_index(
            sequence.count - first, seeds.sampling_bits, settings.threads, seeds.trim
        )
        add_kmers(index, sequence, first, settings.threads)
        frozen = Frozen(sequence, index)
        if tight or self._is_cut_short:  # there is no memory for a window as well
            frozen = frozen.allowing(1)
        if not self._loses_trial(frozen, self._first.table.letters):
            yield from contig_jobs(
                spans, settings, most_coded=0 if tight else inf, reference=self._reference
            )
            yield frozen


def with_contigs(
    blocks: Iterator[AnyBlock],
    settings: Settings,
    name: str,
    rereading: Rereading | None,
    reference: IndexedReference | None,
) -> Iterator[Item]:
    """Yield any contigs, and then the same blocks. The first of those must hold long reads."""
    ahead = Lookahead(blocks, settings)
    ahead.take()
    yield from _Freezer(ahead, settings, rereading, reference).items(name)
    yield from ahead.rest()
