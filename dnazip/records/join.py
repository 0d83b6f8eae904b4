"""Put a block's arrays together again."""

from dnazip._core.letter_joiner import join_letters
from dnazip._core.line_joiner import join_lines
from dnazip._core.window import Span
from dnazip.binary import Bytes
from dnazip.records.arrays import BYTES, LETTER_ARRAYS, LINE_ARRAYS, Tally


def join_block(kind: int, size: int, tally: Tally, bases: Span, arrays: dict[str, Bytes]) -> Bytes:
    if kind == BYTES:
        return arrays.get("bytes", b"")
    spelling = (arrays.get(name, b"") for name in LETTER_ARRAYS)
    content = join_letters(size, tally.letters, bases, tally.slot_limit, *spelling)
    join_lines(content, tally.letters, *(arrays.get(name, b"") for name in LINE_ARRAYS))
    return content
