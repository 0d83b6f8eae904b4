"""Inputs that can be read from their start once more, while they are being read."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from dnazip.files.inputs import Input
from dnazip.files.members import HEAD_BYTES
from dnazip.files.positional import Positional, is_plain_file
from dnazip.files.streams import Source
from dnazip.files.wrappers import ALONE, Content, Helpers

_SAMPLE_BYTES = 32 * HEAD_BYTES


class Rereading(NamedTuple):
    contents: Callable[[], list[Source]]
    content_size: Callable[[], int]  # of all files; an estimate, if they are wrapped
    is_run: bool = False  # of several files in a row, all of which hold reads

    def of_share(self, contents: Callable[[], list[Source]], shares: int) -> "Rereading":
        return Rereading(contents, lambda: self.content_size() // shares)


def _content_of(file: Positional, helpers: Helpers = ALONE) -> Content:
    return Content(file.chunks_from(0), file.name, needs_end_block=False, helpers=helpers)


def _content_size(file: Positional) -> int:
    content = _content_of(file)
    if content.at_end() or not content.wrappers:
        return file.size
    while content.read(HEAD_BYTES):
        if _SAMPLE_BYTES <= (taken := content.file_size or 0) < file.size:
            return content.position * file.size // taken
    return content.position


def rereading_of(inputs: Sequence[Input], helpers: Helpers = ALONE) -> Rereading | None:
    """None if any is a pipe. It must be called before they are read."""
    if not all(is_plain_file(opened.file) for opened in inputs):
        return None
    files = [Positional(opened.file) for opened in inputs]
    return Rereading(
        lambda: [_content_of(file, helpers) for file in files],
        cache(lambda: sum(map(_content_size, files))),
    )
