"""A raw stream whose bytes a thread of its own makes into a frame."""

import atexit
import io
import os
import weakref
from collections import deque
from contextlib import AbstractContextManager, ExitStack, closing
from queue import Queue
from typing import Any

from dnazip.archive.write.settings import Settings
from dnazip.archive.write.writer import write_frame
from dnazip.files.streams import Sink, Source, Writable, name_of
from dnazip.store.commit import IfPresent, is_stream
from dnazip.store.growing import appended_frame, new_archive
from dnazip.store.handling import Handling
from dnazip.threads.starting import start_needed_thread

_PIECE_BYTES = 1 << 20
_WAITING_PIECES = 16

# With the process that opened each.
_unclosed: weakref.WeakKeyDictionary[io.BufferedWriter, int] = weakref.WeakKeyDictionary()


@atexit.register
def _close_all() -> None:
    """Close open writers at exit, while their threads still run."""
    with ExitStack() as stack:
        for handle, process in list(_unclosed.items()):
            # What a fork has inherited in the buffer is for its parent to write.
            stack.callback(handle.close if process == os.getpid() else handle.raw.close)


def _output(
    destination: str | Writable, kind: str, settings: Settings
) -> AbstractContextManager[Sink]:
    """Open the archive to be written. As with gzip, a link is followed and not replaced."""
    handling = Handling()
    is_link = isinstance(destination, str) and os.path.islink(destination)
    if is_link and kind != "x" and not is_stream(destination):
        destination = handling.dependants.behind_link(str(destination))
    if kind == "a":
        return appended_frame(destination, settings.reference, handling)
    if_present = IfPresent.REPLACE if kind == "w" else IfPresent.REFUSE
    return new_archive(destination, settings.reference, if_present, handling)


class _Compressor:
    """The thread that compresses. It holds no reference to the stream, which can thus be freed."""

    def __init__(self, sink: Sink, settings: Settings) -> None:
        self.pieces: Queue[bytes] = Queue(_WAITING_PIECES)
        self.error: BaseException | None = None
        self.thread = start_needed_thread(lambda: self._run(sink, settings), f"writing {sink.name}")

    def _run(self, sink: Sink, settings: Settings) -> None:
        pieces = iter(self.pieces.get, b"")
        try:
            with closing(write_frame([Source(pieces, sink.name)], settings)) as frame:
                for part in frame:
                    sink.write(part)
            sink.flush()
        except BaseException as error:
            self.error = error
            deque(pieces, maxlen=0)


class _ContentWriter(io.RawIOBase):
    mode = "wb"
    _compressor: _Compressor | None = None

    def __init__(self, destination: str | Writable, kind: str, settings: Settings) -> None:
        self.name = name_of(destination)
        self._position, self._process = 0, os.getpid()
        with ExitStack() as stack:
            sink = stack.enter_context(_output(destination, kind, settings))
            self._compressor = _Compressor(sink, settings)
            self._output = stack.pop_all()

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: Any, /) -> int:
        assert self._compressor
        if self._process != os.getpid():
            raise io.UnsupportedOperation(f"{self.name}: only the process that opened it can write")
        if self._compressor.error:
            raise self._compressor.error
        if piece := bytes(memoryview(data).cast("B")[:_PIECE_BYTES]):
            self._compressor.pieces.put(piece)
        self._position += len(piece)
        return len(piece)

    def close(self) -> None:
        compressor, self._compressor = self._compressor, None
        super().close()
        if not compressor or self._process != os.getpid():
            return
        with self._output:
            compressor.pieces.put(b"")
            compressor.thread.join()
            if compressor.error:
                raise compressor.error


def open_writer(
    destination: str | Writable, kind: str, settings: Settings, buffer_bytes: int
) -> io.BufferedWriter:
    """Open an archive for writing. `kind` is the mode's letter: w, a or x."""
    if settings.reference:
        settings.reference.load(settings.threads)  # so that a missing one is an error here
    handle: io.BufferedWriter = io.BufferedWriter(
        _ContentWriter(destination, kind, settings), buffer_bytes
    )
    _unclosed[handle] = os.getpid()
    return handle
