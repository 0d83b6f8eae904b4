"""The records of one block, from its small arrays alone."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from dnazip._core import outlines
from dnazip._core.line_splitter import Lines
from dnazip._core.outlines import outline_lines, outline_reads
from dnazip.archive.decoding import decode_line_arrays
from dnazip.archive.sections import reading
from dnazip.coders.names import decode_names
from dnazip.coders.table import ABSENT, decode_array
from dnazip.records.arrays import FASTA, FASTQ, OUTLINE_ARRAYS
from dnazip.seeking.directory import Directory

_READ_ARRAYS = ("names", "lengths", "layouts", "forms")


class Outline(NamedTuple):
    """Each list starts with the rest of the record that began before the block."""

    titles: list[bytes]
    lengths: Sequence[int]
    widths: Sequence[int]
    mates: bytes  # only of the reads that start in it


def _listed(found: outlines.Outline) -> Outline:
    return Outline(
        bytes(found.titles).split(b"\n"),
        array("I", bytes(found.lengths)),
        array("I", bytes(found.widths)),
        bytes(found.mates),
    )


def outline_of(lines: Lines) -> Outline:
    return _listed(outline_lines(*(getattr(lines, name) for name in OUTLINE_ARRAYS)))


def read_outline(directory: Directory, number: int) -> Outline:
    kind = directory.head(number).fields.kind
    block = directory.block(number, _READ_ARRAYS if kind == FASTQ else OUTLINE_ARRAYS)
    with reading(block.place):
        if kind == FASTQ:
            from dnazip.archive.read_decoding import read_table_of

            table = read_table_of(block)
            names = decode_names(block.arrays.get("names", ABSENT), table)
            forms = (decode_array(block.arrays.get(name, ABSENT)) for name in _READ_ARRAYS[2:])
            found = outline_reads(table, names, *forms)
        else:
            arrays = decode_line_arrays(block.arrays) if kind == FASTA else {"lengths": b"\0"}
            found = outline_lines(*(arrays.get(name, b"") for name in OUTLINE_ARRAYS))
        outline, tally = _listed(found), block.head.tally
        if (len(outline.lengths) - 1, sum(outline.lengths)) != (tally.records, tally.letters):
            raise ValueError("its records are not as stated")
    return outline
