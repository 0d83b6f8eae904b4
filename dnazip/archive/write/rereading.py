"""Inputs that can be read from their start once more, while they are being read."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, TypeAlias

from dnazip.files.inputs import Input
from dnazip.files.members import HEAD_BYTES, wrapper_name
from dnazip.files.positional import Positional, is_plain_file
from dnazip.files.streams import Source
from dnazip.files.wrappers import Content

Opener: TypeAlias = Callable[[Iterator[bytes], str, bool], Source]

_SAMPLE_BYTES = 32 * HEAD_BYTES
_LONG_SAMPLE_BYTES = 128 << 20


class Rereading(NamedTuple):
    contents: Callable[[], list[Source]]
    content_size: Callable[[], int]  # of all files; an estimate, if they are wrapped
    is_run: bool = False  # of several files in a row, all of which hold reads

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
    """None if any is a pipe. It must be called before they are read.

    `open_content` takes a file's chunks, its name, and whether it may use threads.
    """
    if not all(is_plain_file(opened.file) for opened in inputs):
        return None
    files = [Positional(opened.file) for opened in inputs]
    return Rereading(
        lambda: [open_content(file.chunks_from(0), file.name, True) for file in files],
        cache(lambda: sum(_content_size(file, open_content) for file in files)),
    )
