"""Keep bytes for later: a few in memory, and more in a temporary file that has no name."""

import os
from typing import IO

from dnazip.binary import Bytes
from dnazip.errors import NamedErrors

_MOST_HELD_BYTES = 1 << 23


class Spool:
    """Bytes that are kept for as long as this lives, beyond 8 MiB in a file in `folder`."""

    def __init__(self, folder: str | None = None) -> None:
        self._folder, self._name = folder, f"a temporary file in {folder or 'TMPDIR'}"
        self._held = bytearray()
        self._file: IO[bytes] | None = None
        self.size = 0

    def _open(self) -> IO[bytes]:
        import tempfile
        import weakref

        file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def append(self, data: Bytes) -> int:
        """Add data at the end, and return where it starts."""
        start = self.size
        self.size += len(data)
        if self.size <= _MOST_HELD_BYTES:
            self._held += data
            return start
        with NamedErrors(self._name):
            self._file = self._file or self._open()
            rest = memoryview(data)
            while rest:
                rest = rest[self._file.write(rest) :]
        return start

    def read(self, start: int, size: int) -> bytes:
        data = bytes(self._held[start : start + size])
        with NamedErrors(self._name):
            while len(data) < size:
                offset = start + len(data) - len(self._held)
                part = self._file and os.pread(self._file.fileno(), size - len(data), offset)
                if not part:
                    raise EOFError
                data += part
        return data
