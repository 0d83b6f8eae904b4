"""The fields of a segment of a BAM's recipe (docs/format-bam.md)."""

from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from dnazip._core.bam.cutter import LARGEST_SPAN
from dnazip._core.bam.record_joiner import COLUMN_LIMIT
from dnazip.binary import Bytes, Unpacker, varints
from dnazip.coders.ids import ABSENT, Coded
from dnazip.coders.table import GENERAL_CODERS

_CHECK_BYTES = 4
# For each byte of BAM. The worst cases are an array of -128, and a CIGAR of huge operations.
_MOST_FASTQ = 5
_MOST_IN_COLUMNS = 2


def check_of(bam: Bytes) -> bytes:
    return (xxh3_64_intdigest(memoryview(bam)) & 0xFFFFFFFF).to_bytes(_CHECK_BYTES, "little")


def _packed_column(column: Coded) -> bytes:
    if not column.size:
        return varints([0])
    return b"".join([varints([column.size, column.coder, len(column.payload)]), column.payload])


def _unpacked_column(fields: Unpacker) -> Coded:
    if not (size := fields.number()):
        return ABSENT
    coder, payload = fields.number(), fields.take(fields.number())
    if coder not in GENERAL_CODERS or len(payload) > size:
        raise ValueError("a column has an impossible coder or size")
    return Coded(coder, size, payload)


class Segment(NamedTuple):
    size: int  # of its FASTQ
    is_last: bool
    bam_size: int
    check: bytes
    columns: list[Coded]
    kinetics: Bytes

    def packed(self) -> bytes:
        numbers = varints([2 * self.size + self.is_last, self.bam_size, len(self.columns)])
        return b"".join([self.check, numbers, *map(_packed_column, self.columns), self.kinetics])

    @classmethod
    def unpacked(cls, segment: bytes) -> "Segment":
        """Parse a segment. Raises ValueError for sizes that no true segment has."""
        fields = Unpacker(segment)
        check = bytes(fields.take(_CHECK_BYTES))
        size, is_last = divmod(fields.number(), 2)
        bam_size, count = fields.numbers(2)
        if bam_size > LARGEST_SPAN or size > _MOST_FASTQ * bam_size or count > COLUMN_LIMIT:
            raise ValueError("a segment has impossible sizes")
        columns = [_unpacked_column(fields) for _ in range(count)]
        if sum(column.size for column in columns) > _MOST_IN_COLUMNS * bam_size:
            raise ValueError("a segment's columns are too large")
        return cls(size, bool(is_last), bam_size, check, columns, fields.rest)
