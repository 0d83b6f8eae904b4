"""Read a plain or BGZF file in parts that begin and end between records."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from dnazip.errors import InputError, OptionError
from dnazip.files import bgzf
from dnazip.files.inputs import Input
from dnazip.files.positional import Positional
from dnazip.files.streams import CHUNK_BYTES, Source
from dnazip.files.wrappers import ALONE, Content, Helpers, unwrap
from dnazip.records.boundaries import holds_reads, record_start


class Cut(NamedTuple):
    """A place between two records."""

    offset: int  # in the file, where content can start to be read
    skipped: int  # bytes of that content, up to a record


START = Cut(0, 0)


def _first_bytes(source: Source, size: int) -> Iterator[bytes]:
    while chunk := source.read(min(size, CHUNK_BYTES)):
        size -= len(chunk)
        yield chunk


class Divided:
    """A plain or BGZF file, whose content can be read between any two cuts."""

    def __init__(self, opened: Input, progress: Callable[[int], object] | None) -> None:
        self._file, self._progress = Positional(opened.file), progress
        self.name, self.end = opened.name, Cut(self._file.size, 0)
        content = Content(self._stored(0, self._file.size, counted=False), opened.name)
        self.of_reads = holds_reads(content.read(CHUNK_BYTES))
        if content.wrappers not in ([], ["BGZF"]):
            raise OptionError(
                f"{opened.name}: {' in '.join(content.wrappers[::-1])} can be read only from its "
                "start; shards need a plain or BGZF file"
            )
        self._is_bgzf, self.other_format = bool(content.wrappers), content.other_format

    def _stored(self, start: int, end: int, *, counted: bool) -> Iterator[bytes]:
        for chunk in _first_bytes(self._file.stream_from(start), end - start):
            self._file.rewind()  # the same file object may be divided again
            if counted and self._progress:
                self._progress(len(chunk))
            yield chunk

    def _content(
        self, start: int, end: int, *, counted: bool = False, helpers: Helpers = ALONE
    ) -> Source:
        chunks = self._stored(start, end, counted=counted)
        if self._is_bgzf and start < end:
            # Only the true end of the file can show that it was cut short.
            closing = [bgzf.EOF_BLOCK] if end < self._file.size else []
            chunks = unwrap("BGZF", chain(chunks, closing), self._file.name, helpers)
        return Source(chunks, self._file.name)

    def entry_from(self, offset: int) -> int:
        """Return the first offset, at or after this one, where content can start to be read."""
        offset = min(offset, self._file.size)
        if self._is_bgzf and offset:
            offset = bgzf.next_block_start(self._file, offset)
            self._file.rewind()
        return offset

    def content_within(self, start: int, end: int) -> bytes:
        return self._content(start, end).read(1 << 63)

    def content_from(self, cut: Cut) -> Source:
        content = self._content(cut.offset, self._file.size)
        content.read(cut.skipped)
        return content

    def cut(self, share: int, total: int, *, interleaved: bool) -> Cut:
        """Return the cut between records that follows `share` of `total` equal parts."""
        if share in (0, total):
            return self.end if share else START
        offset = self.entry_from(self._file.size * share // total)
        content = self._content(offset, self._file.size)
        skipped = record_start(content.read, of_reads=self.of_reads, interleaved=interleaved)
        return self.end if skipped is None else Cut(offset, skipped)

    def size_between(self, start: Cut, end: Cut) -> int:
        """Return the bytes on disk between two cuts. For BGZF that is only an estimate."""
        return end.offset - start.offset + (0 if self._is_bgzf else end.skipped - start.skipped)

    def between(
        self, start: Cut, end: Cut, *, counted: bool, helpers: Helpers = ALONE
    ) -> Iterator[bytes]:
        """Yield the content between two cuts. If `counted`, reading it is reported as progress."""
        content = self._content(start.offset, end.offset, counted=counted, helpers=helpers)
        most = _first_bytes(content, 1 << 63)
        rest = _first_bytes(self._content(end.offset, self._file.size), end.skipped)
        unwanted = start.skipped
        for chunk in chain(most, rest):
            yield chunk[unwanted:]
            unwanted = max(unwanted - len(chunk), 0)
        # Neighbours find the same cut, so shards tile the file unless one ends before it starts.
        if unwanted:
            raise InputError(f"{self.name}: its shards would overlap; compress it without shards")
