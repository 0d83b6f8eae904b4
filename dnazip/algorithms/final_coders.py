"""From the numbers of a second stage to bytes: Elias codes, and Order0* over two coders."""

from dnazip._core.base.buffer import Buffer
from dnazip._core.bwt import integer_codes
from dnazip.algorithms.statistical import STATISTICAL_CODERS
from dnazip.binary import Bytes, Unpacker, varints

NUMBER_BYTES = 4

_ORDER_0 = {
    coder.name: coder for coder in STATISTICAL_CODERS if coder.name in ("huffman", "arithmetic")
}


def encode_numbers(numbers: Bytes, coder: str) -> bytes:
    count = len(numbers) // NUMBER_BYTES
    if coder in _ORDER_0:
        small, large = integer_codes.split_large(numbers)
        coded = _ORDER_0[coder].encode(small)
        return b"".join([varints([count, len(coded)]), coded, encode_numbers(large, "delta")])
    escapes = integer_codes.has_escapes(numbers)
    coded = integer_codes.encode_elias(numbers, coder == "delta", escapes)
    return b"".join([varints([2 * count + escapes]), coded])


def decode_numbers(coded: Bytes, coder: str, most: int) -> Buffer:
    fields = Unpacker(coded)
    count, escapes = (fields.number(), 0) if coder in _ORDER_0 else divmod(fields.number(), 2)
    if count > most:
        raise ValueError("there are too many numbers")
    if coder not in _ORDER_0:
        return integer_codes.decode_elias(fields.rest, count, coder == "delta", bool(escapes))
    small = _ORDER_0[coder].decode(fields.take(fields.number()), count)
    if len(small) != count:
        raise ValueError("there are not as many numbers as stated")
    return integer_codes.join_large(small, decode_numbers(fields.rest, "delta", count))
