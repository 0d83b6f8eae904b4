"""Take the wrappers off an input, unless they are part of what its name says it is."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from dnazip.errors import InputError
from dnazip.files.inputs import Input
from dnazip.files.members import members, topped_up, wrapper_name
from dnazip.files.names import is_nameless, wrapper_by_suffix
from dnazip.files.streams import FileChunks, Source, Steadfast, read_chunks

MOST_WRAPPERS = 4

# By what lies inside their BGZF, without which other programs cannot index or read them.
_BGZF_FORMATS = {
    b"BAM\1": "BAM",
    b"BCF\2": "BCF",
    b"BCF\4": "BCF",
    b"CSI\1": "a CSI index",
    b"TBI\1": "a tabix index",
}
_RECORD = re.compile(rb"\A\s*\Z|(?:\A|[\r\n])(?:\xef\xbb\xbf)?[>@]")
_SNIFFED_BYTES = 1 << 16
_TEXT_BYTES = 1 << 12
_TAR_MAGIC_AT = 257


def bgzf_format(head: bytes) -> str | None:
    return _BGZF_FORMATS.get(head[:4])


def _holds_records(head: bytes) -> bool:
    """A tar has a NUL before any record, and other binary data has one soon after."""
    return bool(_RECORD.search(head, 0, _SNIFFED_BYTES)) and b"\0" not in head[:_TEXT_BYTES]


class Helpers(NamedTuple):
    """The threads that may read and take wrappers off, and how many bytes they may be ahead."""

    threads: int = 1
    lead: int = 0


ALONE = Helpers()


def unwrap(
    wrapper: str, chunks: Iterator[bytes], file: str, helpers: Helpers, *, whole: bool
) -> Iterator[bytes]:
    if helpers.threads == 1:
        return members(wrapper, chunks, file, whole=whole)
    from dnazip.files.inflating import members_on_threads

    return members_on_threads(wrapper, chunks, file, *helpers, whole=whole)


class _Recorder:
    """Keeps the chunks that pass, for as long as they may be wanted again."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self.kept: list[bytes] | None = []

    def __iter__(self) -> Iterator[bytes]:
        return self

    def __next__(self) -> bytes:
        chunk = next(self._chunks)
        if self.kept is not None:
            self.kept.append(chunk)
        return chunk


class Content(Source):
    """What lies inside a file's wrappers. The other attributes are set once it has been read from.

    A file that is called neither `.gz` nor the like is restored under the name that it has, so it
    is unwrapped only if it holds records; so is any, unless `by_name`. If it must be `whole`, a
    doubt about that is an error.
    """

    def __init__(
        self,
        chunks: Iterator[bytes],
        name: str,
        *,
        whole: bool = False,
        by_name: bool = True,
        helpers: Helpers = ALONE,
    ) -> None:
        super().__init__(self._unwrapped(self._counted(chunks), whole), name)
        self._by_name, self._helpers = by_name, helpers
        self.wrappers: list[str] = []  # that came off, from the outside in
        self._file = chunks if isinstance(chunks, FileChunks) else None
        self._is_bare = False  # no wrapper has read ahead, and the head has been given out

    def _read_some_into(self, room: memoryview) -> int:
        if self._rest or not (self._file and self._is_bare):
            return super()._read_some_into(room)
        size = self._file.read_into(room, self._helpers.threads)
        self.position += size
        self.file_size = self.position
        return size

    def _counted(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        self.file_size = 0
        for chunk in chunks:
            self.file_size += len(chunk)
            yield chunk

    def _format_with_wrapper(self, wrapper: str, inside: bytes) -> str | None:
        if format := bgzf_format(inside):
            return format
        is_announced = self._by_name and (is_nameless(self.name) or wrapper_by_suffix(self.name))
        if is_announced or wrapper_name(inside) or _holds_records(inside):
            return None
        return f"{wrapper} data of another kind"

    def _unwrapped(self, chunks: Iterator[bytes], whole: bool) -> Iterator[bytes]:
        head = topped_up(b"", chunks)
        while wrapper := wrapper_name(head):
            if len(self.wrappers) == MOST_WRAPPERS:
                raise InputError(f"{self.name}: has more than {MOST_WRAPPERS} wrappers")
            chunks = Steadfast(chunks)
            outside = _Recorder(chain([head], chunks))
            inner_chunks = unwrap(wrapper, outside, self.name, self._helpers, whole=whole)
            inside = topped_up(b"", inner_chunks)
            passed, outside.kept = outside.kept or [], None
            if format := self._format_with_wrapper(wrapper, inside):
                self.other_format, head = format, b"".join(passed)
                break
            self.wrappers.append(wrapper)
            head, chunks = inside, inner_chunks
            del passed
        if head.startswith((b"CRAM\2", b"CRAM\3")):
            self.other_format = "CRAM"
        self.is_piped_tar = head.startswith(b"ustar", _TAR_MAGIC_AT) and is_nameless(self.name)
        self._is_bare = not wrapper_name(head) and not self.wrappers
        yield head
        yield from chunks


def content_of(
    opened: Input,
    progress: Callable[[int], object] | None = None,
    *,
    whole: bool = False,
    helpers: Helpers = ALONE,
) -> Content:
    chunks = read_chunks(opened.file, opened.name, progress)
    return Content(chunks, opened.name, whole=whole, helpers=helpers)
