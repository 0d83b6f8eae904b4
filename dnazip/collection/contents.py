"""Read a file that is being packed, which must be the same each time."""

import errno
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from dnazip.collection.finding import Found
from dnazip.errors import Blaming, file_error
from dnazip.files.inputs import is_unchanged, open_input
from dnazip.files.streams import Source, read_chunks, status_of
from dnazip.files.wrappers import ALONE, Content, Helpers

Progress: TypeAlias = Callable[[int], object] | None


def changed(found: Found) -> OSError:
    return file_error(errno.EBUSY, "changed while it was being packed", found.path)


class Padded(Source):
    """With a line end after content that lacks one, so that no record runs into the next file."""

    def __init__(self, content: Source) -> None:
        super().__init__(self._padded(content), content.name)
        self.padding = 0

    def _padded(self, content: Source) -> Iterator[memoryview | bytes]:
        for chunk in content.chunks():
            self.padding = int(chunk[-1] != ord("\n"))
            yield chunk
        yield b"\n" * self.padding


@contextmanager
def open_found(
    found: Found, progress: Progress, *, unwrap: bool, helpers: Helpers = ALONE
) -> Iterator[Source]:
    """With `unwrap` it is a Content, whose wrappers come off if it holds records."""
    with open_input(found.path) as opened:
        chunks = read_chunks(opened.file, opened.name, progress)
        if unwrap:
            yield Content(chunks, opened.name, by_name=False, helpers=helpers)
        else:
            yield Source(chunks, opened.name)
        if not is_unchanged(status_of(opened.file), found.status):
            raise changed(found)


def read_whole(found: Found, room: memoryview, progress: Progress, *, unwrap: bool) -> None:
    """Its content must fill the room. A plain file goes straight there."""
    if unwrap:
        with open_found(found, progress, unwrap=True) as content:
            fits = content.read_into(room) == len(room) and content.at_end()
    else:
        with Blaming(found.path), open(found.path, "rb") as file:
            fits = file.readinto(room) == len(room) and not file.read(1)
            fits &= is_unchanged(status_of(file), found.status)
        if progress:
            progress(len(room))
    if not fits:
        raise changed(found)
