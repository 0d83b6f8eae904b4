"""Report the phases of a long job, such as verifying, to whatever watches the calling thread.

A caller's `progress` counts each byte of the source once, so it cannot also count other passes.
"""

from _thread import _local
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from dnazip.files.positional import Positional
from dnazip.files.streams import Progress, Source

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


def in_phase(name: str, size: int | None, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Pass chunks on, and count them as a phase of about `size` bytes."""
    return counting(chunks, phase_progress(name, size))


def stream_to_verify(file: Positional) -> Source:
    """Return a whole file as a stream, whose reading counts as verifying."""
    return Source(in_phase("verifying", file.size, file.chunks_from(0)), file.name)


def counting(chunks: Iterable[bytes], progress: Progress) -> Iterator[bytes]:
    """Pass chunks on, and tell `progress` the size of each. None is held once it has passed."""

    def count(chunk: bytes) -> bytes:
        if progress:
            progress(len(chunk))
        return chunk

    return map(count, chunks)
