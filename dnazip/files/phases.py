"""Report the phases of a long job, such as verifying, to whatever watches the calling thread.

A caller's `progress` counts each byte of the source once, so it cannot also count other passes.
"""

from _thread import _local
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from dnazip.files.streams import Progress

# Takes a phase's name and its size in bytes, if known, and returns what counts those bytes.
Watcher: TypeAlias = Callable[[str, int | None], Progress]

_this_thread = _local()


def current_watcher() -> Watcher | None:
    return getattr(_this_thread, "watcher", None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    earlier, _this_thread.watcher = current_watcher(), watcher
    try:
        yield
    finally:
        _this_thread.watcher = earlier


def phase_progress(name: str, size: int | None) -> Progress:
    """Return what counts the bytes of a phase, on any thread. It is None if nothing watches."""
    watcher = current_watcher()
    return watcher(name, size) if watcher else None
