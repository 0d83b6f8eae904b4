"""Decide whether short reads get contigs, a consensus or neither, and build any contigs first."""

from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any

from dnazip._core.assembly.draft import Draft
from dnazip._core.base.buffer import Buffer
from dnazip._core.sequence.window import Span, room_for
from dnazip.archive import memory
from dnazip.archive.kmers import index_kmers
from dnazip.archive.write.contigs.assembly import Assembler, Goal, sampling_bits_for
from dnazip.archive.write.contigs.barcode_lists import barcodes_of, packed_tails
from dnazip.archive.write.contigs.blocks import (
    contig_jobs,
    crowds_out_window,
    lay_out,
    warn_of_memory,
)
from dnazip.archive.write.contigs.depth import Cover, cover_of
from dnazip.archive.write.contigs.lookahead import AnyBlock, Item, Lookahead, read_again
from dnazip.archive.write.contigs.trial import Trial, novelty_of
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.levels import DEFAULT_LEVEL, LEVELS
from dnazip.coders.reads.alignments import Frozen
from dnazip.coders.reads.barcodes import BarcodeLists

# Below this depth, the DNA coder alone comes within 1% of contigs and of the consensus.
_LEAST_DEPTH = 0.75
# Below this depth, many reads overlap none, and the lack of contigs is not worth a warning.
_FAIR_DEPTH = 2
_UNALIGNED_IF_SHALLOW = 0.85
_AMPLE_DEPTH = 12
# A pipe may end before it is deep, so this much of its genome's size passes before any is held.
_DEPTH_BEFORE_HOLDING = 0.125
# These seven are multiples of `least_for_contigs`.
_SMALL_GENOME = 1 / 64  # such as a virus's, on which the consensus learns where reads differ
_LARGE_GENOME = 4
_WORTH_A_SORTED_TRIAL = 4
_WORTH_A_TRIAL = 4
_WORTH_A_DOUBTFUL_TRIAL = 16  # where little is new, or reads overlap their neighbours
_FIRST_GUESS = 1 / 8  # at the size of an unevenly covered source
_MOST_HELD_IF_UNEVEN = 32  # in letters

_RANKING_BLOCKS = 32  # of a file, whose reads tell which contigs are used most
_MOST_RANKED = 1 << 30  # bases
# Reads that bring so little, such as amplicons, are smaller in a consensus than on contigs.
_NEGLIGIBLE_NOVELTY = 1 / 64
_EVEN = Goal(depth=6, new_share=0.05, most_depth=20)
# Uneven cover needs more depth, since a few abundant sequences make most of it.
_UNEVEN = Goal(depth=25, new_share=0.03, most_depth=50)
_UNKNOWN_COVER = Cover(None, 0, is_sparse=False)  # of reads too short to assemble


def _sample_bytes(settings: Settings) -> int:
    """Return how much of the reads the estimate and the trials see. All of it waits in memory."""
    room = max(memory.most_lookahead(settings.memory_limit), 2 * settings.block_bytes)
    return min(settings.least_for_contigs, room)


class _Freezer:
    """Chooses how a run's short reads are coded, and yields the items that set that up."""

    def __init__(
        self,
        ahead: Lookahead,
        settings: Settings,
        name: str,
        rereading: Rereading | None,
        cover: Cover,
        lists: BarcodeLists | None,
    ) -> None:
        self._lists, self._pack = lists, partial(packed_tails, lists)
        self._has_frozen = False
        self._ahead, self._settings, self._name, self._rereading = ahead, settings, name, rereading
        self._cover, self._least = cover, settings.least_for_contigs
        self._sample = _sample_bytes(settings)

    def _warn_of_memory(self, genome: int, needed: int) -> None:
        rereading, limit = self._rereading, self._settings.memory_limit
        if not rereading or self._ahead.letters_in(rereading) >= _FAIR_DEPTH * genome:
            warn_of_memory(self._name, genome, needed, limit)

    def _assembler(self, genome: int, limit: int, goal: Goal) -> Assembler:
        most = memory.most_draft_bases(limit, self._settings.block_bytes)
        return Assembler(genome, self._cover.read_length, most, goal, self._settings.threads)

    def _indexed(self, sequence: Span) -> Frozen:
        settings, sampling_bits = self._settings, sampling_bits_for(self._cover.read_length)
        frozen = Frozen(sequence, index_kmers(sequence, sampling_bits, settings.threads))
        return frozen.allowing(1) if crowds_out_window(sequence.count, settings) else frozen

    def _lay_out(self, packed: Buffer) -> tuple[Span, list[Span]]:
        return lay_out(packed, self._settings, None, self._lists.sequence if self._lists else None)

    def _change_settings(self, **changes: Any) -> Settings:
        """Change the settings for later blocks, which begin a new solid group, and return them."""
        self._settings = self._settings._replace(**changes)
        return self._settings

    def _contig_jobs(self, sequence: Span, spans: list[Span]) -> Iterator[Item]:
        settings, lists, self._has_frozen = self._settings, self._lists, True
        is_coded = spans[bool(lists) :] and not crowds_out_window(sequence.count, settings)
        most_coded = settings.level.most_coded_contigs if is_coded else 0
        yield from contig_jobs(spans, settings, most_coded=most_coded)
        if lists:
            start = sum(room_for(span.count) for span in spans[:-1])
            yield self._change_settings(barcodes=lists._replace(sequence=sequence, start=start))

    def _freeze(self, contigs: Draft, depth: float) -> Iterator[Item]:
        """Yield the blocks of the contigs, and then their index for the reads that follow."""
        if contigs.base_count:
            sequence, spans = self._lay_out(contigs.packed())
            del contigs
            yield from self._contig_jobs(sequence, spans)
            frozen = self._indexed(sequence)
            yield frozen if depth >= _FAIR_DEPTH else frozen.allowing(_UNALIGNED_IF_SHALLOW)

    def _skip_consensus_if_sparse(self) -> Iterator[Item]:
        """Send sparse reads straight to the DNA coder.

        The settings change only once, since each change begins a new solid group.
        """
        if self._cover.is_sparse and self._settings.places_reads and not self._lists:
            yield self._change_settings(places_reads=False)

    def _of_even_file(self, genome: int, rereading: Rereading) -> Iterator[Item]:
        """Build contigs for an evenly covered genome, from a second reading of its file."""
        settings = self._settings
        needed = memory.to_assemble(min(genome, memory.MOST_DRAFT_BASES), settings.block_bytes)
        if needed > settings.memory_limit:
            self._warn_of_memory(genome, needed)
            return
        assembler = self._assembler(genome, settings.memory_limit, _EVEN)
        depth = self._ahead.letters_in(rereading) / genome
        yield from self._freeze(
            assembler.assemble(read_again(rereading, settings, self._pack)), depth
        )
        if assembler.is_full:
            self._warn_of_memory(genome, memory.to_assemble(2 * genome, settings.block_bytes))

    def _pass_on(self, is_early: Callable[[], bool]) -> Generator[Item, None, bool]:
        """Yield a pipe's blocks as they come, while `is_early`. Tell whether more follow."""
        while is_early():
            yield from self._ahead.drained()
            if not self._ahead.take():
                return False
        return True

    def _of_even_pipe(self, genome: int) -> Iterator[Item]:
        """Build contigs for an evenly covered genome, while the blocks of its pipe are held."""
        ahead, settings, limit = self._ahead, self._settings, self._settings.memory_limit
        if genome > _LARGE_GENOME * self._least:
            yield from self._skip_consensus_if_sparse()
            unheld = _DEPTH_BEFORE_HOLDING * genome
            if not (yield from self._pass_on(lambda: ahead.letters < unheld)):
                return
        if not (per_letter := ahead.held_bytes_per_letter()):
            return
        held = int(per_letter * _FAIR_DEPTH * genome)
        for_draft = memory.to_assemble(min(genome, memory.MOST_DRAFT_BASES), settings.block_bytes)
        if for_draft + held > limit:
            self._warn_of_memory(genome, for_draft + held)
            return
        assembler = self._assembler(genome, limit - held, _EVEN)
        most_letters = (limit - for_draft) / per_letter
        contigs = [assembler.assemble(ahead.held_batches(most_letters, self._pack))]
        if assembler.is_full or ahead.held_letters >= most_letters:
            self._warn_of_memory(genome, for_draft + int(per_letter * _AMPLE_DEPTH * genome))
        if ahead.held_letters >= _LEAST_DEPTH * genome:
            yield from self._freeze(contigs.pop(), ahead.held_letters / genome)
        else:
            yield from self._skip_consensus_if_sparse()

    def _of_uneven_run(self) -> Iterator[Item]:
        """Choose between a consensus and ranked contigs, for uneven cover or a small genome.

        If the reads bring little that is new, each block may get a consensus of its own, and so
        wait for no other.
        """
        settings = self._settings
        novelty = novelty_of(self._ahead.waiting_blocks()[0].reads, self._lists, settings)
        if novelty <= settings.level.most_novelty and not settings.level.mixes:
            yield self._change_settings(shares_consensus=False)
        if novelty > _NEGLIGIBLE_NOVELTY and self._cover.read_length:
            # The same at every level, so that a higher one is not larger.
            is_little = novelty <= LEVELS[DEFAULT_LEVEL].most_novelty
            is_doubtful = is_little or self._cover.is_clustered
            worth = _WORTH_A_DOUBTFUL_TRIAL if is_doubtful else _WORTH_A_TRIAL
            yield from self._with_ranked_contigs(settings, worth * self._least)

    def _with_ranked_contigs(self, settings: Settings, large: int) -> Iterator[Item]:
        """Build contigs for a run of at least `large` bytes, and yield them if they pass a trial.

        The draft is kept to half a window, which is the size of a consensus.
        """
        ahead, rereading = self._ahead, self._rereading
        if rereading and not (rereading.content_size() >= large and ahead.take_up_to(self._sample)):
            return
        if not rereading:
            more = yield from self._pass_on(lambda: ahead.bytes < large)
            if not (more and ahead.take_up_to(large + self._sample)):
                return
        guess, most_letters = int(_FIRST_GUESS * self._least), _MOST_HELD_IF_UNEVEN * self._least
        held = 0 if rereading else int((ahead.held_bytes_per_letter() or 0) * most_letters)
        limit = memory.to_assemble(1 << settings.window_bits - 1, settings.block_bytes)
        if limit + held > settings.memory_limit:
            return
        trial = Trial(ahead.waiting_blocks(), settings, self._lists)
        sample = (
            read_again(rereading, settings, self._pack, _RANKING_BLOCKS)
            if rereading
            else iter([(0, partial(self._pack, each.reads)) for each in ahead.waiting_blocks()])
        )
        batches = (
            read_again(rereading, settings, self._pack)
            if rereading
            else ahead.held_batches(most_letters, self._pack)
        )
        assembler = self._assembler(guess, limit, _UNEVEN)
        if not (contigs := assembler.assemble(batches)).base_count:
            return
        sequence, spans = self._lay_out(assembler.ranked(contigs, sample))
        del contigs, sample
        ranked = self._indexed(sequence)._replace(is_ranked=sequence.count <= _MOST_RANKED)
        letters = ahead.letters_in(rereading) if rereading else ahead.held_letters
        if frozen := trial.accepted(ranked, letters):
            del trial
            yield from self._contig_jobs(sequence, spans)
            yield frozen

    def _counts_as_sorted(self) -> bool:
        """Tell whether the run is large enough for a trial as sorted reads, and passes it."""
        ahead, rereading = self._ahead, self._rereading
        if rereading and rereading.content_size() < _WORTH_A_SORTED_TRIAL * self._least:
            return False
        has_enough = ahead.take_up_to(self._sample)
        return has_enough and Trial(ahead.waiting_blocks(), self._settings).admits_sorted()

    def _by_cover(self) -> Iterator[Item]:
        genome, rereading = self._cover.genome, self._rereading
        if self._cover.is_clustered and not self._lists and self._counts_as_sorted():
            return iter([self._change_settings(reads_are_sorted=True)])
        if genome and genome < _SMALL_GENOME * self._least:
            return self._of_uneven_run()
        if genome and not rereading:
            return self._of_even_pipe(genome)
        if genome and rereading and self._ahead.letters_in(rereading) >= _LEAST_DEPTH * genome:
            return self._of_even_file(genome, rereading)
        return self._skip_consensus_if_sparse() if self._cover.is_sparse else self._of_uneven_run()

    def items(self, *, is_large: bool) -> Iterator[Item]:
        if is_large:
            yield from self._by_cover()
        if self._lists and not self._has_frozen and self._ahead.has_reads_left():
            yield from self._contig_jobs(*self._lay_out(Buffer()))


def with_contigs(
    blocks: Iterator[AnyBlock], settings: Settings, name: str, rereading: Rereading | None
) -> Iterator[Item]:
    """Yield the same blocks, with any contigs, lists of barcodes and new settings among them."""
    ahead, sample = Lookahead(blocks, settings), _sample_bytes(settings)
    ahead.take()
    lists = barcodes_of(ahead, settings, rereading, sample)
    is_large = not rereading or rereading.content_size() >= settings.least_for_contigs
    cover = cover_of(ahead.reads_up_to(sample)) if is_large else None
    is_large = is_large and bool(rereading or ahead.take_up_to(sample))
    freezer = _Freezer(ahead, settings, name, rereading, cover or _UNKNOWN_COVER, lists)
    yield from freezer.items(is_large=is_large)
    yield from ahead.rest()
