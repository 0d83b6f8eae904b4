"""Fill a buffer from a file on several threads at once."""

from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

from dnazip.threads.behind import Behind


def read_in_shares(read_at: Callable[[int, memoryview], int], room: memoryview, shares: int) -> int:
    """Fill `room` as `read_at(0, room)` would, but in several shares at once.

    Return the bytes read, which are counted only up to the first share that came short.
    """
    step = -(-len(room) // shares)
    sizes: dict[int, int] = {}

    def read(start: int) -> None:
        with room[start : start + step] as share:
            sizes[start] = read_at(start, share)

    with ExitStack() as stack:
        for start in range(step, len(room), step):
            stack.enter_context(Behind(f"reading, share {start // step}")).do(partial(read, start))
        read(0)
    filled = 0
    while size := sizes.get(filled):
        filled += size
    return filled
