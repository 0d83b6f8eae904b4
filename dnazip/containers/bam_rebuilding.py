"""Rebuild uncompressed BAM, byte for byte, from its FASTQ and its recipe."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnazip._core.bam.record_joiner import join
from dnazip.binary import Bytes
from dnazip.coders.table import decode_general
from dnazip.containers.bam_segments import Segment, check_of
from dnazip.threads.pool import Turn, map_in_order

_DAMAGED = "the BAM recipe is damaged"


class _Job(NamedTuple):
    content: list[memoryview]
    segment: Segment


def _rebuild(job: _Job, _: Turn) -> memoryview:
    segment = job.segment
    try:
        columns = map(decode_general, segment.columns)
        bam = join(job.content, columns, segment.kinetics, segment.bam_size)
    except ValueError as error:
        raise ValueError(f"{_DAMAGED}: {error}") from None
    if check_of(bam) != segment.check:
        raise ValueError(f"{_DAMAGED}: a segment fails its check")
    return memoryview(bam)


class BamRebuilder:
    """Takes FASTQ and segments, each in order, and calls `write` with the uncompressed BAM.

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
        self._jobs: deque[_Job] = deque()
        self._unwritten = 0
        # The pool takes so many jobs beyond the one whose result is asked for.
        self._lead = threads + 1 if threads > 1 else 0
        self._results = map_in_order(_rebuild, self._waiting_jobs(), threads)

    def _waiting_jobs(self) -> Iterator[_Job]:
        while self._jobs:
            yield self._jobs.popleft()

    def add_content(self, content: Bytes) -> None:
        """Take the next FASTQ. It is not copied, so the caller must not change it afterwards."""
        if view := memoryview(content).cast("B"):
            self._content.append(view)
            self._content_size += len(view)
            self._advance()

    def add_segment(self, segment: Bytes) -> None:
        if self._has_last:
            raise ValueError("the BAM recipe goes on after its last segment")
        try:
            self._segments.append(Segment.unpacked(bytes(segment)))
        except ValueError as error:
            raise ValueError(f"{_DAMAGED}: {error}") from None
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
            self._jobs.append(_Job(self._take_content(segment.size), segment))
            self._unwritten += 1
            self._write_all_but(self._lead)
        if self._has_last and not self._segments and self._content_size:
            raise ValueError("the content is longer than its BAM recipe says")

    def _write_all_but(self, count: int) -> None:
        while self._unwritten > count:
            if (output := next(self._results, None)) is None:
                raise ValueError("the rebuilding of the BAM has failed or been closed")
            self._unwritten -= 1
            self._write(output)

    def finish(self) -> None:
        """Write the rest, and make sure that the file is whole."""
        if self._segments or not self._has_last:
            raise ValueError("the BAM recipe or its content ends too soon")
        self._write_all_but(0)
        self.close()

    def close(self) -> None:
        self._results.close()

    def __enter__(self) -> "BamRebuilder":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
