"""Pair the segments of one layer of a recipe with their content, and rebuild them on threads."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from typing import Generic, Protocol, TypeAlias, TypeVar

from dnazip.binary import Bytes
from dnazip.threads.pool import map_in_order

Job: TypeAlias = Callable[[], memoryview]


class _Sized(Protocol):
    @property
    def size(self) -> int: ...
    @property
    def is_last(self) -> bool: ...


_Segment = TypeVar("_Segment", bound=_Sized)


class LayerRebuilder(ABC, Generic[_Segment]):
    """Takes content and segments, each in order, and calls `write` with the layer's bytes.

    Either may be ahead of the other, and is held until the other comes. `write` is called on the
    caller's thread, only with bytes that have passed their check. A recipe that is damaged, or is
    not that of this content, raises ValueError. Use it in a `with` block, which ends its threads.
    """

    _NAME: str  # of the layer, for messages

    def __init__(self, write: Callable[[memoryview], object], threads: int = 1) -> None:
        self._write = write
        self._content: deque[memoryview] = deque()
        self._content_size = 0
        self._segments: deque[_Segment] = deque()
        self._has_last = False
        self._jobs: deque[Job] = deque()
        self._unwritten = 0
        # The pool takes so many jobs beyond the one whose result is asked for.
        self._lead = threads + 1 if threads > 1 else 0
        self._results = map_in_order(lambda job, _: job(), self._waiting_jobs(), threads)

    @abstractmethod
    def _unpacked(self, segment: bytes) -> _Segment: ...

    @abstractmethod
    def _job(self, content: list[memoryview], segment: _Segment) -> Job:
        """Return the work for the next segment, which any thread may do."""

    def _waiting_jobs(self) -> Iterator[Job]:
        while self._jobs:
            yield self._jobs.popleft()

    def add_content(self, content: Bytes) -> None:
        """Take the next content. It is not copied, so the caller must not change it afterwards."""
        if view := memoryview(content).cast("B"):
            self._content.append(view)
            self._content_size += len(view)
            self._advance()

    def add_segment(self, segment: Bytes) -> None:
        if self._has_last:
            raise ValueError(f"the {self._NAME} recipe goes on after its last segment")
        self._segments.append(self._unpacked(bytes(segment)))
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
            self._jobs.append(self._job(self._take_content(segment.size), segment))
            self._unwritten += 1
            self._write_all_but(self._lead)
        if self._has_last and not self._segments and self._content_size:
            raise ValueError(f"the content is longer than its {self._NAME} recipe says")

    def _write_all_but(self, count: int) -> None:
        while self._unwritten > count:
            if (output := next(self._results, None)) is None:
                raise ValueError(
                    f"the rebuilding of the {self._NAME} file has failed or been closed"
                )
            self._unwritten -= 1
            self._write(output)

    def finish(self) -> None:
        """Write the rest, and make sure that the file is whole."""
        if self._segments or not self._has_last:
            raise ValueError(f"the {self._NAME} recipe or its content ends too soon")
        self._write_all_but(0)
        self.close()

    def close(self) -> None:
        self._results.close()

    def __enter__(self) -> "LayerRebuilder[_Segment]":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
