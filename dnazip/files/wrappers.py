"""Take the wrappers off an input, unless they are part of what its name says it is."""

import re
from collections.abc import Callable, Iterator
from itertools import chain

from dnazip.errors import InputError
from dnazip.files.decompressing import ALONE as ALONE
from dnazip.files.decompressing import Helpers as Helpers
from dnazip.files.decompressing import MissingEndBlockError, decompress, read_head, wrapper_name
from dnazip.files.inputs import Input
from dnazip.files.names import is_nameless, wrappers_in_name
from dnazip.files.other_formats import TAR, bgzf_format, container_format
from dnazip.files.streams import FileChunks, Source, StickyErrorChunks, read_chunks

MOST_WRAPPERS = 4

# Nothing, or a title that is no header of SAM.
_OPENING = re.compile(rb"(?:\xef\xbb\xbf)?\s*(?:\Z|>|@(?![A-Z]{2}\t[A-Z]{2}:))")
_LATER_RECORD = (
    rb"[\r\n](?:\xef\xbb\xbf)?[>@][^\r\n]*[\r\n]+[A-Za-z][A-Za-z0-3*.-]*[ \t]*(?:[\r\n]|\Z)"
)
_SNIFFED_BYTES = 1 << 16
_TEXT_BYTES = 1 << 12


def holds_records(head: bytes) -> bool:
    """Tell whether content opens like FASTA or FASTQ, or is text that has a record further on."""
    # A tar has a NUL before any record, and other binary data has one soon after.
    return b"\0" not in head[:_TEXT_BYTES] and bool(
        _OPENING.match(head, 0, _SNIFFED_BYTES) or re.search(_LATER_RECORD, head[:_SNIFFED_BYTES])
    )


def unwrap(wrapper: str, chunks: Iterator[bytes], file: str, helpers: Helpers) -> Iterator[bytes]:
    if helpers.threads == 1:
        return decompress(wrapper, chunks, file, helpers)
    from dnazip.files.inflating import decompress_on_threads

    return decompress_on_threads(wrapper, chunks, file, helpers)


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

    All wrappers come off FASTA and FASTQ. Other content loses only those that its name ends in,
    since it is restored under the rest of that name, or none of them unless `by_name`. With
    `unwraps_all`, which is for what is read and not stored, any content loses them.

    BGZF that may have been cut short is an error, unless `needs_end_block` is false. That is for a
    file whose sum is checked against a list, or whose end another reading sees.
    """

    def __init__(
        self,
        chunks: Iterator[bytes],
        name: str,
        *,
        needs_end_block: bool = True,
        by_name: bool = True,
        unwraps_all: bool = False,
        helpers: Helpers = ALONE,
    ) -> None:
        super().__init__(self._unwrapped(self._counted(chunks), needs_end_block), name)
        self._announced = MOST_WRAPPERS if unwraps_all else wrappers_in_name(name) * by_name
        self._helpers = helpers
        self._cuts: dict[int, MissingEndBlockError] = {}  # by the depth of their wrappers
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

    @property
    def may_be_cut(self) -> bool:
        """Whether BGZF that came off lacks an end block that it should have."""
        return any(depth < len(self.wrappers) for depth in self._cuts)

    def _inside(self, wrapper: str, chunks: Iterator[bytes], depth: int) -> Iterator[bytes]:
        try:
            yield from unwrap(wrapper, chunks, self.name, self._helpers)
        except MissingEndBlockError as error:
            self._cuts[depth] = error  # it does not matter if the wrapper stays on

    def _wrappers_to_take_off(self, innermost: bytes, found: list[str]) -> int:
        """Count the wrappers to take off, and note the format of content without records."""
        if holds_records(innermost):
            return len(found)
        if found and (format := bgzf_format(innermost)):
            self.other_format = format
            return min(self._announced, len(found) - 1)
        self.other_format = container_format(innermost, self.name)
        self.is_piped_tar = self.other_format == TAR and is_nameless(self.name)
        if self._announced < len(found) and not self.other_format:
            self.other_format = f"{found[self._announced]} data of another kind"
        return min(self._announced, len(found))

    def _opened(self, chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
        """Look under all wrappers, and return the head and the rest of what is to be read."""
        head = read_head(b"", chunks)
        found: list[str] = []
        outsides: list[tuple[_Recorder, Iterator[bytes]]] = []
        while wrapper := wrapper_name(head):
            if len(found) == MOST_WRAPPERS:
                raise InputError(f"{self.name}: has more than {MOST_WRAPPERS} wrappers")
            chunks = StickyErrorChunks(chunks)
            recorder = _Recorder(chain([head], chunks))
            outsides.append((recorder, chunks))
            chunks = self._inside(wrapper, recorder, len(found))
            found.append(wrapper)
            head = read_head(b"", chunks)
        self.wrappers = found[: self._wrappers_to_take_off(head, found)]
        if self.wrappers != found:
            recorder, chunks = outsides[len(self.wrappers)]
            head = b"".join(recorder.kept or [])
        for recorder, _ in outsides:
            recorder.kept = None
        self._is_bare = not found
        return head, chunks

    def _unwrapped(self, chunks: Iterator[bytes], needs_end_block: bool) -> Iterator[bytes]:
        head, chunks = self._opened(chunks)
        yield head
        yield from chunks
        if needs_end_block and self.may_be_cut:
            raise self._cuts[min(self._cuts)]


def content_of(
    opened: Input,
    progress: Callable[[int], object] | None = None,
    *,
    needs_end_block: bool = True,
    unwraps_all: bool = False,
    helpers: Helpers = ALONE,
) -> Content:
    chunks = read_chunks(opened.file, opened.name, progress)
    return Content(
        chunks,
        opened.name,
        needs_end_block=needs_end_block,
        unwraps_all=unwraps_all,
        helpers=helpers,
    )
