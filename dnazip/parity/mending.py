"""Find the damage in a file by its parity, and mend what can be mended."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_128

from dnazip._core.base.buffer import Buffer
from dnazip._core.parity.errors import find_errors, solve_errors
from dnazip.files.phases import counting, in_phase, phase_progress
from dnazip.files.positional import Positional
from dnazip.files.streams import Progress, Source
from dnazip.parity.checking import damage_after_header
from dnazip.parity.finding import Located, find_spans
from dnazip.parity.layout import CHECK_BYTES, MARKER_BYTES, RUN_PIECES, Parity, Stretch, run_point
from dnazip.parity.making import with_parity
from dnazip.parity.spool import Spool
from dnazip.parity.summing import Summer
from dnazip.parity.views import Patchwork, Ranged, ZeroFilledFile, add_range, chunks_in
from dnazip.threads.pool import calls_behind


class Span(NamedTuple):
    """What was found in one span and its parity. Positions are those of the mended file."""

    start: int
    parity: Parity
    damaged: list[range]  # whole pieces and records, and bytes that were missing
    beyond_mending: list[range]  # stretches with more damage, at places that are not known

    @property
    def is_whole(self) -> bool:
        """Whether the mended span has the very bytes that were written, going by their digest."""
        return not self.beyond_mending


class Mended(NamedTuple):
    file: Positional  # reads from the damaged file, with all that could be mended put right
    spans: list[Span]
    unprotected: list[range]  # bytes outside the spans, which are as they were

    @property
    def was_damaged(self) -> bool:
        return any(span.damaged or span.beyond_mending for span in self.spans)

    @property
    def is_whole(self) -> bool:
        """Whether every span is whole. This says nothing of the bytes that have no parity."""
        return all(span.is_whole for span in self.spans)


def _added(first: bytes, second: memoryview) -> bytes:
    return bytes((np.frombuffer(first, np.uint8) ^ np.frombuffer(second, np.uint8)).data)


def _points_of(stretch: Stretch, group: int) -> NDArray[np.uint16]:
    place, lane = np.divmod(np.arange(group, stretch.pieces, stretch.groups), stretch.lanes)
    runs = place // RUN_PIECES * stretch.lanes + lane
    starts = np.array([run_point(run) for run in range(runs.max() + 1)])
    points: NDArray[np.uint16] = (starts[runs] + place % RUN_PIECES).astype(np.uint16)
    return points


class _SpanMender:
    """Mends one span. Its positions count from the span's start."""

    def __init__(self, file: Positional, at: Located, threads: int, folder: str | None) -> None:
        self._file, self._parity = ZeroFilledFile(file, -at.start, at.stop), at.parity
        self._threads, self._folder = threads, folder
        self._damaged: list[range] = []
        self._beyond_mending: list[range] = []

    def _has_digest(self, source: Ranged) -> bool:
        digest, size = xxh3_128(), self._parity.span_size
        for chunk in in_phase("verifying", size, chunks_in(source, 0, size)):
            digest.update(chunk)
        return digest.digest() == self._parity.digest

    def _damage_to_parity(self) -> Iterator[range]:
        parity, start = self._parity, self._parity.span_size
        source = Source(chunks_in(self._file, start, start + parity.size), "")
        if source.read(MARKER_BYTES) != parity.marker(0):
            yield range(start, start + MARKER_BYTES)
        for part in damage_after_header(parity, source.read):
            yield range(start + part.start, start + part.stop)
        if self._file.stop < start + parity.size:
            yield range(self._file.stop, start + parity.size)

    def _sum(self, stretch: Stretch, progress: Progress) -> list[Buffer]:
        with calls_behind("dnazip-parity", self._threads) as calls:
            summer = Summer(stretch, calls, self._threads)
            chunks = chunks_in(self._file, stretch.start, stretch.start + stretch.size)
            for chunk in counting(chunks, progress):
                summer.add(memoryview(chunk))
            return summer.finish(stretch)

    def _errors_in(
        self, stretch: Stretch, group: int, first_record: int, records: Buffer
    ) -> dict[int, memoryview] | None:
        """Return what was added to each wrong piece, by its start, or None if too many are."""
        parity, size = self._parity, self._parity.record_bytes - CHECK_BYTES
        sound, differences = [], bytearray()
        for row in range(stretch.rows):
            number = first_record + row * stretch.groups + group
            offset = parity.span_size + parity.record_offset(number)
            if parity.is_record(number, stored := self._file.read(offset, parity.record_bytes)):
                sound.append(row)
                differences += _added(stored[:size], memoryview(records)[row * size :][:size])
        rows, points = np.array(sound, np.uint16).data, _points_of(stretch, group)
        if not sound or (wrong := find_errors(differences, rows, points.data)) is None:
            return None
        errors = memoryview(solve_errors(differences, rows, points[wrong].data))
        size = stretch.piece_bytes
        return {
            stretch.start + (place * stretch.groups + group) * size: errors[n * size :][:size]
            for n, place in enumerate(wrong)
        }

    def _mend_pieces(self, spool: Spool) -> Patchwork:
        span, first_record = Patchwork(), 0
        progress = phase_progress("mending", self._parity.span_size)
        for stretch in self._parity.stretches():
            errors, stop = dict[int, memoryview](), stretch.start + stretch.size
            for group, records in enumerate(self._sum(stretch, progress)):
                if (found := self._errors_in(stretch, group, first_record, records)) is None:
                    add_range(self._beyond_mending, stretch.start, stop)
                errors |= found or {}
            for start in sorted(errors):
                size = min(stretch.piece_bytes, stop - start)
                kept = spool.append(_added(self._file.read(start, size), errors[start][:size]))
                span.append(self._file, span.size, start)
                span.append(spool, kept, kept + size)
                self._damaged.append(range(start, start + size))
            span.append(self._file, span.size, stop)
            first_record += stretch.records
        return span

    def _remake_parity(self, span: Ranged, spool: Spool) -> None:
        position, size = 0, self._parity.span_size
        chunks = in_phase("mending", size, chunks_in(span, 0, size))
        for chunk in with_parity(chunks, self._parity.percent, self._threads, self._folder):
            if position >= size:
                spool.append(chunk)
            position += len(chunk)

    def mend_into(self, mended: Patchwork, spool: Spool) -> Span:
        parity, start = self._parity, mended.size
        span: Ranged = self._file
        if not self._has_digest(span):
            span = self._mend_pieces(spool)
            # The digest has the last word, also for a group that has no sound record.
            if self._has_digest(span):
                self._beyond_mending = []
            elif not self._beyond_mending:
                self._beyond_mending = [range(parity.span_size)]
        mended.append(span, 0, parity.span_size)
        in_parity = list(self._damage_to_parity())
        if in_parity and not self._beyond_mending:
            kept = spool.size
            self._remake_parity(span, spool)
            mended.append(spool, kept, spool.size)
        else:
            mended.append(self._file, parity.span_size, self._file.stop)
        damaged: list[range] = []
        missing = range(max(self._file.start, 0))
        for part in sorted([missing, *self._damaged, *in_parity], key=lambda part: part.start):
            add_range(damaged, start + part.start, start + part.stop)
        beyond = [range(start + part.start, start + part.stop) for part in self._beyond_mending]
        return Span(start, parity, damaged, beyond)


def mend(file: Positional, threads: int = 1, folder: str | None = None) -> Mended:
    """Survey a file, and return what was found with a view of the file as mended.

    The file is only read, and must stay as it is while the view is used. Mended bytes beyond 8 MiB
    wait in a temporary file in `folder`. Raises TooNewError for parity of a later kind.
    """
    mended, spool, as_it_is = Patchwork(), Spool(folder), ZeroFilledFile(file)
    spans, position, unprotected = [], 0, list[range]()

    def keep_until(stop: int) -> None:
        if position < stop:
            unprotected.append(range(mended.size, mended.size + stop - position))
            mended.append(as_it_is, position, stop)

    for located in find_spans(file):
        keep_until(located.start)
        spans.append(_SpanMender(file, located, threads, folder).mend_into(mended, spool))
        position = located.stop
    keep_until(file.size)
    return Mended(mended.as_file(file.name), spans, unprotected)
