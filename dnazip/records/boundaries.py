"""Find where a record starts in the middle of FASTA or FASTQ, without what came before.

Whether a place counts depends only on the text about it, and a search gives the first place that
counts. So one that starts later never ends earlier, and shards neither overlap nor leave a gap.
"""

import re
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from math import inf
from typing import TypeAlias

_Read: TypeAlias = Callable[[int], bytes]

_PIECE_BYTES = 1 << 16
_MATE_SUFFIX = re.compile(rb"[/._:][1-4]\Z")
_MOST_LINES = 1 << 20  # of a wrapped read
_READS_BEFORE_CUT = 3  # lines of qualities can look like a read or two, but hardly like more


def _title_start(read: _Read) -> int | None:
    before, position = b"", 0
    while piece := read(_PIECE_BYTES):
        if found := re.search(rb"[\r\n]>", before + piece):
            return position - len(before) + found.start() + 1
        before, position = piece[-1:], position + len(piece)
    return None


def _lines(read: _Read) -> Iterator[bytes]:
    rest = b""
    while piece := read(max(_PIECE_BYTES, len(rest))):
        *whole, rest = (rest + piece).splitlines(keepends=True)
        yield from whole
    yield from filter(None, [rest])


class _Ahead:
    """Lines from the present one on, read as far as they are looked at."""

    def __init__(self, lines: Iterator[bytes]) -> None:
        self._lines = lines
        self._held: deque[bytes] = deque()

    def __getitem__(self, number: int) -> bytes:
        self._held += islice(self._lines, max(number + 1 - len(self._held), 0))
        return self._held[number] if number < len(self._held) else b""

    def drop(self) -> int:
        return len(self._held.popleft())

    def end_of_read(self, start: int) -> int | None:
        """Return the number of the line after a whole read that starts at line `start`, or None."""
        if not self[start].startswith(b"@"):
            return None
        line, missing = start + 1, 0
        while not self[line].startswith(b"+"):
            if self[line][:1] in (b"", b"@") or line > start + _MOST_LINES:
                return None
            line, missing = line + 1, missing + len(self[line].strip())
        line += 1
        while self[line] and (missing > 0 or not self[line].strip()):
            line, missing = line + 1, missing - len(self[line].strip())
        return line if missing == 0 else None


def _are_mates(one: bytes, other: bytes) -> bool:
    first, second = one.split()[0], other.split()[0]
    numbered = _MATE_SUFFIX.search(second) and first[:-1] == second[:-1]
    return first == second or bool(numbered and first[-1] + 1 == second[-1])


def name_stem(title: bytes) -> bytes:
    """Return a title's first word without a mate's suffix, which is the same for all mates."""
    return _MATE_SUFFIX.sub(b"", title.split()[0])


def titles_with(stem: bytes) -> re.Pattern[bytes]:
    return re.compile(re.escape(stem) + rb"(?:[/._:][1-4])?\s")


def read_titles(read: _Read) -> Iterator[tuple[int, bytes]]:
    """Yield where each whole read starts, and its first line."""
    lines, position = _Ahead(_lines(read)), 0
    while lines[0]:
        if end := lines.end_of_read(0):
            yield position, lines[0]
        position += sum(lines.drop() for _ in range(end or 1))


def _cut_after_reads(lines: _Ahead, interleaved: bool) -> int | None:
    """Return the line after a few whole reads from here, if one follows that is no mate of them."""
    latest = cut = 0
    for _ in range(_READS_BEFORE_CUT):
        if not (end := lines.end_of_read(cut)):
            return None
        latest, cut = cut, end
    if not lines.end_of_read(cut) or (interleaved and _are_mates(lines[latest], lines[cut])):
        return None
    return cut


def _read_start(read: _Read, interleaved: bool) -> int | None:
    """Find the first place that follows a few whole reads and starts another.

    Wrapped qualities can look like a read that ends after later reads do. So the first place that
    is found does not settle it: every line before that place is tried too.
    """
    lines = _Ahead(_lines(read))
    position = lines.drop() if lines[0] else 0  # it may be the rest of a line
    nearest = inf  # in lines from the present one
    while nearest and lines[0]:
        nearest = min(nearest, _cut_after_reads(lines, interleaved) or inf) - 1
        position += lines.drop()
    return None if nearest else position


def holds_reads(start: bytes) -> bool:
    """Tell whether text is FASTQ, going by the first line that opens a record."""
    found = re.search(rb"(?:\A|[\r\n])(?:\xef\xbb\xbf)?([>@])", start)
    return bool(found and found[1] == b"@")


def record_start(read: _Read, *, of_reads: bool, interleaved: bool) -> int | None:
    """Return how far into the input a shard may start, or None if nowhere.

    `interleaved` says that mates may follow each other, and must then stay together.
    """
    return _read_start(read, interleaved) if of_reads else _title_start(read)
