"""For arrays of mostly four values: pack those four to a byte, which rANS then codes at once."""

from typing import TYPE_CHECKING

from dnazip._core.entropy import byte_counts
from dnazip._core.general import arithmetic, quartets, rans
from dnazip.binary import Bytes, Unpacker, varints

if TYPE_CHECKING:
    from dnazip.coders.levels import Level


def encode(data: Bytes, level: "Level") -> Bytes:
    counts = byte_counts.byte_counts(data)
    values = bytes(sorted(sorted(range(256), key=lambda value: -counts[value])[:4]))
    packed, gaps, others = quartets.pack(data, values)
    coded_gaps, coded_others = arithmetic.encode(gaps), arithmetic.encode(others)
    sizes = varints([len(gaps), len(coded_gaps), len(others), len(coded_others)])
    return b"".join([values, sizes, coded_gaps, coded_others, rans.encode(packed)])


def decode(coded: Bytes, size: int) -> Bytes:
    fields = Unpacker(coded)
    values = bytes(fields.take(4))
    gaps_size, coded_gaps_size, others_size, coded_others_size = fields.numbers(4)
    if max(gaps_size, others_size) > size:
        raise ValueError("an array has more other bytes than bytes")
    gaps = arithmetic.decode(fields.take(coded_gaps_size), gaps_size)
    others = arithmetic.decode(fields.take(coded_others_size), others_size)
    packed = rans.decode(fields.rest, (size - others_size + 3) // 4)
    return quartets.unpack(packed, values, size, gaps, others)
