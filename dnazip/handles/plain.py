"""Read FASTA or FASTQ that is no archive, plain or wrapped, with its shares and its mates."""

import os
import re
import sys
from array import array
from collections import deque
from collections.abc import Callable, Generator, Iterator
from itertools import chain, islice, pairwise

from dnazip._core.fastx.mate_picker import are_named_as_mates
from dnazip.archive.format.layout import Shard
from dnazip.archive.format.sections import FrameStart
from dnazip.archive.read.mates import MateChoice, pick_mates
from dnazip.archive.write.divided import START, Cut, Divided
from dnazip.binary import Bytes
from dnazip.errors import ArchiveError
from dnazip.files.inputs import Input
from dnazip.files.names import SUFFIX, has_sequence_suffix
from dnazip.files.positional import Positional
from dnazip.files.streams import CHUNK_BYTES, Source
from dnazip.files.wrappers import Content, Helpers
from dnazip.records.blocks import Block, cut_blocks
from dnazip.records.boundaries import holds_reads, read_titles, record_start
from dnazip.records.join import Joined, as_joined

_SNIFFED_BYTES = 1 << 16
_TEXT_BYTES = 1 << 12
_BLOCK_BYTES = 1 << 21
_LINE_START = rb"(?:\A|(?<=[\r\n]))(?:\xef\xbb\xbf)?"
_CONTROL = re.compile(rb"[\0\x02-\x08\x0e-\x1f]")  # NCBI joins titles with \x01
_TITLE = re.compile(_LINE_START + rb"([>@][^\r\n]*)")
_FASTA_TITLE = re.compile(_LINE_START + rb">")
_RECORD = re.compile(_LINE_START + rb"[>@][^\r\n]*[\r\n]\s*[A-Za-z*.-]")
_SAM_HEADER = re.compile(rb"@[A-Z]{2}\t[A-Z]{2}:")

_Read = Callable[[int], bytes]


def _holds_records(head: bytes, name: str, *, is_wrapped: bool) -> bool:
    """Tell whether this is text with FASTA or FASTQ in it, and so no part of an archive."""
    if _CONTROL.search(head, 0, _TEXT_BYTES) or _SAM_HEADER.match(head):
        return False
    # A bare, empty stream may be all that arrived of an archive.
    if has_sequence_suffix(name) or is_wrapped:
        return bool(_TITLE.search(head)) or not head.strip()
    return bool(_RECORD.search(head))


def _fasta_titles(read: _Read) -> Iterator[tuple[int, bytes]]:
    """Yield where each record starts, and its first line."""
    position, rest = 0, b""
    while text := rest + (more := read(max(CHUNK_BYTES, len(rest)))):
        end = max(text.rfind(b"\n"), text.rfind(b"\r")) + 1 if more else len(text)
        titles = _TITLE.finditer(text, 0, end)
        yield from ((position + each.start(), each[1]) for each in titles if each[1][:1] == b">")
        position, rest = position + end, text[end:]


class _Cutter:
    """Finds where a share starts. That depends only on the text, so neighbours agree on it."""

    def __init__(self, head: bytes) -> None:
        self._of_reads = holds_reads(head)
        self._titles = read_titles if self._of_reads else _fasta_titles
        titles = [title[1:] for _, title in islice(self._titles(_source_of(head).read), 2)]
        self._has_mates = len(titles) == 2 and are_named_as_mates(*titles)
        # Text before the first record is no share of its own.
        self._first_record = found.start() if (found := _TITLE.search(head)) else 0

    def place_of(self, share: int, shares: int, size: int) -> int:
        return min(max(size * share // shares, self._first_record), size)

    def search(self, content: Source) -> tuple[int | None, Source]:
        """Return the distance to the next fragment, or None, and the content with nothing used."""
        taken: list[bytes] = []

        def read(size: int) -> bytes:
            taken.append(content.read(size))
            return taken[-1]

        start = record_start(read, of_reads=self._of_reads, interleaved=True)
        if start is not None and self._has_mates:
            rest = _source_of(b"".join(taken)[start:], iter(lambda: read(CHUNK_BYTES), b""))
            strangers = (
                start + place
                for (_, title), (place, other) in pairwise(self._titles(rest.read))
                if not are_named_as_mates(title[1:], other[1:])
            )
            start = next(strangers, None)
        return start, _source_of(b"".join(taken), content.chunks())


def _source_of(head: bytes, rest: Iterator[Bytes] | None = None) -> Source:
    return Source(chain([head], rest or ()), "")


def _drop(content: Source, size: int) -> None:
    deque(content.chunks(size), maxlen=0)


def _as_restored_blocks(content: Source) -> Iterator[FrameStart | Joined]:
    """Yield content in blocks, as if it had been restored from an archive."""
    yield FrameStart(content.name, 0, [], None)
    for block in cut_blocks(content.read_after, _BLOCK_BYTES):
        if isinstance(block, Block):
            titles = _FASTA_TITLE.finditer(block.content, len(block.opening))
            starts = array("I", [title.start() for title in titles])
            yield Joined([block.content], memoryview(starts).cast("B"))
        else:
            yield as_joined(block)


class PlainFile:
    """FASTA or FASTQ that is no archive.

    Whatever may be a damaged archive is refused. `stored` is the file's bytes from the start, which
    for a pipe can be read only once.
    """

    def __init__(
        self, opened: Input, file: Positional | None, stored: Source, threads: int
    ) -> None:
        self._input, self._file, self._name = opened, file, opened.name
        self._helpers = Helpers(threads, 4 * _BLOCK_BYTES)
        name = os.path.basename(self._name)
        if SUFFIX in name.lower() and not has_sequence_suffix(name):
            state = "empty, not" if stored.at_end() else "not"
            raise ArchiveError(f"{self._name}: {state} a dnazip archive")
        content = self._unwrapped(stored, Helpers() if file else self._helpers)
        self._head, self._wrappers = content.read(_SNIFFED_BYTES), content.wrappers
        if not _holds_records(self._head, name, is_wrapped=bool(self._wrappers)):
            state = "not" if self._head else "empty, not"
            raise ArchiveError(f"{self._name}: {state} a dnazip archive, nor FASTA or FASTQ")
        self._piped = None if file else _source_of(self._head, content.chunks())

    @property
    def is_bare(self) -> bool:
        return not self._wrappers

    def _unwrapped(self, stored: Source, helpers: Helpers) -> Content:
        return Content(map(bytes, stored.chunks()), self._name, unwraps_all=True, helpers=helpers)

    def _whole(self) -> Source:
        if not self._file:
            assert self._piped
            return self._piped
        chunks = self._file.chunks_from(0)
        return Content(chunks, self._name, unwraps_all=True, helpers=self._helpers)

    def _share_by_seeking(self, shard: Shard) -> Iterator[Bytes]:
        assert self._file
        self._file.rewind()
        file, cutter = Divided(self._input, None), _Cutter(self._head)

        def cut(share: int) -> Cut:
            if share in (0, shard.total):
                return file.end if share else START
            offset = file.entry_from(cutter.place_of(share, shard.total, file.end.offset))
            start, _ = cutter.search(file.content_from(Cut(offset, 0)))
            return file.end if start is None else Cut(offset, start)

        start, end = cut(shard.number - 1), cut(shard.number)
        return file.between(start, end, counted=False, helpers=self._helpers)

    def _share_by_reading(self, shard: Shard) -> Iterator[Bytes]:
        """Yield a share of a file that cannot be divided. A first pass measures its content."""
        size, cutter = sum(map(len, self._whole().chunks())), _Cutter(self._head)
        content, place, passed = self._whole(), 0, 0
        if shard.number > 1:
            _drop(content, place := cutter.place_of(shard.number - 1, shard.total, size))
            start, content = cutter.search(content)
            if start is None:
                return
            passed = start
        end = cutter.place_of(shard.number, shard.total, size) - place
        # The search for the end starts at its own place, even if the share starts beyond that.
        _drop(content, min(passed, end))
        yield from content.chunks(max(end - passed, 0))
        length, content = cutter.search(content)
        _drop(content, overshoot := max(passed - end, 0))
        yield from content.chunks(sys.maxsize if length is None else length - overshoot)

    def _share(self, shard: Shard | None) -> Iterator[Bytes]:
        if not shard or shard.total == 1:
            return self._whole().chunks()
        can_divide = self._wrappers in ([], ["BGZF"])
        return self._share_by_seeking(shard) if can_divide else self._share_by_reading(shard)

    def blocks(
        self, shard: Shard | None, mates: tuple[int, ...]
    ) -> Generator[list[Bytes], None, None]:
        """Yield the content, or a share of it, or some of the mates that are interleaved there."""
        if not mates:
            yield from ([chunk] for chunk in self._share(shard))
            return
        blocks = _as_restored_blocks(Source(self._share(shard), self._name))
        yield from (each.contents for each in pick_mates(blocks, self._name, MateChoice(mates)))
