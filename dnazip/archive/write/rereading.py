"""Inputs that can be read from their start once more, while they are being read."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import TypeAlias

from dnazip.files.decompressing import HEAD_BYTES, wrapper_name
from dnazip.files.inputs import Input
from dnazip.files.phases import current_watcher
from dnazip.files.positional import Positional, is_plain_file
from dnazip.files.streams import Source
from dnazip.files.wrappers import Content

Opener: TypeAlias = Callable[[Iterator[bytes], str, bool], Source]

_SAMPLE_BYTES = 32 * HEAD_BYTES
_LONG_SAMPLE_BYTES = 128 << 20


class _Counted:
    """Reads a content as a block cutter does, and counts the bytes."""

    def __init__(self, content: Source, progress: Callable[[int], object]) -> None:
        self._content, self._progress = content, progress

    def read_after(self, start: bytearray, size: int) -> bytearray:
        held, filled = len(start), self._content.read_after(start, size)
        self._progress(len(filled) - held)
        return filled


class Rereading:
    """Opens the inputs once more, for the pass that finds their contigs."""

    def __init__(
        self,
        contents: Callable[[], list[Source]],
        content_size: Callable[[], int],
        *,
        is_run: bool = False,
    ) -> None:
        self._contents = contents
        self.content_size = content_size  # of all files; an estimate, if they are wrapped
        self.is_run = is_run  # of several files in a row, all of which hold reads
        self._watcher = current_watcher()  # taken now, since another thread may make the pass

    def contents(self) -> Sequence[Source | _Counted]:
        files, watcher = self._contents(), self._watcher
        progress = watcher("finding contigs", self.content_size()) if watcher else None
        return [_Counted(file, progress) for file in files] if progress else files

    def of_mate(self, mate: int) -> "tuple[Rereading, bool]":
        """Return a rereading of the file that has this mate, counted from 0.

        The second value tells whether that is one of paired files, and so has no other mate.
        """
        files = self._contents()
        own = files[mate : mate + 1] if files[1:] else files
        return Rereading(lambda: own, lambda: self.content_size() // len(files)), bool(files[1:])

    def of_share(self, contents: Callable[[], list[Source]], shares: int) -> "Rereading":
        return Rereading(contents, lambda: self.content_size() // shares)


def _content_size(file: Positional, open_content: Opener) -> int:
    if not wrapper_name(file.stream_from(0).read(HEAD_BYTES)):
        return file.size
    content = open_content(file.chunks_from(0), file.name, False)
    while content.read(HEAD_BYTES):
        # A container is opened many megabytes ahead, so its ratio shows only later.
        is_telling = isinstance(content, Content) or content.position >= _LONG_SAMPLE_BYTES
        if is_telling and _SAMPLE_BYTES <= (taken := content.file_size or 0) < file.size:
            return content.position * file.size // taken
    return content.position


def rereading_of(inputs: Sequence[Input], open_content: Opener) -> Rereading | None:
    """Return a way to read the inputs again, or None if any is a pipe. Call it before reading.

    `open_content` takes a file's chunks, its name, and whether it may use threads.
    """
    if not all(is_plain_file(opened.file) for opened in inputs):
        return None
    files = [Positional(opened.file) for opened in inputs]
    return Rereading(
        lambda: [open_content(file.chunks_from(0), file.name, True) for file in files],
        cache(lambda: sum(_content_size(file, open_content) for file in files)),
    )
