"""Take the MD5 sums of a file and of its content while it is read."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from dnazip.binary import Bytes
from dnazip.errors import InputError, NamedErrors
from dnazip.files.decompressing import read_head, wrapper_name
from dnazip.files.inputs import Input
from dnazip.files.positional import is_plain_file
from dnazip.files.streams import Progress, Sink, Source, read_chunks
from dnazip.files.wrappers import Content, Helpers, content_of

_MAGIC_BYTES = 16


def _new_md5() -> Any:
    from hashlib import md5  # which a plain file need not load

    return md5(usedforsecurity=False)


def _refuse_other(found: bytes, expected: bytes | None, name: str) -> None:
    if expected not in (None, found):
        raise InputError(
            f"{name}: has the MD5 {found.hex()}, but {bytes(expected or b'').hex()} "
            "is listed; the file is damaged, or is not the one that was delivered"
        )


def _hashing(update: Callable[[Bytes], None], chunks: Iterator[Any]) -> Iterator[Any]:
    for chunk in chunks:
        update(chunk)
        yield chunk


def checked_against(chunks: Iterator[bytes], expected: bytes, name: str) -> Iterator[bytes]:
    """Pass a file's chunks on, and raise an error at their end unless they have this MD5."""
    yield from _hashing((md5 := _new_md5()).update, chunks)
    _refuse_other(md5.digest(), expected, name)


class SummingSink(Sink):
    def __init__(self, sink: Sink) -> None:
        super().__init__(sink, sink.name)
        self._sink, self.md5 = sink, _new_md5()

    def write(self, data: Bytes) -> None:
        self.md5.update(data)
        self.position += len(data)
        self._sink.write(data)


class Checksummed(Source):
    """A file's content. The sums are right once all of it has been read.

    A wrapped file's own MD5 is always taken, since it cannot be had later. With `sums_all`, so are
    those of any file and of its content.
    """

    def __init__(
        self,
        opened: Input,
        progress: Progress,
        expected: bytes | None,
        helpers: Helpers,
        *,
        sums_all: bool = False,
        by_name: bool = True,
        open_content: Callable[[Iterator[bytes]], Any] | None = None,
    ) -> None:
        """Open the content. `open_content` may replace `Content`; its result needs `wrappers`."""
        self._of_file, self._of_content = _new_md5(), _new_md5()
        self._helpers, self._sums_all, self._size = helpers, sums_all, 0
        self.name = opened.name  # opening the content may read all of it
        self._stored = self._delivered(read_chunks(opened.file, opened.name, progress), expected)
        options: dict[str, Any] = {"needs_end_block": expected is None, "by_name": by_name}
        self.content: Content = (
            open_content(self._stored)
            if open_content
            else Content(self._stored, opened.name, helpers=helpers, **options)
        )
        super().__init__(self._unwrapped(), opened.name)

    def _hashed(self, chunks: Iterator[Any], update: Callable[[Bytes], None]) -> Iterator[Any]:
        if self._helpers.threads == 1:
            return _hashing(update, chunks)
        from dnazip.threads.ahead import on_own_thread

        return on_own_thread(lambda each: _hashing(update, each), chunks, "MD5", self._helpers.lead)

    def _delivered(self, chunks: Iterator[bytes], expected: bytes | None) -> Iterator[bytes]:
        chunks = chain([head := read_head(b"", chunks)], chunks)
        is_summed = self._sums_all or expected or wrapper_name(head)
        for chunk in self._hashed(chunks, self._of_file.update) if is_summed else chunks:
            self._size += len(chunk)
            yield chunk
        _refuse_other(self.md5, expected, self.name)

    def _unwrapped(self) -> Iterator[Bytes]:
        chunks: Iterator[Bytes] = self.content.chunks()
        if not self.content.at_end() and self.content.wrappers and self._sums_all:
            chunks = self._hashed(chunks, self._of_content.update)
        self.other_format = self.content.other_format
        self.is_piped_tar = self.content.is_piped_tar
        yield from chunks
        deque(self._stored, maxlen=0)  # whatever follows the content counts too
        self.file_size = self._size

    @property
    def is_unwrapped(self) -> bool:
        return bool(self.content.wrappers)

    @property
    def md5(self) -> bytes:
        return bytes(self._of_file.digest())

    @property
    def content_md5(self) -> bytes:
        return bytes(self._of_content.digest()) if self.is_unwrapped else self.md5


def summed_content(
    opened: Input,
    progress: Progress,
    expected: bytes | None,
    helpers: Helpers,
    *,
    sums_all: bool,
    open_content: Callable[[Iterator[bytes]], Any],
) -> Source:
    """Open a file's content. A plain file that needs no sum is read the quicker way."""
    file: Any = opened.file
    if is_plain_file(file) and not (sums_all or expected):
        with NamedErrors(opened.name):
            head = os.pread(file.fileno(), _MAGIC_BYTES, file.tell())
        if not wrapper_name(head):
            return content_of(opened, progress, helpers=helpers)
    return Checksummed(
        opened, progress, expected, helpers, sums_all=sums_all, open_content=open_content
    )
