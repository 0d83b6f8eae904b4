"""Decide whether short reads are deep enough for contigs, and if so build those first."""

from collections.abc import Iterator

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip.archive import memory
from dnazip.archive.format.layout import consensus_bits
from dnazip.archive.kmers import index_kmers
from dnazip.archive.write.assembly import Assembler, sampling_bits_for
from dnazip.archive.write.contigs import contig_jobs, is_tight, lay_out, warn_of_memory
from dnazip.archive.write.depth import Genome, evenly_covered
from dnazip.archive.write.lookahead import AnyBlock, Item, Lookahead, read_again
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.reads.alignments import Frozen

_SKETCHED_SHARE = 4  # of the least content
# Below this depth the consensus does as well, if the genome fits in it.
_LEAST_DEPTH = 3
_LEAST_DEPTH_IF_LARGE = 2
_AMPLE_DEPTH = 12
# On a genome as small as a virus's, the consensus learns where reads differ.
_MOST_DEPTH = 256
# A pipe may end before it is deep, so this much of its genome's size passes before any is held.
_DEPTH_BEFORE_HOLDING = 0.125


def _packed(reads: Reads) -> PackedReads:
    return PackedReads(reads.table, reads.letters, reads.qualities)


class _Freezer:
    def __init__(self, ahead: Lookahead, settings: Settings, name: str, genome: Genome) -> None:
        self._ahead, self._settings, self._name, self._genome = ahead, settings, name, genome
        fits = genome.bases <= 1 << consensus_bits(settings.window_bits)
        self._fewest_letters = genome.bases * (_LEAST_DEPTH if fits else _LEAST_DEPTH_IF_LARGE)

    def _warn_of_memory(self, needed: int) -> None:
        warn_of_memory(self._name, self._genome.bases, needed, self._settings.memory_limit)

    def _assembler(self, also_needed: int) -> Assembler | None:
        settings, genome = self._settings, self._genome
        largest = min(genome.bases, memory.MOST_DRAFT_BASES)
        needed = memory.to_assemble(largest, settings.block_bytes) + also_needed
        if needed > settings.memory_limit:
            self._warn_of_memory(needed)
            return None
        most = memory.most_draft_bases(settings.memory_limit - also_needed, settings.block_bytes)
        return Assembler(genome.bases, genome.read_length, most, settings.threads)

    def _frozen(self, packed: Buffer) -> Iterator[Item]:
        settings = self._settings
        sequence, spans = lay_out(packed, settings)
        del packed
        if not spans:
            return
        tight = is_tight(sequence.count, settings)
        coded = not tight and sequence.count < settings.level.most_coded_contigs
        yield from contig_jobs(spans, settings, coded=coded)
        sampling_bits = sampling_bits_for(self._genome.read_length)
        yield Frozen(sequence, index_kmers(sequence, sampling_bits, settings.threads), tight)

    def of_file(self, again: Rereading) -> Iterator[Item]:
        settings = self._settings
        if self._ahead.letters_in(again) < self._fewest_letters:
            return
        if assembler := self._assembler(0):
            yield from self._frozen(assembler.assemble(read_again(again, settings, _packed)))
            if assembler.is_full:
                self._warn_of_memory(
                    memory.to_assemble(2 * self._genome.bases, settings.block_bytes)
                )

    def of_pipe(self) -> Iterator[Item]:
        ahead, settings, size = self._ahead, self._settings, self._genome.bases
        while ahead.letters < _DEPTH_BEFORE_HOLDING * size and size > settings.least_for_contigs:
            yield from ahead.drained()
            if not ahead.take():
                return
        if not ahead.take_up_to(settings.least_for_contigs):
            return
        per_letter = ahead.held_bytes_per_letter()
        if not (
            per_letter and (assembler := self._assembler(int(per_letter * self._fewest_letters)))
        ):
            return
        for_draft = memory.to_assemble(size, settings.block_bytes)
        most_letters = (settings.memory_limit - for_draft) / per_letter
        packed = [assembler.assemble(ahead.held_batches(most_letters, _packed))]
        if assembler.is_full or ahead.held_letters >= most_letters:
            self._warn_of_memory(for_draft + int(per_letter * _AMPLE_DEPTH * size))
        if ahead.held_letters >= self._fewest_letters:
            yield from self._frozen(packed.pop())


def with_contigs(
    blocks: Iterator[AnyBlock], settings: Settings, name: str, again: Rereading | None
) -> Iterator[Item]:
    """The same blocks, with any contigs among them."""
    ahead, least = Lookahead(blocks, settings), settings.least_for_contigs
    if ahead.take_up_to(least // _SKETCHED_SHARE):
        genome = evenly_covered(ahead.waiting_reads())
        if genome and genome.bases >= least // _MOST_DEPTH:
            freezer = _Freezer(ahead, settings, name, genome)
            yield from freezer.of_file(again) if again else freezer.of_pipe()
    yield from ahead.rest()
