"""Work out the records of one stretch, from its bytes as they come."""

from collections import deque
from functools import partial

from dnazip._core.base.buffer import Buffer, copy_into, unfilled_bytearray
from dnazip._core.parity.sums import Sums
from dnazip.parity.layout import RUN_PIECES, SECTOR_BYTES, Stretch, run_point
from dnazip.threads.pool import Calls, map_in_order

# Summing is a small share of the work of compressing.
_THREADS_PER_SUMMER = 8


class Summer:
    """Gathers a round, which is one run of pieces for each lane, and sums it behind the caller.

    Until a stretch ends, its size is unknown. So each lane is summed as a group with all the rows
    of `largest`. A shorter stretch then adds lanes up into fewer groups, and takes fewer rows.
    """

    def __init__(self, largest: Stretch, calls: Calls, threads: int) -> None:
        self._largest, self._calls = largest, calls
        self._threads = -(-threads // _THREADS_PER_SUMMER)
        self._round_bytes = largest.lanes * RUN_PIECES * largest.piece_bytes
        size = min(self._round_bytes, largest.size + SECTOR_BYTES)
        # Their pages cost nothing until they are written to.
        self._rooms = deque(memoryview(unfilled_bytearray(size)) for _ in range(min(threads, 2)))
        self._groups: list[Sums] = []
        self._filled = self._rounds = 0

    def _sum_group(self, content: memoryview, shape: Stretch, round: int, group: int) -> None:
        for lane in range(group, shape.lanes, shape.groups):
            point = run_point(round * shape.lanes + lane)
            self._groups[group].add(content[lane * shape.piece_bytes :], shape.lanes, point)

    def _sum_round(self, content: memoryview, shape: Stretch, round: int) -> None:
        if not round:
            self._groups = [Sums(shape.piece_bytes, shape.rows) for _ in range(shape.groups)]
        work = partial(self._sum_group, content, shape, round)
        groups, threads = range(shape.groups), min(self._threads, shape.groups)
        deque(map_in_order(lambda group, _: work(group), groups, threads), maxlen=0)

    def _send_round(self, shape: Stretch) -> None:
        # This waits for the round before, so the other room is free afterwards.
        content = self._rooms[0][: self._filled]
        self._calls.do(partial(self._sum_round, content, shape, self._rounds))
        self._rooms.rotate()
        self._filled, self._rounds = 0, self._rounds + 1

    def add(self, data: memoryview) -> None:
        while data:
            if self._filled == self._round_bytes:
                self._send_round(self._largest)
            part = data[: self._round_bytes - self._filled]
            copy_into(self._rooms[0][self._filled :], part)
            self._filled, data = self._filled + len(part), data[len(part) :]

    def finish(self, stretch: Stretch) -> list[Buffer]:
        """Return each group's records, without their checks. The next stretch may then begin."""
        self.add(memoryview(bytes(-stretch.size % stretch.piece_bytes)))
        self._send_round(self._largest if self._rounds else stretch)
        self._calls.wait()
        groups, self._groups, self._rounds = self._groups, [], 0
        while len(groups) > stretch.groups:
            last = groups.pop()
            groups[len(groups) % stretch.groups].absorb(last)
        return [groups.pop(0).records(stretch.rows) for _ in range(stretch.groups)]
