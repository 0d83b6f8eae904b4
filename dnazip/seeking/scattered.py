"""Restore some blocks of a collection, by the cheaper of two ways.

A genome copies from a few relatives and from what they copy, which may be a small part of all that
precedes it. So the bases of a few blocks are gathered by following their copies back. For many, it
is quicker to place all the bases of their solid group.
"""

from collections import Counter
from collections.abc import Generator, Sequence
from itertools import groupby

from dnazip._core.base.buffer import Buffer
from dnazip.archive.memory import Allowance, available_memory
from dnazip.archive.read.decoding import Placed, SolidGroups, join
from dnazip.coders.ids import DNA
from dnazip.records.arrays import CONTIGS, FASTQ
from dnazip.records.join import Joined
from dnazip.seeking.bases import Bases
from dnazip.seeking.blocks import Blocks, restore_steps, steps_to
from dnazip.seeking.cache import Cache
from dnazip.seeking.directory import Directory
from dnazip.threads.pool import map_in_order

_GATHERING_COST = 16  # gathering a block takes as long as placing this many
_CACHE_BYTES = 4 << 20  # a sweep comes to each page once
_MOST_SOURCE_BYTES = 1 << 30


def _can_gather(directory: Directory, number: int) -> bool:
    head = directory.head(number)
    return (
        head.fields.kind != FASTQ
        and "bases" in head.payloads
        and head.payloads["bases"].coder == DNA
    )


def _gathered(
    directory: Directory, bases: Bases, number: int, allowance: Allowance
) -> Joined | None:
    """Restore a block by following its copies back, or return None if memory is too short."""
    block, origin = directory.block(number), directory.origins[number]
    allowance.admit(block.frame.window_bits, block.head, block.place)
    budget = min(allowance.spare // 2, _MOST_SOURCE_BYTES)
    span = bases.gather(origin, origin + block.head.counts.bases, budget)
    return None if span is None else join(block, Placed(span, span, Buffer(), None, allowance))


def replayed(
    directory: Directory, numbers: Sequence[int], threads: int, allowance: Allowance
) -> Generator[Joined, None, None]:
    steps = steps_to(directory, numbers[0], numbers[-1] + 1, set(numbers))
    return restore_steps(steps, threads, SolidGroups(directory.reference, allowance))


class KeptGroup:
    """Keeps the bases of one solid group, once gathering from it has cost as much as placing it.

    That serves a program that goes through a collection file by file. It takes no lock.
    """

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._visits: Counter[int] = Counter()
        self._placed: dict[int, Placed] = {}

    def _place_all(self, start: int, threads: int) -> dict[int, Placed]:
        directory, groups = self._directory, SolidGroups(self._directory.reference)
        blocks = directory.blocks
        numbers = [n for n in range(start, len(blocks)) if blocks[n].group_start == start]
        size = (directory.window_starts[numbers[-1] + 1] - directory.window_starts[start]) // 4
        if (
            self._visits[start] * _GATHERING_COST < len(numbers)
            or size > min(_MOST_SOURCE_BYTES, available_memory() // 8)
            or any(directory.head(n).fields.kind in (FASTQ, CONTIGS) for n in numbers)
        ):
            return {}
        jobs = (
            (groups.decoder_for(b), b) for b in (directory.block(n, ["bases"]) for n in numbers)
        )
        placed = map_in_order(lambda job, turn: job[0].place(job[1], turn), jobs, threads)
        return dict(zip(numbers, placed, strict=True))

    def restore(
        self, numbers: Sequence[int], threads: int, allowance: Allowance
    ) -> Generator[Joined, None, None]:
        """Restore blocks as `restore_scattered` does, but from the kept bases if there are any."""
        directory, placed = self._directory, self._placed
        if numbers and numbers[0] not in placed:
            self._visits[start := directory.blocks[numbers[0]].group_start] += 1
            if self._visits[start] > 2 and (placed := self._place_all(start, threads)):
                self._placed, self._visits = placed, Counter()
        if all(number in placed for number in numbers):
            yield from (join(directory.block(number), placed[number]) for number in numbers)
        else:
            yield from restore_scattered(directory, numbers, threads, allowance)


def restore_scattered(
    directory: Directory, numbers: Sequence[int], threads: int, allowance: Allowance
) -> Generator[Joined, None, None]:
    """Restore the blocks with these `numbers`, which must ascend."""
    cache = Cache(_CACHE_BYTES)
    bases = Bases(directory, Blocks(directory, cache), cache)
    for start, group in groupby(numbers, lambda number: directory.blocks[number].group_start):
        left = list(group)
        while left and len(left) * _GATHERING_COST <= left[-1] - start:
            joined = _can_gather(directory, left[0]) and _gathered(
                directory, bases, left[0], allowance
            )
            if not joined:
                break
            del left[0]
            yield joined
            del joined  # so that the next block can have its memory
        if left:
            yield from replayed(directory, left, threads, allowance)
