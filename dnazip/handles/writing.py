"""A raw stream whose bytes a thread of its own makes into a frame."""

import atexit
import io
import os
import weakref
from collections import deque
from contextlib import ExitStack, closing, suppress
from queue import Queue
from typing import Any

from dnazip.archive.reference import refuse_as_output
from dnazip.archive.write.settings import Settings
from dnazip.archive.write.writer import write_frame
from dnazip.errors import Blaming, OptionError, warn
from dnazip.files.names import misleading_archive_name
from dnazip.files.positional import Positional
from dnazip.files.streams import Sink, Source, Writable, name_of, status_of
from dnazip.threads.starting import start_needed_thread

_PIECE_BYTES = 1 << 20
_WAITING_PIECES = 16

# With the process that opened each.
_unclosed: weakref.WeakKeyDictionary[io.BufferedWriter, int] = weakref.WeakKeyDictionary()


@atexit.register
def _close_all() -> None:
    """Later, when the interpreter would close them, their threads no longer run."""
    with ExitStack() as stack:
        for handle, process in list(_unclosed.items()):
            # What a fork has inherited in the buffer is for its parent to write.
            stack.callback(handle.close if process == os.getpid() else handle.raw.close)


def _check_appendable(path: str) -> None:
    """Nothing that follows a damaged frame, or a file of another kind, could be read."""
    from dnazip.seeking.directory import Directory

    directory = Directory(Positional(path))
    if any(frame.table for frame in directory.frames):
        raise OptionError(f"{path}: is a collection; `dnazip.pack` appends files to it")
    if any(block.frame.files > 1 for block in directory.blocks):
        raise OptionError(f"{path}: holds paired files, to which one file cannot be appended")


class _Compressor:
    """Kept apart from the stream, so that the thread does not keep an unused stream alive."""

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
        self._own_file: io.FileIO | None = None
        self._earlier_size: int | None = None
        if isinstance(destination, str):
            if kind == "a" and os.path.isfile(destination) and os.path.getsize(destination):
                _check_appendable(destination)
            with Blaming(self.name):
                destination = self._own_file = io.FileIO(destination, kind)
            if status := status_of(destination):
                self._earlier_size = status.st_size
        self._compressor = _Compressor(Sink(destination, self.name), settings)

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
        with Blaming(self.name), self._own_file or ExitStack():
            compressor.pieces.put(b"")
            compressor.thread.join()
            if compressor.error and self._own_file and self._earlier_size is not None:
                with suppress(OSError):
                    self._own_file.truncate(self._earlier_size)
        if compressor.error:
            raise compressor.error


def open_writer(
    destination: str | Writable, kind: str, settings: Settings, buffer_bytes: int
) -> io.BufferedWriter:
    """`kind` is w, a or x."""
    refuse_as_output(settings.reference, destination)
    if fault := misleading_archive_name(destination):
        warn(fault)
    if settings.reference:
        settings.reference.load(settings.threads)  # before any file is replaced
    handle: io.BufferedWriter = io.BufferedWriter(
        _ContentWriter(destination, kind, settings), buffer_bytes
    )
    _unclosed[handle] = os.getpid()
    return handle
