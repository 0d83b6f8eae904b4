"""Read any part of a file, with no offset that threads or forks would share."""

import errno
import io
import os
from _thread import allocate_lock
from collections.abc import Iterator
from typing import Any

from dnazip.errors import NamedErrors, file_error
from dnazip.files.inputs import Path
from dnazip.files.remote import is_url
from dnazip.files.streams import CHUNK_BYTES, FileChunks, Readable, Source, name_of, status_of

_FIRST_CHUNK = 1 << 10


def can_seek(file: Any) -> bool:
    return bool(hasattr(file, "seekable") and file.seekable())


def is_plain_file(file: object) -> bool:
    """Tell whether an object reads a regular file's own bytes, as a gzip file does not."""
    return isinstance(file, io.FileIO | io.BufferedReader) and bool(status_of(file))


def lasting_path(path: Path) -> str:
    """Return a path or a URL that means the same from any folder."""
    return os.fspath(path) if is_url(path) else os.path.abspath(path)


class Positional:
    """Reads a path, or a file object from its present position on, at any offset.

    A path stays open for as long as this object lives.
    """

    def __init__(self, source: Path | Readable) -> None:
        self.name = name_of(source)
        self.path = lasting_path(source) if isinstance(source, str | os.PathLike) else None
        self._lock = allocate_lock()
        file: Any = source
        with NamedErrors(self.name):
            if is_url(source):
                from dnazip.files.remote.reading import open_url

                file = open_url(file)
            elif isinstance(source, str | os.PathLike):
                import weakref  # which compressing need not load

                file = io.FileIO(source)
                weakref.finalize(self, file.close)
            if not can_seek(file):
                fault = getattr(file, "why_no_seek", "is a stream, and this needs to seek")
                raise file_error(errno.ESPIPE, fault, self.name)
            self._file, self._start = file, file.tell()
            self.size: int = file.seek(0, os.SEEK_END) - self._start
            file.seek(self._start)
        self._is_plain = is_plain_file(file)

    def read_some(self, position: int, size: int) -> bytes:
        if self._is_plain:
            return os.pread(self._file.fileno(), size, position)
        with self._lock:
            self._file.seek(position)
            return bytes(self._file.read(size))

    def read_some_into(self, position: int, room: memoryview) -> int:
        if self._is_plain:
            return os.preadv(self._file.fileno(), [room], position)
        part = self.read_some(position, len(room))
        room[: len(part)] = part
        return len(part)

    def read(self, start: int, size: int) -> bytes:
        """Read exactly `size` bytes, or raise EOFError if the file has no such part."""
        if not 0 <= start <= start + size <= self.size:
            raise EOFError
        data = b""
        with NamedErrors(self.name):
            while len(data) < size:
                part = self.read_some(self._start + start + len(data), size - len(data))
                if not part:
                    raise EOFError
                data += part
        return data

    def expect(self, start: int, stop: int | None = None) -> None:
        """Let a remote file fetch a range that is about to be read in few requests."""
        if expect := getattr(self._file, "expect", None):
            with self._lock:
                expect(self._start + start, stop and self._start + stop)

    def rewind(self) -> None:
        """Move the file object back to where it started, since reading may have moved it."""
        with NamedErrors(self.name):
            self._file.seek(self._start)

    def chunks_from(self, position: int) -> Iterator[bytes]:
        return _ChunksFrom(self, self._start + position)

    def stream_from(self, position: int) -> Source:
        source = Source(self.chunks_from(position), self.name)
        source.position = position
        return source


class _ChunksFrom(FileChunks):
    """A file's chunks from a position on. They start small, since a header is often enough."""

    def __init__(self, file: Positional, position: int) -> None:
        self._file, self._position, self._size = file, position, _FIRST_CHUNK
        self._name = file.name

    def __next__(self) -> bytes:
        with NamedErrors(self._name):
            if not (chunk := self._file.read_some(self._position, self._size)):
                raise StopIteration
        self._position, self._size = self._position + len(chunk), min(2 * self._size, CHUNK_BYTES)
        return chunk

    def _peek_into(self, ahead: int, room: memoryview) -> int:
        return self._file.read_some_into(self._position + ahead, room)

    def _pass(self, size: int) -> None:
        self._position += size

    def _bytes_left(self) -> int:
        return self._file.size - self._position
