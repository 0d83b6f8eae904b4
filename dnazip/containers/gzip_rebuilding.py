"""Rebuild a gzip file's very bytes from its content and its recipe."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnazip._core.deflate.segment_coder import HISTORY_BYTES, decode
from dnazip.containers.gzip_recipes import Segment
from dnazip.threads.pool import Turn, map_in_order


class _Job(NamedTuple):
    history: bytes
    content: list[memoryview]
    segment: Segment


def _rebuild(job: _Job, _: Turn) -> memoryview:
    text, segment = [memoryview(job.history), *job.content], job.segment
    try:
        output = decode(text, len(job.history), segment.pieces, segment.tokens, segment.check)
    except ValueError as error:
        raise ValueError(f"the gzip recipe is damaged: {error}") from None
    return memoryview(output)


def _history_after(job: _Job) -> bytes:
    parts: list[memoryview] = []
    wanted = HISTORY_BYTES
    for part in reversed([memoryview(job.history), *job.content]):
        if not wanted:
            break
        parts.append(part[-wanted:])
        wanted -= len(parts[-1])
    return b"".join(reversed(parts))


class GzipRebuilder:
    """Takes content and segments, each in order, and calls `write` with the file's bytes.

    Either may be ahead of the other, and is held until the other comes. `write` is called on the
    caller's thread, only with bytes that have passed their check. A recipe that is damaged, or is
    not that of this content, raises ValueError. Use it in a `with` block, which ends its threads.
    """

    def __init__(self, write: Callable[[memoryview], object], threads: int = 1) -> None:
        self._write = write
        self._content: deque[memoryview] = deque()
        self._content_size = 0
        self._segments: deque[Segment] = deque()
        self._has_last = False
        self._history = b""
        self._jobs: deque[_Job] = deque()
        self._unwritten = 0
        # The pool takes so many jobs beyond the one whose result is asked for.
        self._lead = threads + 1 if threads > 1 else 0
        self._results = map_in_order(_rebuild, self._waiting_jobs(), threads)

    def _waiting_jobs(self) -> Iterator[_Job]:
        while self._jobs:
            yield self._jobs.popleft()

    def add_content(self, content: bytes | bytearray | memoryview) -> None:
        """Take the next content. It is not copied, so the caller must not change it afterwards."""
        if view := memoryview(content).cast("B"):
            self._content.append(view)
            self._content_size += len(view)
            self._advance()

    def add_segment(self, segment: bytes | bytearray | memoryview) -> None:
        if self._has_last:
            raise ValueError("the gzip recipe goes on after its last segment")
        self._segments.append(Segment.unpacked(bytes(segment)))
        self._has_last = self._segments[-1].is_last
        self._advance()

    def _take_content(self, size: int) -> list[memoryview]:
        parts = []
        self._content_size -= size
        while size:
            part = self._content.popleft()
            if len(part) > size:
                self._content.appendleft(part[size:])
            parts.append(part[:size])
            size -= len(parts[-1])
        return parts

    def _advance(self) -> None:
        while self._segments and self._segments[0].size <= self._content_size:
            segment = self._segments.popleft()
            job = _Job(self._history, self._take_content(segment.size), segment)
            self._history = _history_after(job)
            self._jobs.append(job)
            self._unwritten += 1
            self._write_all_but(self._lead)
        if self._has_last and not self._segments and self._content_size:
            raise ValueError("the content is longer than its gzip recipe says")

    def _write_all_but(self, count: int) -> None:
        while self._unwritten > count:
            if (output := next(self._results, None)) is None:
                raise ValueError("the rebuilding of the gzip file has failed or been closed")
            self._unwritten -= 1
            self._write(output)

    def finish(self) -> None:
        """Write the rest, and make sure that the file is whole."""
        if self._segments or not self._has_last:
            raise ValueError("the gzip recipe or its content ends too soon")
        self._write_all_but(0)
        self.close()

    def close(self) -> None:
        self._results.close()

    def __enter__(self) -> "GzipRebuilder":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
