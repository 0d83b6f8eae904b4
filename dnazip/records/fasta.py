"""A block of FASTA to arrays, and back."""

from dnazip._core.buffer import Buffer
from dnazip._core.holes import fill_holes
from dnazip._core.letter_joiner import join_letters
from dnazip._core.letter_splitter import Spelling
from dnazip._core.line_joiner import join_lines
from dnazip._core.line_splitter import Lines
from dnazip._core.window import Span
from dnazip.binary import Bytes
from dnazip.records.arrays import Tally

# In the order that the joiners take them.
_LINE_ARRAYS = ("names", "text", "spacing", "lengths", "line_kinds", "line_widths", "line_counts")
_LETTER_ARRAYS = ("case_runs", "uracil_runs", "other_gaps", "other_lengths", "other_letters")

_LONE_LETTER = 1
_LONGEST_HOLE = 4096
_LETTERS_PER_HOLE = 1 << 16  # where holes are rarer, filling them is not worth a pass


def _pack(spelling: Spelling, letters: int) -> tuple[Buffer, int, int]:
    """The bases, their number and the slot limit that they were packed with."""
    if len(spelling.other_lengths) * _LETTERS_PER_HOLE > letters:
        packed, count = spelling.pack(_LONGEST_HOLE)
        if fill_holes(packed, spelling.other_gaps, spelling.other_lengths, letters, _LONGEST_HOLE):
            return packed, count, _LONGEST_HOLE
    return *spelling.pack(_LONE_LETTER), _LONE_LETTER


def split_fasta(lines: Lines) -> tuple[Tally, Buffer, dict[str, Bytes]]:
    spelling = Spelling(lines.letters)
    packed, count, slot_limit = _pack(spelling, len(lines.letters))
    arrays = {name: getattr(lines, name) for name in _LINE_ARRAYS}
    arrays |= {name: getattr(spelling, name) for name in _LETTER_ARRAYS}
    return Tally(lines.records, len(lines.letters), count, slot_limit), packed, arrays


def join_fasta(size: int, tally: Tally, bases: Span, arrays: dict[str, Bytes]) -> Buffer:
    spelling = (arrays.get(name, b"") for name in _LETTER_ARRAYS)
    letters = join_letters(tally.letters, bases, tally.slot_limit, *spelling)
    return join_lines(size, letters, *(arrays.get(name, b"") for name in _LINE_ARRAYS))
