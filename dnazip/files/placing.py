"""Write the parts of a new file on several threads, each part at its own offset."""

import os
from collections.abc import Callable
from functools import partial

from dnazip.binary import Bytes
from dnazip.errors import Blaming
from dnazip.files.streams import CHUNK_BYTES, Sink


class Placer:
    """It has a descriptor of its own, since after an interrupt a write may outlast the file."""

    _descriptor = -1

    def __init__(self, sink: Sink, descriptor: int) -> None:
        self._sink = sink
        with Blaming(sink.name):
            self._descriptor = os.dup(descriptor)

    def __del__(self, close: Callable[[int], None] = os.close) -> None:
        if self._descriptor >= 0:
            close(self._descriptor)

    def _write_at(self, offset: int, rest: memoryview) -> None:
        with Blaming(self._sink.name):
            while rest:
                written = os.pwrite(self._descriptor, rest[:CHUNK_BYTES], offset)
                offset, rest = offset + written, rest[written:]

    def write_of(self, data: Bytes) -> Callable[[], None]:
        """The parts must come in order, and their writes can then run on any thread."""
        offset, view = self._sink.position, memoryview(data)
        self._sink.position += len(view)
        return partial(self._write_at, offset, view)
