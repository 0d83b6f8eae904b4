"""Alleles and alignments, in which each record is much like an earlier one."""

from contextlib import suppress
from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.rows import gap_columns, row_coder
from dnazip._core.rows.parents import Parents
from dnazip._core.sequence.read_table import ReadTable
from dnazip.binary import Bytes
from dnazip.coders.choice import encode_array, encode_quickly, smallest
from dnazip.coders.ids import COLUMNS, ROWS, Coded
from dnazip.coders.levels import Level

_SAMPLED_ROWS = 128
_TRUSTED_ROWS = 256
_FEW_MASK_BYTES = 1 << 17


class Likeness(NamedTuple):
    """What share of the residues may differ from the nearest earlier row."""

    letter_bits: int  # which set the length of a k-mer
    in_sample: float  # for all rows to be searched
    to_try: float
    to_trust: float  # for no other coder to be tried


LIKENESSES = {
    "alleles": Likeness(3, 1 / 10, 1 / 16, 1 / 32),
    "gapped bases": Likeness(3, 1 / 4, 1 / 4, 0),
    "protein alleles": Likeness(4, 1 / 4, 1 / 4, 1 / 16),
    "protein alignment": Likeness(8, 1, 1, 1),
}


def _parents(
    text: Buffer, table: ReadTable, rows: int, likeness: Likeness, level: Level
) -> Parents:
    start = len(text) - table.letters
    return Parents(text, start, table, rows, likeness.letter_bits, level.row_candidates)


def encode_rows(
    letters: Buffer, table: ReadTable, likeness: Likeness, level: Level
) -> tuple[Coded, bool] | None:
    """Code a block's letters as rows, or return None if they are too little alike.

    Also tell whether the result can be trusted to beat the usual coders, without trying those.
    """
    if likeness.in_sample < 1:
        sample = _parents(letters, table, _SAMPLED_ROWS, likeness, level)
        if sample.cost > likeness.in_sample * sample.residues:
            return None
    text = Buffer(b"\0" + memoryview(letters))
    found = _parents(text, table, table.count, likeness, level)
    if found.cost > likeness.to_try * found.residues:
        return None
    try:
        payload = row_coder.encode(text, found.choices, found.pieces)
    except OverflowError:
        return None
    is_trusted = table.count > _TRUSTED_ROWS and found.cost < likeness.to_trust * found.residues
    return Coded(ROWS, len(text), payload), is_trusted


def encode_mask(mask: Bytes, width: int, lead: int, level: Level) -> Coded:
    """Code the mask of an alignment's gaps by column, unless a general coder does better."""
    rivals = [(encode_array if len(mask) <= _FEW_MASK_BYTES else encode_quickly)(mask, level)]
    with suppress(OverflowError):
        rivals.append(Coded(COLUMNS, len(mask), gap_columns.encode(mask, width, lead)))
    return smallest(rivals)
