"""Decide what a block holds, and split it into arrays."""

from typing import NamedTuple

from dnazip._core.buffer import Buffer
from dnazip._core.holes import fill_holes
from dnazip._core.letter_splitter import Spelling
from dnazip._core.line_splitter import Lines
from dnazip.binary import Bytes
from dnazip.records.arrays import BYTES, FASTA, LETTER_ARRAYS, LINE_ARRAYS, Tally
from dnazip.records.blocks import Block

_LONE_LETTER = 1
_LONGEST_HOLE = 4096
_LETTERS_PER_HOLE = 1 << 16  # where holes are rarer, filling them is not worth a pass
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
# More text than this, for each letter and besides, is no longer FASTA with comments.
_TEXT_PER_LETTER = 32
_FREE_TEXT = 1 << 16


class Fault(NamedTuple):
    line: int  # counted from 1 in the block
    cause: str


class Split(NamedTuple):
    kind: int
    tally: Tally
    bases: Buffer
    arrays: dict[str, Bytes]  # all but the bases
    line_ends: int
    fault: Fault | None


def _pack(spelling: Spelling, letters: int) -> tuple[Buffer, int, int]:
    """The bases, their number and the slot limit that they were packed with."""
    if len(spelling.other_lengths) * _LETTERS_PER_HOLE > letters:
        packed, count = spelling.pack(_LONGEST_HOLE)
        if fill_holes(packed, spelling.other_gaps, spelling.other_lengths, letters, _LONGEST_HOLE):
            return packed, count, _LONGEST_HOLE
    return *spelling.pack(_LONE_LETTER), _LONE_LETTER


def _split_fasta(lines: Lines) -> tuple[Tally, Buffer, dict[str, Bytes]]:
    spelling = Spelling(lines.letters)
    packed, count, slot_limit = _pack(spelling, len(lines.letters))
    arrays = {name: getattr(lines, name) for name in LINE_ARRAYS}
    arrays |= {name: getattr(spelling, name) for name in LETTER_ARRAYS}
    return Tally(lines.records, len(lines.letters), count, slot_limit), packed, arrays


def _as_bytes(block: Block, line_ends: int, fault: Fault | None) -> Split:
    return Split(BYTES, Tally(), Buffer(), {"bytes": block.content}, line_ends, fault)


def _fault_in(block: Block, lines: Lines) -> Fault | None:
    if block.content.startswith(_UTF16_MARKS):
        return Fault(1, "UTF-16 text")
    if not (block.in_record or lines.records):
        return Fault(1, "no '>' or '@' line opens a record")
    return Fault(lines.lines_before_fault + 1, lines.fault) if lines.fault else None


def split_block(block: Block) -> Split:
    if block.is_fastq:
        return _as_bytes(block, block.content.count(b"\n"), None)
    lines = Lines(block.content, block.opening, block.in_record)
    fault = _fault_in(block, lines)
    if not (lines.letters or lines.names):
        return _as_bytes(block, lines.line_ends, fault)
    if fault and len(lines.text) > _TEXT_PER_LETTER * len(lines.letters) + _FREE_TEXT:
        return _as_bytes(block, lines.line_ends, fault)
    return Split(FASTA, *_split_fasta(lines), lines.line_ends, fault)
