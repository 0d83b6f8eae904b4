"""Recognise multiple alignments and databases of alleles."""

from typing import NamedTuple

from dnazip.binary import Bytes, Unpacker, varints
from dnazip.records.arrays import BlockCounts

_SAMPLED_LETTERS = 1 << 14
_FEWEST_ROWS = 4
_FEWEST_ALLELES = 32
_LONGEST_ROW = 4096  # on average; longer records of bases are left to the DNA coder
_LEAST_WIDTH = 32
_RESIDUES_PER_GAP = 64  # in what counts as an alignment of proteins
_LETTERS_PER_GAP = 8  # where gaps are rarer, copies are better off running through them


class Makeup(NamedTuple):
    """The counts of all letters, of gaps and of bases in a sample."""

    letters: int
    gaps: int
    bases: int

    @property
    def is_nucleic(self) -> bool:
        return 4 * self.bases > 3 * (self.letters - self.gaps)


class Matrix(NamedTuple):
    width: int
    lead: int  # columns of the first row that lie in the block before


def makeup_of(letters: Bytes) -> Makeup:
    view = memoryview(letters)
    sample = bytes(view[:: len(view) // _SAMPLED_LETTERS | 1])
    gaps, bases = (
        len(sample) - len(sample.translate(None, each)) for each in (b"-.", b"ACGTUNacgtun")
    )
    return Makeup(len(sample), gaps, bases)


def matrix_of(lengths: Bytes, records: int, letters: int) -> Matrix | None:
    """Return a block's shape if all its records are equally long, but for those that it cuts."""
    if records < _FEWEST_ROWS:
        return None
    head, width = Unpacker(lengths).numbers(2)
    tail = letters - head - (records - 1) * width
    if width < _LEAST_WIDTH or not (head <= width and 0 <= tail <= width):
        return None
    if bytes(lengths) != varints([head]) + varints([width]) * (records - 1) + varints([tail]):
        return None
    return Matrix(width, -head % width)


def has_gaps_to_part(letters: Bytes, lengths: Bytes, records: int) -> bool:
    if not matrix_of(lengths, records, len(letters)):
        return False
    makeup = makeup_of(letters)
    return makeup.is_nucleic and makeup.gaps * _LETTERS_PER_GAP >= makeup.letters


def kind_of_rows(
    letters: Bytes, counts: BlockCounts, *, has_parted_gaps: bool, takes_bases: bool
) -> str | None:
    """Name the kind of records if it is worth coding each by an earlier one, or return None."""
    may_be_bases = takes_bases and counts.letters <= _LONGEST_ROW * counts.records
    if has_parted_gaps:
        return "gapped bases" if may_be_bases and 4 * counts.bases > counts.letters else None
    if counts.records < _FEWEST_ALLELES:
        return None
    if 2 * counts.bases > counts.letters:
        return "alleles" if may_be_bases else None
    makeup = makeup_of(letters)
    is_gapped = makeup.gaps * _RESIDUES_PER_GAP > makeup.letters
    return "protein alignment" if is_gapped else "protein alleles"
