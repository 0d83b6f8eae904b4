"""Look at a frame's reads before their blocks are written.

A file is read twice. A pipe cannot be, so its blocks are held, coded, until the contigs are ready.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, count
from math import inf
from typing import TypeAlias, TypeVar

from dnazip._core.fastx.read_parser import Reads
from dnazip.archive.write.contigs.holding import HeldBlock, hold
from dnazip.archive.write.cutting import contents_of
from dnazip.archive.write.encoding import Job
from dnazip.archive.write.rereading import Rereading
from dnazip.archive.write.settings import Settings
from dnazip.coders.reads.alignments import Frozen
from dnazip.records.blocks import Block
from dnazip.records.read_blocks import ReadBlock, ReadCutter

Packed = TypeVar("Packed")
AnyBlock: TypeAlias = Block | ReadBlock
# A job makes a block of contigs. The blocks that follow a `Frozen` are aligned to it, and those
# that follow `Settings` are written under them.
Item: TypeAlias = AnyBlock | HeldBlock | Job | Frozen | Settings
# The number of bases in some reads, and a call that packs them on any thread.
Batch: TypeAlias = tuple[int, Callable[[], Packed]]

_BATCHES_PER_BLOCK = 2


def _packed(block: ReadBlock, pack: Callable[[Reads], Packed]) -> Packed:
    return pack(block.reads)


def read_again(
    rereading: Rereading,
    settings: Settings,
    pack: Callable[[Reads], Packed],
    most_blocks: float = inf,
) -> Iterator[Batch[Packed]]:
    """Yield the input's reads in batches, from a second reading of it."""
    size, batches = settings.block_bytes // _BATCHES_PER_BLOCK, count()
    cutter = ReadCutter([file.read_after for file in rereading.contents()], size)
    while next(batches) < most_blocks * _BATCHES_PER_BLOCK and cutter.fill():
        block = cutter.cut()
        yield block.letter_count, partial(_packed, block, pack)


class Lookahead:
    """Takes blocks ahead of the writer, and keeps them until `drained` or `rest` yields them.

    A waiting block is kept as it came. A held one is coded, so that it takes little memory.
    """

    def __init__(self, blocks: Iterator[AnyBlock], settings: Settings) -> None:
        self._blocks, self._settings = blocks, settings
        self._waiting: deque[AnyBlock] = deque()
        self._held: list[HeldBlock | None] = []  # each place is filled by its job
        self.bytes = self.letters = 0  # of all reads so far
        self.held_letters = 0

    def take(self) -> bool:
        """Take one more block, if there is any. Tell whether it holds reads."""
        if (block := next(self._blocks, None)) is None:
            return False
        self._waiting.append(block)
        if isinstance(block, ReadBlock):
            self.bytes += sum(map(len, contents_of(block)))
            self.letters += block.letter_count
        return isinstance(block, ReadBlock)

    def take_up_to(self, size: int) -> bool:
        """Take blocks until `size` bytes of reads have come in all. Tell whether they have."""
        while self.bytes < size:
            if not self.take():
                return False
        return True

    def waiting_blocks(self) -> list[ReadBlock]:
        return [each for each in self._waiting if isinstance(each, ReadBlock)]

    def reads_up_to(self, size: int) -> Iterator[Reads]:
        """Yield the reads of the waiting blocks, and then of new ones, until `size` bytes."""
        yield from (block.reads for block in self.waiting_blocks())
        while self.bytes < size and self.take():
            yield self.waiting_blocks()[-1].reads

    def letters_in(self, rereading: Rereading) -> int:
        """Estimate the letters of the whole input, from its size and the blocks so far."""
        return rereading.content_size() * self.letters // self.bytes

    def has_reads_left(self) -> bool:
        return bool(self._held or self._next_reads())

    def drained(self) -> Iterator[AnyBlock]:
        while self._waiting:
            yield self._waiting.popleft()

    def _next_reads(self) -> ReadBlock | None:
        is_there = self._waiting or self.take()
        return first if is_there and isinstance(first := self._waiting[0], ReadBlock) else None

    def held_bytes_per_letter(self) -> float | None:
        """Measure the memory that the next block would take if held. None if no reads follow."""
        if not (block := self._next_reads()):
            return None
        return hold(block, self._settings).size / max(block.letter_count, 1)

    def _hold(self, block: ReadBlock, pack: Callable[[Reads], Packed]) -> Batch[Packed]:
        place = len(self._held)
        self._held.append(None)

        def hold_and_pack() -> Packed:
            self._held[place] = hold(block, self._settings)
            return pack(block.reads)

        return block.letter_count, hold_and_pack

    def held_batches(
        self, most_letters: float, pack: Callable[[Reads], Packed]
    ) -> Iterator[Batch[Packed]]:
        """Yield the next blocks as batches, and hold them, until `most_letters` are held.

        The caller must pack every batch that it takes, since that is the call that holds its block.
        """
        while self.held_letters < most_letters and (block := self._next_reads()):
            self._waiting.popleft()
            self.held_letters += block.letter_count
            yield self._hold(block, pack)
            del block

    def rest(self) -> Iterator[Item]:
        """Yield all remaining blocks in order: those held, those waiting, and those to come."""
        self._held.reverse()
        while self._held:
            held = self._held.pop()
            assert held, "a block was taken, and not held"
            yield held
            del held
        yield from chain(self.drained(), self._blocks)
