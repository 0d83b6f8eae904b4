"""Decode an archive's blocks once for all who read near each other, such as the readers of mates.

A decoder goes forward through some blocks, and keeps the latest. It lives as long as an open file
follows it, and a block as long as anything holds it. So memory grows with the number of places
that are being read, and not with the size or the number of the archives.
"""

from collections import deque
from collections.abc import Callable, Generator, Sequence
from functools import partial
from threading import Condition, Lock
from weakref import WeakSet, WeakValueDictionary

from dnazip.archive.memory import Allowance
from dnazip.binary import Bytes
from dnazip.records.arrays import FASTQ
from dnazip.records.join import Joined
from dnazip.seeking.directory import Directory
from dnazip.seeking.scattered import KeptGroup, replayed

_BYTES_BEHIND = 64 << 20  # how far one reader may trail another, and still share its decoder
_RECENT_BYTES = 64 << 20
_SECONDS_TO_CATCH_UP = 0.2  # for a reader who is about to be left behind
_BLOCKS_AHEAD = 2  # a decoder goes through so many for a reader that has skipped them
_STEADY_BLOCKS = 3  # whoever reads so many in a row is taken to want the rest
_FEW_BLOCKS = 16


class Block:
    """A decoded block, with a part for each stream."""

    def __init__(self, contents: Sequence[Bytes]) -> None:
        self.contents = [memoryview(each) for each in contents]
        self.size = sum(map(len, self.contents))


class _Latest:
    """Holds the latest blocks up to a size, and at least two."""

    def __init__(self, size: int) -> None:
        self._room, self._lock = size, Lock()
        self._blocks: deque[Block] = deque()

    def __len__(self) -> int:
        return len(self._blocks)

    def is_full(self) -> bool:
        """Tell whether another block like the last would push one out."""
        with self._lock:
            return len(self._blocks) > 1 and self._room < self._blocks[-1].size

    def add(self, block: Block) -> None:
        with self._lock:
            self._blocks.append(block)
            self._room -= block.size
            while self._room < 0 and len(self._blocks) > 2:
                self._room += self._blocks.popleft().size


class Resources:
    """What the decoders of all archives share: the threads, and the blocks of closed files."""

    def __init__(self, threads: int, memory: int | None) -> None:
        self.threads, self.memory = threads, memory
        self.running: WeakSet[_Pace] = WeakSet()
        self.recent = _Latest(_RECENT_BYTES)
        self.newest: Decoder | None = None  # the next file to be opened may go on with it


class _Pace(Allowance):
    """Lets a decoder work further ahead as its blocks are taken, up to its share of the threads."""

    def __init__(self, resources: Resources) -> None:
        super().__init__(resources.memory)
        self._threads, self._running = resources.threads, resources.running
        self.taken = 0
        self._running.add(self)

    def blocks_at_once(self) -> int:
        share = (self._threads + 2) // max(len(self._running), 1)
        return min(super().blocks_at_once(), max(share, 2), 2 + 4 * self.taken)

    def end(self) -> None:
        self._running.discard(self)


class Decoder:
    """Goes through some blocks in order, as far as it is asked to."""

    def __init__(
        self, numbers: Sequence[int], results: Generator[Joined, None, None], pace: _Pace
    ) -> None:
        self._waiting, self._results, self._pace = deque(numbers), results, pace
        self._next, self._stop = numbers[0], numbers[-1] + 1
        self._kept, self._lock = _Latest(_BYTES_BEHIND), Lock()

    def has_passed(self, number: int) -> bool:
        """Tell whether this is among the blocks that it gave last."""
        return self._next - len(self._kept) <= number < self._next

    def is_coming_to(self, number: int) -> bool:
        return self._next <= number < min(self._next + _BLOCKS_AHEAD + 1, self._stop)

    def is_about_to_drop(self, number: int) -> bool:
        return number == self._next - len(self._kept) and self._kept.is_full()

    def _end(self) -> None:
        self._stop = self._next
        self._results.close()
        self._pace.end()

    def advance_to(self, number: int, publish: Callable[[int, Block], None]) -> None:
        """Decode up to a block. If one on the way is damaged, it stops there without an error."""
        with self._lock:
            while self._next <= number < self._stop:
                try:
                    block = Block(next(self._results).contents)
                    publish(self._next, block)
                except Exception:
                    self._end()
                    if self._next == number:
                        raise
                    return
                self._kept.add(block)
                self._pace.taken += 1
                self._waiting.popleft()
                self._next = self._waiting[0] if self._waiting else self._stop
                if not self._waiting:
                    self._end()


class Follower:
    """One open file's way through the blocks."""

    def __init__(self, own: range, of_frames: range) -> None:
        self.own, self.of_frames = own, of_frames
        self.decoder: Decoder | None = None
        self.latest, self.in_a_row = -1, 0
        self.needed = -1  # the block that it waits for, or else would want next

    def note(self, number: int) -> None:
        self.needed, step = number, number - self.latest
        if step not in (0, -1):  # the kernel's reads may come a little out of order
            self.latest, self.in_a_row = number, self.in_a_row * (step == 1) + 1


class SharedBlocks:
    """The blocks of one open archive, for any number of threads."""

    def __init__(
        self, directory: Directory, resources: Resources, check_unchanged: Callable[[], None]
    ) -> None:
        self._directory, self._resources = directory, resources
        self._check_unchanged = check_unchanged
        self._group = KeptGroup(directory)
        self._blocks: WeakValueDictionary[int, Block] = WeakValueDictionary()
        self._decoders: WeakSet[Decoder] = WeakSet()
        self._followers: WeakSet[Follower] = WeakSet()
        self._moved = Condition()

    def _start(self, first: int, follower: Follower) -> Decoder:
        directory, resources = self._directory, self._resources
        # Reads may need all earlier bases, so their decoder is worth keeping for the next file.
        # One block of a genome is had cheaply by itself.
        if has_reads := directory.head(first).fields.kind == FASTQ:
            stop = follower.of_frames.stop
        elif follower.in_a_row >= _STEADY_BLOCKS or directory.blocks[first].group_start == first:
            stop = follower.own.stop
        else:
            stop = first + 1
        numbers = [n for n in range(first, stop) if directory.blocks[n].entry.content_size]
        pace = _Pace(resources)
        if has_reads or len(numbers) > _FEW_BLOCKS:
            results = replayed(directory, numbers, resources.threads, pace)
        else:
            results = self._group.restore(numbers, resources.threads, pace)
        decoder = resources.newest = Decoder(numbers, results, pace)
        self._decoders.add(decoder)
        return decoder

    def _publish(self, number: int, block: Block) -> None:
        self._check_unchanged()
        self._blocks[number] = block
        self._resources.recent.add(block)

    def _leaves_none_behind(self, decoder: Decoder, number: int) -> bool:
        return not decoder.is_coming_to(number) or not any(
            each.decoder is decoder and decoder.is_about_to_drop(each.needed)
            for each in self._followers
        )

    def get(self, number: int, follower: Follower) -> Block:
        """Return a block that has content, and let the follower keep the decoder that is there."""
        while True:
            with self._moved:
                self._followers.add(follower)
                follower.note(number)
                self._moved.notify_all()
                # In this order, a block that comes meanwhile is seen by one look or the other.
                decoder = next((each for each in self._decoders if each.is_coming_to(number)), None)
                if block := self._blocks.get(number):
                    passed = (each for each in self._decoders if each.has_passed(number))
                    follower.decoder = next(passed, decoder or follower.decoder)
                    follower.needed = number + 1
                    return block
                follower.decoder = decoder = decoder or self._start(number, follower)
                is_free = partial(self._leaves_none_behind, decoder, number)
                self._moved.wait_for(is_free, _SECONDS_TO_CATCH_UP)
            decoder.advance_to(number, self._publish)
