"""Named streams of bytes, whose errors say which file they are about."""

import io
import os
import stat
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeAlias

from dnazip._core.base.buffer import concatenated, copy_into, unfilled_bytearray
from dnazip.binary import Bytes
from dnazip.errors import NamedErrors
from dnazip.files.remote import public_name

# Larger writes were slower: the kernel then fills its cache with cold huge pages.
CHUNK_BYTES = 1 << 18
_LEAST_ALLOCATED = 1 << 20
# Copying from the system's cache is up to a sixth of all the work.
_THREADS_PER_READER = 3
_LEAST_SHARE = 3 << 19


# It is called with the size of each piece that is read.
Progress: TypeAlias = Callable[[int], object] | None


class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...


class Writable(Protocol):
    def write(self, data: memoryview, /) -> int | None: ...

    def flush(self) -> object: ...


def name_of(file: object) -> str:
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return public_name(name) if isinstance(name, str) else "<stream>"


def is_text(file: object) -> bool:
    """Tell whether a file is in text mode. A temporary file shows that only by its encoding."""
    return isinstance(file, io.TextIOBase) or isinstance(getattr(file, "encoding", None), str)


def any_status_of(file: Any) -> os.stat_result | None:
    """Return the status of a path or a file object, or None if it has none."""
    try:
        return os.stat(file if isinstance(file, str | os.PathLike) else file.fileno())
    except (AttributeError, OSError):
        return None


def status_of(file: object) -> os.stat_result | None:
    """Return the status of a regular file, or None for anything else."""
    status = any_status_of(file)
    return status if status and stat.S_ISREG(status.st_mode) else None


def _wait_for(file: Any, *, writing: bool) -> None:
    """Wait until a non-blocking pipe is ready, since its "nothing yet" is not its end."""
    import select

    select.select([] if writing else [file], [file] if writing else [], [])


class FileChunks(ABC):
    """The chunks of a regular file, whose bytes can also be read straight into a buffer."""

    _name: str

    def __iter__(self) -> Iterator[bytes]:
        return self

    @abstractmethod
    def __next__(self) -> bytes: ...

    @abstractmethod
    def _peek_into(self, ahead: int, room: memoryview) -> int:
        """Fill `room` from `ahead` bytes past the position, without moving it, on any thread."""

    @abstractmethod
    def _pass(self, size: int) -> None: ...

    @abstractmethod
    def _bytes_left(self) -> int: ...

    def peek(self, size: int) -> bytes:
        """Return up to `size` of the next bytes, and leave them to be read."""
        room = memoryview(bytearray(size))
        with NamedErrors(self._name):
            return bytes(room[: self._peek_into(0, room)])

    def read_into(self, room: memoryview, threads: int = 1) -> int:
        """Read into `room`, and return the number of bytes, which is 0 at the end."""
        with NamedErrors(self._name):
            shares = min(threads // _THREADS_PER_READER, len(room) // _LEAST_SHARE)
            if shares > 1 and self._bytes_left() >= len(room):
                from dnazip.files.shared_reading import read_in_shares

                size = read_in_shares(self._peek_into, room, shares)
            else:
                size = self._peek_into(0, room)
            self._pass(size)
        return size


class _ChunksOfFile(FileChunks):
    def __init__(
        self, file: io.FileIO, name: str, progress: Callable[[int], object] | None
    ) -> None:
        self._file, self._name, self._progress = file, name, progress
        self._chunks = _chunks_of(file, name, progress)

    def __next__(self) -> bytes:
        return next(self._chunks)

    def _peek_into(self, ahead: int, room: memoryview) -> int:
        return os.preadv(self._file.fileno(), [room], self._file.tell() + ahead)

    def _pass(self, size: int) -> None:
        self._file.seek(size, os.SEEK_CUR)
        if size and self._progress:
            self._progress(size)

    def _bytes_left(self) -> int:
        return os.fstat(self._file.fileno()).st_size - self._file.tell()


def read_chunks(
    file: Readable, name: str, progress: Callable[[int], object] | None = None
) -> Iterator[bytes]:
    if type(file) is io.FileIO and status_of(file) and file.seekable():
        return _ChunksOfFile(file, name, progress)
    if expect := getattr(file, "expect", None):
        expect(0)
    return _chunks_of(file, name, progress)


def _chunks_of(
    file: Readable, name: str, progress: Callable[[int], object] | None
) -> Iterator[bytes]:
    with NamedErrors(name):
        while (chunk := file.read(CHUNK_BYTES)) != b"":
            if chunk is None:
                _wait_for(file, writing=False)
                continue
            if progress:
                progress(len(chunk))
            yield chunk


class StickyErrorChunks:
    """Chunks that raise their first error again on each later call.

    The reader that met the error first may have been reading ahead, and have been dropped.
    """

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._error: Exception | None = None

    def __iter__(self) -> Iterator[bytes]:
        return self

    def __next__(self) -> bytes:
        if not self._error:
            try:
                return next(self._chunks)
            except Exception as error:
                self._error = error
        raise self._error


class Source:
    """Chunks of any sizes, read in the sizes that are wanted."""

    file_size: int | None = None  # read so far, with any wrappers, if it comes straight from a file
    is_piped_tar = False
    other_format: str | None = None  # if it is known not to be FASTA or FASTQ

    def __init__(self, chunks: Iterator[Bytes], name: str) -> None:
        self.name = name
        self.position = 0
        self._chunks = chunks
        self._rest = memoryview(b"")

    def at_end(self) -> bool:
        while not self._rest and (chunk := next(self._chunks, None)) is not None:
            self._rest = memoryview(chunk).cast("B")
        return not self._rest

    def starts_with(self, magic: bytes) -> bool:
        """Tell whether the current chunk starts with `magic`, without consuming anything."""
        return not self.at_end() and self._rest[: len(magic)] == magic

    def _take(self, most: int) -> memoryview:
        if self.at_end():
            return self._rest
        taken, self._rest = self._rest[:most], self._rest[most:]
        self.position += len(taken)
        return taken

    def chunks(self, most: int | None = None) -> Iterator[memoryview]:
        """Yield all that is left, or up to `most` bytes, without copying them."""
        stop = sys.maxsize if most is None else self.position + most
        while self.position < stop and not self.at_end():
            yield self._take(stop - self.position)

    def read(self, size: int) -> bytes:
        """Read `size` bytes, or fewer at the end. Only what arrives takes memory."""
        parts = []
        while size and (part := self._take(size)):
            parts.append(part)
            size -= len(part)
        return concatenated(parts)

    def _read_some_into(self, room: memoryview) -> int:
        part = self._take(len(room))
        copy_into(room, part)
        return len(part)

    def read_into(self, room: memoryview) -> int:
        filled = 0
        while filled < len(room) and (size := self._read_some_into(room[filled:])):
            filled += size
        return filled

    def read_after(self, start: bytearray, size: int) -> bytearray:
        if len(start) >= size:
            return start
        first = self._take(size - len(start))
        if not first:
            return start
        filled = len(start) + len(first)
        if filled == size or self.at_end():
            return start + first
        content = unfilled_bytearray(size)
        with memoryview(content) as view:
            copy_into(view, start)
            copy_into(view[len(start) :], first)
            filled += self.read_into(view[filled:])
        del content[filled:]
        return content


class Sink:
    def __init__(self, file: Writable, name: str, own_descriptor: int | None = None) -> None:
        self.name = name
        self.own_descriptor = own_descriptor  # of a new file, which any thread may write
        self.position = 0
        self._file = file
        self._abandoned = False

    def abandon(self) -> None:
        """Discard all that is written from now on."""
        self._abandoned = True

    def write(self, data: Bytes) -> None:
        rest = memoryview(data)
        self.position += len(rest)
        if self.own_descriptor is not None and len(rest) >= _LEAST_ALLOCATED:
            from dnazip._core.base.disk import allocate_ahead

            allocate_ahead(self.own_descriptor, len(rest))
        with NamedErrors(self.name):
            while rest and not self._abandoned:
                chunk = rest[:CHUNK_BYTES]
                written = self._file.write(chunk)
                if written is None and isinstance(self._file, io.RawIOBase):
                    _wait_for(self._file, writing=True)
                    continue
                # Any other file-like object that reports no count has taken it all.
                rest = rest[len(chunk) if written is None else written :]

    def flush(self) -> None:
        with NamedErrors(self.name):
            self._file.flush()
