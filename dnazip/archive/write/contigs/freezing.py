"""Decide whether short reads get contigs, a consensus or neither, and build any contigs first."""

from collections.abc import Callable, Generator, Iterator

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip._core.sequence.window import Span
from dnazip.archive import memory
from dnazip.archive.kmers import index_kmers
from dnazip.archive.write.contigs.assembly import Assembler, Goal, sampling_bits_for
from dnazip.archive.write.contigs.blocks import contig_jobs, is_tight, lay_out, warn_of_memory
from dnazip.archive.write.contigs.depth import Cover, cover_of
from dnazip.archive.write.contigs.lookahead import AnyBlock, Item, Lookahead, read_again
from dnazip.archive.write.contigs.trial import Trial
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.reads.alignments import Frozen

# Below this depth, the DNA coder alone comes within 1% of contigs and of the consensus.
_LEAST_DEPTH = 0.75
# Below this, many reads overlap none, and the lack of contigs is not worth a warning.
_FAIR_DEPTH = 2
_UNALIGNED_IF_SHALLOW = 0.85
_AMPLE_DEPTH = 12
# A pipe may end before it is deep, so this much of its genome's size passes before any is held.
_DEPTH_BEFORE_HOLDING = 0.125
# The rest are multiples of the least content that gets contigs.
_SMALL_GENOME = 1 / 64  # such as a virus's, on which the consensus learns where reads differ
_LARGE_GENOME = 4
_WORTH_A_SORTED_TRIAL = 4
_WORTH_A_TRIAL = 16
_FIRST_GUESS = 1 / 8  # of the size of what is unevenly covered
_MOST_HELD_IF_UNEVEN = 32  # letters
_EVEN = Goal(depth=6, new_share=0.05, most_depth=20)
# A few abundant sequences make most of the depth.
_UNEVEN = Goal(depth=25, new_share=0.03, most_depth=50)


def _packed(reads: Reads) -> PackedReads:
    return PackedReads(reads.table, reads.letters, reads.qualities)


def _sample_bytes(settings: Settings) -> int:
    """Return how much of the reads the estimate and the trials see. All of it waits in memory."""
    room = max(memory.most_lookahead(settings.memory_limit), 2 * settings.block_bytes)
    return min(settings.least_for_contigs, room)


class _Freezer:
    def __init__(
        self, ahead: Lookahead, settings: Settings, name: str, again: Rereading | None, cover: Cover
    ) -> None:
        self._ahead, self._settings, self._name, self._again = ahead, settings, name, again
        self._cover, self._least = cover, settings.least_for_contigs
        self._sample = _sample_bytes(settings)

    def _warn_of_memory(self, genome: int, needed: int) -> None:
        again, limit = self._again, self._settings.memory_limit
        if not again or self._ahead.letters_in(again) >= _FAIR_DEPTH * genome:
            warn_of_memory(self._name, genome, needed, limit)

    def _assembler(self, genome: int, limit: int, goal: Goal) -> Assembler:
        most = memory.most_draft_bases(limit, self._settings.block_bytes)
        return Assembler(genome, self._cover.read_length, most, goal, self._settings.threads)

    def _indexed(self, sequence: Span) -> Frozen:
        settings, sampling_bits = self._settings, sampling_bits_for(self._cover.read_length)
        frozen = Frozen(sequence, index_kmers(sequence, sampling_bits, settings.threads))
        return frozen.allowing(1) if is_tight(sequence.count, settings) else frozen

    def _contig_jobs(self, sequence: Span, spans: list[Span]) -> Iterator[Item]:
        settings = self._settings
        coded = sequence.count < settings.level.most_coded_contigs
        return contig_jobs(spans, settings, coded=coded and not is_tight(sequence.count, settings))

    def _frozen(self, packed: Buffer, depth: float) -> Iterator[Item]:
        sequence, spans = lay_out(packed, self._settings)
        del packed
        if spans:
            yield from self._contig_jobs(sequence, spans)
            frozen = self._indexed(sequence)
            yield frozen if depth >= _FAIR_DEPTH else frozen.allowing(_UNALIGNED_IF_SHALLOW)

    def _unplaced(self) -> Iterator[Item]:
        """Only once, since new settings begin a new solid group."""
        if self._cover.is_sparse and self._settings.places_reads:
            self._settings = self._settings._replace(places_reads=False)
            yield self._settings

    def _of_even_file(self, genome: int, again: Rereading) -> Iterator[Item]:
        settings = self._settings
        needed = memory.to_assemble(min(genome, memory.MOST_DRAFT_BASES), settings.block_bytes)
        if needed > settings.memory_limit:
            self._warn_of_memory(genome, needed)
            return
        assembler = self._assembler(genome, settings.memory_limit, _EVEN)
        depth = self._ahead.letters_in(again) / genome
        yield from self._frozen(assembler.assemble(read_again(again, settings, _packed)), depth)
        if assembler.is_full:
            self._warn_of_memory(genome, memory.to_assemble(2 * genome, settings.block_bytes))

    def _pass_on(self, is_early: Callable[[], bool]) -> Generator[Item, None, bool]:
        """Blocks of a pipe, as they come. Whether more follow."""
        while is_early():
            yield from self._ahead.drained()
            if not self._ahead.take():
                return False
        return True

    def _of_even_pipe(self, genome: int) -> Iterator[Item]:
        ahead, settings, limit = self._ahead, self._settings, self._settings.memory_limit
        if genome > _LARGE_GENOME * self._least:
            yield from self._unplaced()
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
        packed = [assembler.assemble(ahead.held_batches(most_letters, _packed))]
        if assembler.is_full or ahead.held_letters >= most_letters:
            self._warn_of_memory(genome, for_draft + int(per_letter * _AMPLE_DEPTH * genome))
        if ahead.held_letters >= _LEAST_DEPTH * genome:
            yield from self._frozen(packed.pop(), ahead.held_letters / genome)
        else:
            yield from self._unplaced()

    def _of_uneven_run(self) -> Iterator[Item]:
        """Its draft is kept to half a window, and so to about the memory of a consensus."""
        ahead, settings, again = self._ahead, self._settings, self._again
        large = _WORTH_A_TRIAL * self._least
        if again and not (again.content_size() >= large and ahead.take_up_to(self._sample)):
            return
        if not again:
            more = yield from self._pass_on(lambda: ahead.bytes < large)
            if not (more and ahead.take_up_to(large + self._sample)):
                return
        guess, most_letters = int(_FIRST_GUESS * self._least), _MOST_HELD_IF_UNEVEN * self._least
        held = 0 if again else int((ahead.held_bytes_per_letter() or 0) * most_letters)
        limit = memory.to_assemble(1 << settings.window_bits - 1, settings.block_bytes)
        if limit + held > settings.memory_limit:
            return
        trial = Trial(ahead.waiting_blocks(), settings)
        batches = (
            read_again(again, settings, _packed)
            if again
            else ahead.held_batches(most_letters, _packed)
        )
        assembler = self._assembler(guess, limit, _UNEVEN)
        sequence, spans = lay_out(assembler.assemble(batches), settings)
        letters = ahead.letters_in(again) if again else ahead.held_letters
        if spans and (frozen := trial.judged(self._indexed(sequence), letters)):
            del trial
            yield from self._contig_jobs(sequence, spans)
            yield frozen

    def _counts_as_sorted(self) -> bool:
        ahead, again = self._ahead, self._again
        if again and again.content_size() < _WORTH_A_SORTED_TRIAL * self._least:
            return False
        has_enough = ahead.take_up_to(self._sample)
        return has_enough and Trial(ahead.waiting_blocks(), self._settings).admits_sorted()

    def items(self) -> Iterator[Item]:
        genome, again = self._cover.genome, self._again
        if self._cover.is_clustered and self._counts_as_sorted():
            return iter([self._settings._replace(reads_are_sorted=True)])
        if genome and genome < _SMALL_GENOME * self._least:
            return self._of_uneven_run()
        if genome and not again:
            return self._of_even_pipe(genome)
        if genome and again and self._ahead.letters_in(again) >= _LEAST_DEPTH * genome:
            return self._of_even_file(genome, again)
        return self._unplaced() if self._cover.is_sparse else self._of_uneven_run()


def with_contigs(
    blocks: Iterator[AnyBlock], settings: Settings, name: str, again: Rereading | None
) -> Iterator[Item]:
    """The same blocks, with any contigs among them."""
    ahead, sample = Lookahead(blocks, settings), _sample_bytes(settings)
    cover = cover_of(ahead.reads_up_to(sample))
    if cover and (again or ahead.take_up_to(sample)):
        yield from _Freezer(ahead, settings, name, again, cover).items()
    yield from ahead.rest()
