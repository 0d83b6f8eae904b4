"""Decide whether reads are deep enough for contigs, and if so build those before the reads' blocks.

A file is read twice. A pipe cannot be, so its blocks are held, coded, until the contigs are ready.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import TypeAlias

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.read_parser import Reads
from dnazip._core.mapping.packed_reads import PackedReads
from dnazip.archive import memory
from dnazip.archive.format.layout import consensus_bits
from dnazip.archive.kmers import index_kmers
from dnazip.archive.write.assembly import Assembler, Batch, sampling_bits_for
from dnazip.archive.write.contigs import contig_jobs, lay_out
from dnazip.archive.write.cutting import contents_of
from dnazip.archive.write.depth import Genome, evenly_covered
from dnazip.archive.write.encoding import Job
from dnazip.archive.write.holding import HeldBlock, Holder
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.alignments import Frozen
from dnazip.coders.levels import MIB
from dnazip.errors import warn
from dnazip.records.blocks import Block
from dnazip.records.read_blocks import ReadBlock, ReadCutter

_SKETCHED_SHARE = 4  # of the least content
# Below this depth the consensus does as well, if the genome fits in it.
_LEAST_DEPTH = 3
_LEAST_DEPTH_IF_LARGE = 2
_AMPLE_DEPTH = 12
# On a genome as small as a virus's, the consensus learns where reads differ.
_MOST_DEPTH = 256
# A pipe may end before it is deep, so this much of its genome's size passes before any is held.
_DEPTH_BEFORE_HOLDING = 0.125
_BATCHES_PER_BLOCK = 2


AnyBlock: TypeAlias = Block | ReadBlock
# A job makes a block of contigs. The blocks that follow a `Frozen` are aligned to it.
Item: TypeAlias = AnyBlock | HeldBlock | Job | Frozen


def _drained(waiting: deque[AnyBlock]) -> Iterator[AnyBlock]:
    while waiting:
        yield waiting.popleft()


def _packed(reads: Reads) -> PackedReads:
    return PackedReads(reads.table, reads.letters, reads.qualities)


class _Freezer:
    def __init__(self, blocks: Iterator[AnyBlock], settings: Settings, name: str) -> None:
        self._blocks, self._settings, self._name = blocks, settings, name
        self._waiting: deque[AnyBlock] = deque()
        self._held: list[HeldBlock | None] = []  # each place is filled by its job
        self._bytes = self._letters = 0  # of all reads so far
        self._held_letters = 0

    def _take(self) -> bool:
        """Whether one more block of reads is waiting."""
        if (block := next(self._blocks, None)) is None:
            return False
        self._waiting.append(block)
        if isinstance(block, ReadBlock):
            self._bytes += sum(map(len, contents_of(block)))
            self._letters += block.reads.table.letters
        return isinstance(block, ReadBlock)

    def _take_up_to(self, size: int) -> bool:
        while self._bytes < size:
            if not self._take():
                return False
        return True

    def _fewest_letters(self, genome: Genome) -> int:
        fits = genome.bases <= 1 << consensus_bits(self._settings.window_bits)
        return genome.bases * (_LEAST_DEPTH if fits else _LEAST_DEPTH_IF_LARGE)

    def _warn_of_memory(self, genome: Genome, needed: int) -> None:
        if needed > (limit := self._settings.memory_limit):
            warn(
                f"{self._name}: these reads cover about {genome.bases / 1e6:,.0f} Mb, and "
                f"{limit // MIB:,} MiB of memory are too little to find all their overlaps; with "
                f"{-(-needed // MIB):,} MiB their bases could take as little as a third of the room"
            )

    def _assembler(self, genome: Genome, also_needed: int) -> Assembler | None:
        settings = self._settings
        largest = min(genome.bases, memory.MOST_DRAFT_BASES)
        needed = memory.to_assemble(largest, settings.block_bytes) + also_needed
        if needed > settings.memory_limit:
            self._warn_of_memory(genome, needed)
            return None
        most = memory.most_draft_bases(settings.memory_limit - also_needed, settings.block_bytes)
        return Assembler(genome.bases, genome.read_length, most, settings.threads)

    def _frozen(self, packed: Buffer, genome: Genome) -> Iterator[Item]:
        settings = self._settings
        sequence, spans = lay_out(packed, settings)
        del packed
        if not spans:
            return
        shared, each = settings.memory
        is_tight = shared + 2 * each + sequence.count > settings.memory_limit
        yield from contig_jobs(spans, settings, coded=not is_tight)
        index = index_kmers(sequence, sampling_bits_for(genome.read_length), settings.threads)
        yield Frozen(sequence, index, is_only_choice=is_tight)

    def _read_again(self, again: Rereading) -> Iterator[Batch]:
        size = self._settings.block_bytes // _BATCHES_PER_BLOCK
        cutter = ReadCutter([file.read_after for file in again.contents()], size)
        while cutter.fill():
            reads = cutter.cut().reads
            yield reads.table.letters, partial(_packed, reads)

    def _of_file(self, genome: Genome, again: Rereading) -> Iterator[Item]:
        if again.content_size() * self._letters < self._fewest_letters(genome) * self._bytes:
            return
        if assembler := self._assembler(genome, 0):
            yield from self._frozen(assembler.assemble(self._read_again(again)), genome)
            if assembler.is_full:
                self._warn_of_memory(
                    genome, memory.to_assemble(2 * genome.bases, self._settings.block_bytes)
                )

    def _next_reads(self) -> ReadBlock | None:
        if not (self._waiting or self._take()) or not isinstance(
            block := self._waiting[0], ReadBlock
        ):
            return None
        self._waiting.popleft()
        return block

    def _hold(self, holder: Holder, block: ReadBlock) -> Batch:
        job, place, reads = holder.job_for(block), len(self._held), block.reads
        self._held.append(None)

        def hold() -> PackedReads:
            self._held[place] = job()
            return _packed(reads)

        return reads.table.letters, hold

    def _held_batches(self, holder: Holder, most_letters: float) -> Iterator[Batch]:
        while self._held_letters < most_letters and (block := self._next_reads()):
            self._held_letters += block.reads.table.letters
            yield self._hold(holder, block)
            del block

    def _of_pipe(self, genome: Genome) -> Iterator[Item]:
        settings = self._settings
        while (
            self._letters < _DEPTH_BEFORE_HOLDING * genome.bases
            and genome.bases > settings.least_for_contigs
        ):
            yield from _drained(self._waiting)
            if not self._take():
                return
        if not self._take_up_to(settings.least_for_contigs) or not (self._waiting or self._take()):
            return
        holder, first = Holder(settings), self._waiting[0]
        assert isinstance(first, ReadBlock)
        per_letter = holder.job_for(first)().size / max(first.reads.table.letters, 1)
        del first
        if not (
            assembler := self._assembler(genome, int(per_letter * self._fewest_letters(genome)))
        ):
            return
        room = settings.memory_limit - memory.to_assemble(genome.bases, settings.block_bytes)
        packed = [assembler.assemble(self._held_batches(holder, room / per_letter))]
        if assembler.is_full or self._held_letters >= room / per_letter:
            held = int(per_letter * _AMPLE_DEPTH * genome.bases)
            self._warn_of_memory(
                genome, memory.to_assemble(genome.bases, settings.block_bytes) + held
            )
        if self._held_letters >= self._fewest_letters(genome):
            yield from self._frozen(packed.pop(), genome)

    def items(self, again: Rereading | None) -> Iterator[Item]:
        genome = None
        if self._take_up_to(self._settings.least_for_contigs // _SKETCHED_SHARE):
            genome = evenly_covered(
                [each.reads for each in self._waiting if isinstance(each, ReadBlock)]
            )
        if genome and genome.bases < self._settings.least_for_contigs // _MOST_DEPTH:
            genome = None
        if genome and again:
            yield from self._of_file(genome, again)
        elif genome:
            yield from self._of_pipe(genome)
        self._held.reverse()
        while self._held:
            yield from filter(None, [self._held.pop()])
        yield from chain(_drained(self._waiting), self._blocks)


def with_contigs(
    blocks: Iterator[AnyBlock],
    settings: Settings,
    name: str,
    again: Rereading | None,
) -> Iterator[Item]:
    """The same blocks, with any contigs among them."""
    return _Freezer(blocks, settings, name).items(again)
