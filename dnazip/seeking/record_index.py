"""The records of one block, from its small arrays alone."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from dnazip._core.fastx import record_index
from dnazip._core.fastx.line_splitter import Lines
from dnazip._core.fastx.record_index import index_lines, index_reads
from dnazip.archive.format.sections import StoredBlock, reading
from dnazip.archive.read.decoding import decode_line_arrays
from dnazip.coders.decoding import decode_array
from dnazip.coders.ids import ABSENT
from dnazip.coders.names import decode_names
from dnazip.records.arrays import FASTA, FASTQ, RECORD_INDEX_ARRAYS
from dnazip.seeking.directory import Directory

_READ_ARRAYS = ("names", "lengths", "layouts", "forms")


class RecordIndex(NamedTuple):
    """The records of a block. Each list starts with the rest of the record before the block."""

    titles: list[bytes]
    lengths: Sequence[int]
    widths: Sequence[int]
    mates: bytes  # only of the reads that start in it


def _listed(found: record_index.RecordIndex) -> RecordIndex:
    return RecordIndex(
        bytes(found.titles).split(b"\n"),
        array("I", bytes(found.lengths)),
        array("I", bytes(found.widths)),
        bytes(found.mates),
    )


def record_index_of(lines: Lines) -> RecordIndex:
    return _listed(index_lines(*(getattr(lines, name) for name in RECORD_INDEX_ARRAYS)))


def mates_of_reads(block: StoredBlock) -> bytes:
    """Return the mate of each read that starts in a block of FASTQ, without decoding any name."""
    from dnazip.archive.read.fastq_decoding import read_table_of

    with reading(block.place):
        table = read_table_of(block)
        forms = (decode_array(block.arrays.get(name, ABSENT)) for name in _READ_ARRAYS[2:])
        return bytes(index_reads(table, b"\n" * table.count, *forms).mates)


def read_mates(directory: Directory, number: int) -> bytes:
    return mates_of_reads(directory.block(number, _READ_ARRAYS[1:]))


def read_record_index(directory: Directory, number: int) -> RecordIndex:
    kind = directory.head(number).fields.kind
    block = directory.block(number, _READ_ARRAYS if kind == FASTQ else RECORD_INDEX_ARRAYS)
    with reading(block.place):
        if kind == FASTQ:
            from dnazip.archive.read.fastq_decoding import read_table_of

            table = read_table_of(block)
            names = decode_names(block.arrays.get("names", ABSENT), table)
            forms = (decode_array(block.arrays.get(name, ABSENT)) for name in _READ_ARRAYS[2:])
            found = index_reads(table, names, *forms)
        else:
            arrays = decode_line_arrays(block.arrays) if kind == FASTA else {"lengths": b"\0"}
            found = index_lines(*(arrays.get(name, b"") for name in RECORD_INDEX_ARRAYS))
        index, counts = _listed(found), block.head.counts
        if (len(index.lengths) - 1, sum(index.lengths)) != (counts.records, counts.letters):
            raise ValueError("its records are not as stated")
    return index
