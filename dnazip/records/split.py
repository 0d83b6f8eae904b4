"""Split a block into arrays."""

from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.fastx.line_splitter import Lines
from dnazip._core.letters.letter_splitter import LetterSplitter
from dnazip._core.letters.n_runs import fill_n_runs
from dnazip.binary import Bytes, varints
from dnazip.records.alignments import has_gaps_to_part
from dnazip.records.arrays import BYTES, FASTA, LETTER_ARRAYS, LINE_ARRAYS, BlockCounts, Fault, Part
from dnazip.records.blocks import Block

_LONE_LETTER = 1
_LONGEST_FILLED = 4096
_LETTERS_PER_N_RUN = 1 << 16  # where N runs are rarer, filling them is not worth a pass
_UTF16_MARKS = (b"\xff\xfe", b"\xfe\xff")
# More text than this, for each letter and besides, is no longer FASTA with comments.
_TEXT_PER_LETTER = 32
_FREE_TEXT = 1 << 16


class Split(NamedTuple):
    kind: int
    counts: BlockCounts
    bases: Buffer
    arrays: dict[str, Bytes]  # all but the bases
    part: Part
    letters: Buffer | None = None  # of FASTA, with any gaps


def pack_letters(splitter: LetterSplitter, letters: int) -> tuple[Buffer, int, int]:
    """Pack the bases, and return them, their number and the longest N run that is filled in."""
    if len(splitter.other_lengths) * _LETTERS_PER_N_RUN > letters:
        packed, count = splitter.pack(_LONGEST_FILLED)
        if fill_n_runs(
            packed, splitter.other_gaps, splitter.other_lengths, letters, _LONGEST_FILLED
        ):
            return packed, count, _LONGEST_FILLED
    return *splitter.pack(_LONE_LETTER), _LONE_LETTER


def letter_arrays(splitter: LetterSplitter) -> dict[str, Bytes]:
    return {name: getattr(splitter, name) for name in LETTER_ARRAYS}


def _split_fasta(lines: Lines, parts_gaps: bool) -> tuple[BlockCounts, Buffer, dict[str, Bytes]]:
    letters, arrays = lines.letters, {name: getattr(lines, name) for name in LINE_ARRAYS}
    if parts_gaps and has_gaps_to_part(letters, lines.lengths, lines.records):
        from dnazip._core.letters.gaps import split_gaps

        letters, arrays["residue_mask"], arrays["dot_runs"] = split_gaps(letters)
    splitter = LetterSplitter(letters)
    packed, count, longest_filled = pack_letters(splitter, len(letters))
    arrays |= letter_arrays(splitter)
    return BlockCounts(lines.records, len(lines.letters), count, longest_filled), packed, arrays


def _fault_in(block: Block, lines: Lines) -> Fault | None:
    if block.content.startswith(_UTF16_MARKS):
        return Fault(1, "UTF-16 text")
    if not (block.in_record or lines.records):
        return Fault(1, "no '>' or '@' line opens a record")
    return Fault(lines.lines_before_fault + 1, lines.fault) if lines.fault else None


def holds_fasta(block: Block, lines: Lines, *, in_doubt: bool) -> bool:
    """Tell whether a block is to be stored as FASTA.

    `in_doubt` is the answer for invalid content that has some records, but more other text.
    """
    allowed = _TEXT_PER_LETTER * len(lines.letters) + _FREE_TEXT if in_doubt else len(lines.letters)
    mostly_text = len(lines.text) > allowed
    return bool(lines.letters or lines.names) and not (mostly_text and _fault_in(block, lines))


def split_block(block: Block, *, fasta_in_doubt: bool, parts_gaps: bool = False) -> Split:
    """Split a block into the arrays of FASTA, or else keep it as bytes."""
    lines = Lines(*block)
    part = Part(block.content, lines.line_ends, _fault_in(block, lines))
    if not holds_fasta(block, lines, in_doubt=fasta_in_doubt):
        return Split(BYTES, BlockCounts(), Buffer(), {"bytes": block.content}, part)
    return Split(FASTA, *_split_fasta(lines, parts_gaps), part, lines.letters)


def without_letters(split: Split) -> Split:
    """Turn all of a block's letters into one run of other letters, which the caller codes."""
    arrays = {name: split.arrays[name] for name in LINE_ARRAYS}
    arrays |= {"other_gaps": varints([0]), "other_lengths": varints([split.counts.letters])}
    counts = split.counts._replace(bases=0, longest_filled=0)
    return Split(FASTA, counts, Buffer(), arrays, split.part)
