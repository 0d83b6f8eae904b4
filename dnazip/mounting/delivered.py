"""Show a member as the gzip or BAM that was delivered."""

import struct
from collections.abc import Callable, Generator
from threading import Lock

from dnazip.archive.read.members import Member
from dnazip.errors import ArchiveError
from dnazip.files.bgzf import EOF_BLOCK
from dnazip.mounting.pool import OpenArchive, PooledArchive

_SLACK_BYTES = 4 << 20  # the kernel's reads may come a little out of order
_BGZF_HEAD = struct.Struct("<4s6x6sH")  # its magic, its extra field, and its size less one


class _Reader:
    """Reads a rebuilt file. Rebuilding starts at the first byte, so it goes on where it can."""

    def __init__(self, opened: OpenArchive, member: Member, size: int) -> None:
        self._opened, self._member, self._size, self._lock = opened, member, size, Lock()
        self._pieces: Generator[memoryview, None, None] | None = None
        self._start, self._held = 0, bytearray()

    def read(self, offset: int, size: int) -> bytes:
        if offset >= (stop := min(offset + size, self._size)):
            return b""
        opened, kept_from = self._opened, max(offset - _SLACK_BYTES, 0)
        with self._lock:
            pieces, self._pieces = self._pieces, None  # after an error it starts again
            if not pieces or offset < self._start:
                pieces = opened.archive.delivered_from(self._member, kept_from, opened.threads)
                self._start, self._held = kept_from, bytearray()
            while self._start + len(self._held) < stop:
                if (piece := next(pieces, None)) is None:
                    raise ArchiveError(f"{opened.archive.name}: {self._member.name} ends early")
                opened.check()
                self._held += piece
                passed = min(max(kept_from - self._start, 0), len(self._held))
                del self._held[:passed]
                self._start += passed
            self._pieces = pieces
            return bytes(self._held[offset - self._start : stop - self._start])


class Delivered:
    def __init__(self, archive: PooledArchive, member: Member, size: int) -> None:
        self._archive, self._member, self._size = archive, member, size

    def size(self) -> int:
        return self._size

    def open(self) -> Callable[[int, int], bytes]:
        return _Reader(self._archive.open(), self._member, self._size).read

    def gzi(self) -> bytes | None:
        """Return its index, or None if it is not BGZF."""
        read, starts, start, content = self.open(), [], 0, 0
        while start < self._size:
            magic, extra, size = _BGZF_HEAD.unpack(
                read(start, _BGZF_HEAD.size).ljust(_BGZF_HEAD.size)
            )
            if (magic, extra) != _BGZF_HEAD.unpack_from(EOF_BLOCK)[:2]:
                return None
            added = int.from_bytes(read(start + size - 3, 4), "little")
            starts += [struct.pack("<QQ", start, content)] * bool(start and added)
            start, content = start + size + 1, content + added
        return struct.pack("<Q", len(starts)) + b"".join(starts)
