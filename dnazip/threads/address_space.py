"""The room that `ulimit -v` and `ulimit -d` leave this process, and the threads that fit in it.

These limits count addresses that are only reserved, such as the whole stack of each thread.
"""

import resource
from contextlib import suppress
from functools import cache

_MIB = 1 << 20
# Each limit, and the column of /proc/self/statm that it applies to.
_LIMITS = ((resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5))
_USUAL_STACK = 8 * _MIB
_STACKS_PER_WORKER = 4  # its own, and those of the threads that read, inflate and write for it
_STACK_SHARE = 8  # stacks may take one part in so many
_LEAST_ROOM_PER_WORKER = 192 * _MIB
_M_ARENA_MAX = -8  # from glibc's malloc.h


def _bytes_in_use(column: int) -> int:
    with suppress(OSError), open("/proc/self/statm", "rb") as file:
        return int(file.read().split()[column]) * resource.getpagesize()
    return 0


@cache
def _room_under(limit: int, column: int) -> int:
    """Return the room under a limit, measured once so that dnazip's tables do not count twice."""
    return max(limit - _bytes_in_use(column), 0) // _MIB * _MIB


def address_room() -> int | None:
    """Return the bytes that the process may still map, or None if there is no limit."""
    limits = ((resource.getrlimit(kind)[0], column) for kind, column in _LIMITS)
    rooms = (_room_under(*each) for each in limits if each[0] != resource.RLIM_INFINITY)
    return min(rooms, default=None)


def _stack_bytes() -> int:
    """Return the size of a new thread's stack, which follows `ulimit -s`."""
    limit = resource.getrlimit(resource.RLIMIT_STACK)[0]
    return _USUAL_STACK if limit == resource.RLIM_INFINITY else limit


def most_workers() -> int | None:
    """Return how many worker threads the limits have room for, or None if there is no limit."""
    if (room := address_room()) is None:
        return None
    each = max(_LEAST_ROOM_PER_WORKER, _STACK_SHARE * _STACKS_PER_WORKER * _stack_bytes())
    return max(room // each, 1)


def can_spare_a_stack(stacks: int) -> bool:
    """Tell whether one more thread, besides so many, leaves most of the room to the work."""
    room = address_room()
    return room is None or (stacks + 1) * _stack_bytes() <= room // _STACK_SHARE


def share_one_arena() -> None:
    """Make glibc use one heap for all threads."""
    with suppress(ImportError, AttributeError, MemoryError):  # no room, or no glibc
        import ctypes

        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def spare_addresses() -> None:
    """Under `ulimit -v`, stop glibc from reserving 64 MiB for the heap of each new thread."""
    if resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY:
        share_one_arena()
