"""Read a URL as a file, in few requests and with little that is not needed."""

import errno
import io
import os
from collections import deque
from collections.abc import Callable
from typing import Any

from dnazip.errors import FileError, file_error
from dnazip.files.remote import public_name
from dnazip.files.remote.objects import RangesIgnoredError, StoredObject, WebObject
from dnazip.files.remote.systems import is_http, url_errors

_TAIL_BYTES = 1 << 16  # most catalogues and indexes fit
_LEAST_BYTES = 1 << 12  # and most heads of blocks
_FIRST_RUN_BYTES = 1 << 20
_MOST_BYTES = 32 << 20
_KEPT_BYTES = 64 << 20
_KEPT_PARTS = 256
_TRIES = 3


class RemoteFile(io.RawIOBase):
    """A URL as a seekable file, with a cache. It reads ahead only in ranges that it `expect`s."""

    def __init__(self, url: str, remote: StoredObject | WebObject) -> None:
        self.name, self._url, self._remote = public_name(url), url, remote
        tail = self._tried(lambda: remote.tail(_TAIL_BYTES))
        self._size, self._position = remote.size, 0
        self._parts = deque([(self._size - len(tail), tail)], _KEPT_PARTS)
        self._expected: deque[range] = deque(maxlen=8)
        self._run_bytes = _MOST_BYTES

    def _tried(self, request: Callable[[], bytes]) -> bytes:
        for _ in range(_TRIES - 1):
            try:
                with url_errors(self._url):
                    return request()
            except FileError as error:
                if error.errno != errno.EIO:
                    raise
        with url_errors(self._url):
            return request()

    def expect(self, start: int, stop: int | None = None) -> None:
        """Learn of a range that will be read. Without a `stop`, reading may end anywhere."""
        self._expected.appendleft(range(start, self._size if stop is None else stop))
        self._run_bytes = _FIRST_RUN_BYTES if stop is None else _MOST_BYTES

    def _fetch(self, start: int, size: int) -> bytes:
        stop = start + max(size, _LEAST_BYTES)
        if run := next((each for each in self._expected if start in each), None):
            stop = max(stop, min(run.stop, start + self._run_bytes))
            self._run_bytes = min(4 * self._run_bytes, _MOST_BYTES)
        stop = min(stop, self._size, *(at for at, _ in self._parts if at >= start + size))
        data = self._tried(lambda: self._remote.fetch(start, stop))
        if len(data) != stop - start:
            raise file_error(errno.EIO, "its server sent less than was asked for", self.name)
        kept = len(data) + sum(len(part) for _, part in self._parts)
        while self._parts and kept > _KEPT_BYTES:
            kept -= len(self._parts.pop()[1])
        self._parts.appendleft((start, data))
        return data

    def read(self, size: int = -1) -> bytes:
        if size < 0:
            return self.readall()
        start = self._position
        if start >= self._size or not size:
            return b""
        held = ((at, part) for at, part in self._parts if at <= start < at + len(part))
        at, part = next(held, None) or (start, self._fetch(start, size))
        self._position += len(data := part[start - at : start - at + size])
        return data

    def readinto(self, room: Any) -> int:
        data = self.read(len(room))
        room[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


class RemoteStream(io.RawIOBase):
    """All of an object in one answer, from a server that gives no ranges."""

    why_no_seek = "its server ignores ranges, and this needs to seek; download it first"

    def __init__(self, url: str, remote: WebObject) -> None:
        self.name, self._url, self._answer = public_name(url), url, None
        with url_errors(url):
            self._answer = remote.stream()

    def read(self, size: int = -1) -> bytes:
        assert self._answer
        with url_errors(self._url):
            return bytes(self._answer.read(size))

    def readable(self) -> bool:
        return True

    def close(self) -> None:
        if self._answer and not self.closed:
            self._answer.close()
        super().close()


def open_url(url: str) -> RemoteFile | RemoteStream:
    with url_errors(url):
        remote = WebObject(url) if is_http(url) else StoredObject(url)
    try:
        return RemoteFile(url, remote)
    except RangesIgnoredError:
        assert isinstance(remote, WebObject)
        return RemoteStream(url, remote)
