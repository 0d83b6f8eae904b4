"""What a catalogue says of the blocks of a genome, so that listing its records reads none.

Readers raise ValueError on what is impossible.
"""

from typing import NamedTuple

from dnazip.archive.format import layout
from dnazip.binary import Unpacker, varints
from dnazip.coders.ids import Coded
from dnazip.records.arrays import FASTA, LINE_ARRAYS

_UNKNOWN, _BARE, _COPIED = range(3)
_LEAST_BLOCKS = 3
_MOST_MARKS = 16  # which fit the catalogue of a small file; a longer one can afford copies
_SHARE_FOR_COPIES = 1000
_LEAST_ROOM = 1 << 14


class Outline(NamedTuple):
    is_bare: bool = False  # FASTA with no title, no text and no spacing
    head: layout.BlockHead | None = None
    lines: dict[str, Coded] | None = None


class Outliner:
    """Gathers the catalogue's field of outlines from a frame's blocks."""

    def __init__(self) -> None:
        self._outlines: list[tuple[int, bytes]] = []
        self._stored = self._copied = 0

    def add(self, section: bytes) -> None:
        self._stored += len(section)
        if section[0] != FASTA:
            self._outlines.append((_UNKNOWN, b""))
            return
        start = layout.SECTION_PREFIX_BYTES
        stop = start + int.from_bytes(section[1:start], "little")
        head = layout.read_block_head(FASTA, section[start:stop])
        arrays = layout.arrays_in(head, memoryview(section)[stop + layout.CHECK_BYTES :])
        if not (head.counts.records or arrays.keys() & {"text", "spacing"}):
            self._outlines.append((_BARE, b""))
            return
        payloads = [arrays[name].payload for name in LINE_ARRAYS if name in arrays]
        size = stop + sum(map(len, payloads))
        if self._copied + size > _LEAST_ROOM + self._stored // _SHARE_FOR_COPIES:
            self._outlines.append((_UNKNOWN, b""))
            return
        self._copied += size
        self._outlines.append(
            (_COPIED, b"".join([layout.with_size(section[start:stop]), *payloads]))
        )

    def field(self) -> bytes:
        if len(self._outlines) <= _MOST_MARKS:
            marks = (mark if mark == _BARE else _UNKNOWN for mark, _ in self._outlines)
            return varints(marks) * (len(self._outlines) >= _LEAST_BLOCKS)
        return b"".join(varints([mark]) + copy for mark, copy in self._outlines)


def _take_outline(field: Unpacker) -> Outline:
    if (mark := field.number()) > _COPIED:
        raise ValueError("a block's outline is of no known kind")
    if mark != _COPIED:
        return Outline(mark == _BARE)
    head = layout.read_block_head(FASTA, field.sized())
    lines = {
        LINE_ARRAYS[array - 1]: Coded(coder, size, bytes(field.take(stored)))
        for array, coder, size, stored in head.arrays
        if 0 < array <= len(LINE_ARRAYS)
    }
    return Outline(False, head, lines)


def read_outlines(field: Unpacker, blocks: int) -> list[Outline]:
    outlines = [_take_outline(field) for _ in range(blocks)]
    if field.rest:
        raise ValueError("it outlines more blocks than there are")
    return outlines
