"""Put a block's arrays together again."""

from typing import TYPE_CHECKING, NamedTuple

from dnazip._core.buffer import Buffer
from dnazip._core.letter_joiner import join_letters
from dnazip._core.line_joiner import SPARE_BYTES, join_lines
from dnazip._core.window import Span
from dnazip.binary import Bytes
from dnazip.records.arrays import BYTES, LETTER_ARRAYS, LINE_ARRAYS, Tally

if TYPE_CHECKING:
    from dnazip._core.read_table import ReadTable


class Joined(NamedTuple):
    contents: list[Bytes]  # for each of the frame's files
    entries: "tuple[ReadTable, Buffer] | None" = None  # reads and their sizes, for interleaving


def spell_letters(size: int, tally: Tally, bases: Span, arrays: dict[str, Bytes]) -> Buffer:
    """At the end of a buffer of this size."""
    spelling = (arrays.get(name, b"") for name in LETTER_ARRAYS)
    return join_letters(size, tally.letters, bases, tally.slot_limit, *spelling)


def join_block(kind: int, size: int, tally: Tally, bases: Span, arrays: dict[str, Bytes]) -> Joined:
    """One of FASTA or of bytes."""
    if kind == BYTES:
        return Joined([arrays.get("bytes", b"")])
    content = spell_letters(size + SPARE_BYTES, tally, bases, arrays)
    join_lines(content, tally.letters, *(arrays.get(name, b"") for name in LINE_ARRAYS))
    return Joined([content])
