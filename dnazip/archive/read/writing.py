"""Write restored content beside the threads that restore it."""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing
from typing import TypeAlias

from dnazip.archive.memory import Allowance
from dnazip.threads.pool import map_in_order

Write: TypeAlias = Callable[[], None]

_MOST_WRITERS = 8


def write_all(writes: Iterable[Write], threads: int, allowance: Allowance) -> None:
    """Each holds up to a block, and so they get the room that decoding leaves."""

    def room() -> int:
        return max(allowance.blocks_at_once() - threads - 2, 1)

    writers = min(threads, _MOST_WRITERS)
    with closing(map_in_order(lambda write, _: write(), writes, writers, room)) as done:
        deque(done, maxlen=0)
