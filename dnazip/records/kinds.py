"""Decide what a block holds and split it accordingly; join a block of any kind."""

from dnazip._core.buffer import Buffer
from dnazip._core.line_splitter import Lines
from dnazip._core.window import Span
from dnazip.binary import Bytes
from dnazip.records.arrays import BYTES, FASTA, Fault, Split, Tally
from dnazip.records.blocks import Block
from dnazip.records.fasta import join_fasta, split_fasta

_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
# More text than this, for each letter and besides, is no longer FASTA with comments.
_TEXT_PER_LETTER = 32
_FREE_TEXT = 1 << 16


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
    return Split(FASTA, *split_fasta(lines), lines.line_ends, fault)


def join_block(kind: int, size: int, tally: Tally, bases: Span, arrays: dict[str, Bytes]) -> Bytes:
    if kind == FASTA:
        return join_fasta(size, tally, bases, arrays)
    return arrays.get("bytes", b"")
