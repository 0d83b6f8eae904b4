"""Read a damaged file, and show a mended one without writing it out."""

import errno
import os
from bisect import bisect_right
from collections.abc import Iterator
from typing import Protocol

from dnazip.files.positional import Positional
from dnazip.parity.layout import SECTOR_BYTES

_CHUNK_BYTES = 1 << 20
# What a disk, and a file system with checksums, answer for a sector that is lost.
_LOST = (errno.EIO, errno.EBADMSG, errno.EILSEQ)


class Ranged(Protocol):
    def read(self, start: int, size: int, /) -> bytes: ...


def chunks_in(source: Ranged, start: int, stop: int) -> Iterator[bytes]:
    for position in range(start, stop, _CHUNK_BYTES):
        yield source.read(position, min(_CHUNK_BYTES, stop - position))


def add_range(ranges: list[range], start: int, stop: int) -> None:
    """Append a range that starts no sooner than the last, and join the two if they touch."""
    if ranges and start <= ranges[-1].stop:
        ranges[-1] = range(ranges[-1].start, max(stop, ranges[-1].stop))
    elif start < stop:
        ranges.append(range(start, stop))


class ZeroFilledFile:
    """A file's first `size` bytes, placed at `start`. What is missing or unreadable reads as 0."""

    def __init__(self, file: Positional, start: int = 0, size: int | None = None) -> None:
        self.file, self.start = file, start
        self.stop = start + (file.size if size is None else size)

    def _read_present(self, start: int, stop: int) -> bytes:
        try:
            return self.file.read(start, stop - start)
        except OSError as error:
            if error.errno not in _LOST:
                raise
        cuts = range(start - start % SECTOR_BYTES + SECTOR_BYTES, stop, SECTOR_BYTES)
        if not cuts:
            return bytes(stop - start)
        return b"".join(map(self._read_present, [start, *cuts], [*cuts, stop]))

    def read(self, start: int, size: int) -> bytes:
        first, last = max(start, self.start), min(start + size, self.stop)
        if first >= last:
            return bytes(size)
        present = self._read_present(first - self.start, last - self.start)
        return present.rjust(last - start, b"\0").ljust(size, b"\0")


class Patchwork:
    """Ranges of other sources, end to end."""

    def __init__(self) -> None:
        self._starts = [0]  # of each patch, and then the size
        self._patches: list[tuple[Ranged, int]] = []  # a source, and how far ahead it is read

    @property
    def size(self) -> int:
        return self._starts[-1]

    def append(self, source: Ranged, start: int, stop: int) -> None:
        patch, end = (source, start - self.size), self.size + stop - start
        if start >= stop:
            return
        if self._patches[-1:] == [patch]:
            self._starts[-1] = end
        else:
            self._patches.append(patch)
            self._starts.append(end)

    def read(self, start: int, size: int) -> bytes:
        """Read `size` bytes, or fewer at the end."""
        parts, stop = [], min(start + size, self.size)
        while start < stop:
            number = bisect_right(self._starts, start) - 1
            (source, ahead), end = self._patches[number], min(stop, self._starts[number + 1])
            parts.append(source.read(start + ahead, end - start))
            start = end
        return b"".join(parts)

    def as_file(self, name: str) -> Positional:
        return Positional(_Reader(self, name))


class _Reader:
    def __init__(self, patchwork: Patchwork, name: str) -> None:
        self._patchwork, self._position, self.name = patchwork, 0, name

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._patchwork.size)[whence]
        return self._position

    def read(self, size: int) -> bytes:
        data = self._patchwork.read(self._position, size)
        self._position += len(data)
        return data
