"""One of several shares of a plain or BGZF file, each of which is read without the others."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from dnazip.archive.format.layout import Shard, check
from dnazip.errors import OptionError
from dnazip.files import bgzf
from dnazip.files.inputs import Input
from dnazip.files.members import members
from dnazip.files.positional import Positional
from dnazip.files.streams import CHUNK_BYTES, Source
from dnazip.files.wrappers import Content
from dnazip.records.boundaries import holds_reads, record_start

_MARKED_BYTES = 1 << 16


def checked_shard(shard: tuple[int, int]) -> Shard:
    whole = isinstance(shard, tuple | list) and [type(each) for each in shard] == [int, int]
    if not (whole and 1 <= shard[0] <= shard[1]):
        raise OptionError(f"a shard must be I of N with 1 <= I <= N, not {shard!r}")
    return Shard(*shard)


class _Cut(NamedTuple):
    offset: int  # in the file, where content can start to be read
    skipped: int  # bytes of that content, up to a record


def _first_bytes(source: Source, size: int) -> Iterator[bytes]:
    while chunk := source.read(min(size, CHUNK_BYTES)):
        size -= len(chunk)
        yield chunk


class _Divided:
    def __init__(
        self, opened: Input, progress: Callable[[int], object] | None, whole: bool
    ) -> None:
        self._file, self._progress, self._whole = Positional(opened.file), progress, whole
        content = Content(self._stored(0, self._file.size, counted=False), opened.name, whole=whole)
        self._of_reads = holds_reads(content.read(CHUNK_BYTES))
        if content.wrappers not in ([], ["BGZF"]):
            raise OptionError(
                f"{opened.name}: {' in '.join(content.wrappers[::-1])} can be read only from its "
                "start; shards need a plain or BGZF file"
            )
        self._is_bgzf, self.other_format = bool(content.wrappers), content.other_format

    def _stored(self, start: int, end: int, *, counted: bool) -> Iterator[bytes]:
        for chunk in _first_bytes(self._file.stream_from(start), end - start):
            if counted and self._progress:
                self._progress(len(chunk))
            yield chunk

    def _content(self, start: int, end: int, *, counted: bool = False) -> Source:
        chunks = self._stored(start, end, counted=counted)
        if self._is_bgzf and start < end:
            # Only the true end of the file can show that it was cut short.
            closing = [bgzf.END_MEMBER] if end < self._file.size else []
            chunks = members("BGZF", chain(chunks, closing), self._file.name, whole=self._whole)
        return Source(chunks, self._file.name)

    def cut(self, share: int, total: int) -> _Cut:
        size = self._file.size
        offset = size * share // total
        if share in (0, total):
            return _Cut(offset, 0)
        if self._is_bgzf:
            offset = bgzf.next_member(self._file, offset)
        skipped = record_start(self._content(offset, size).read, of_reads=self._of_reads)
        return _Cut(size, 0) if skipped is None else _Cut(offset, skipped)

    def size_between(self, start: _Cut, end: _Cut) -> int:
        """On disk; of BGZF, to the nearest member."""
        return end.offset - start.offset + (0 if self._is_bgzf else end.skipped - start.skipped)

    def between(self, start: _Cut, end: _Cut) -> Iterator[bytes]:
        most = _first_bytes(self._content(start.offset, end.offset, counted=True), 1 << 63)
        rest = _first_bytes(self._content(end.offset, self._file.size), end.skipped)
        unwanted = start.skipped
        for chunk in chain(most, rest):
            yield chunk[unwanted:]
            unwanted = max(unwanted - len(chunk), 0)


def marked(shard: Shard, opened: Input) -> Shard:
    """By the size and the start of its file, which are all that every node reads."""
    file = Positional(opened.file)
    start = file.stream_from(0).read(_MARKED_BYTES)
    file.rewind()
    return shard._replace(file_mark=int.from_bytes(check(start, file.size), "little"))


def content_of_shard(
    shard: Shard, opened: Input, progress: Callable[[int], object] | None, *, whole: bool
) -> Source:
    file = _Divided(opened, progress, whole)
    start, end = (file.cut(share, shard.total) for share in (shard.number - 1, shard.number))
    name = f"{opened.name} (shard {shard.number}/{shard.total})"
    content = Source(file.between(start, end), name)
    content.file_size, content.other_format = file.size_between(start, end), file.other_format
    return content
