"""The coder ids. An id keeps its meaning for ever; a better coder takes a new one.

0 to 7 are Table 4.1 of Lonardi's "Off-line Data Compression by Textual Substitution".
"""

from collections.abc import Callable
from typing import NamedTuple

from dnazip._core import arithmetic, rans, run_length
from dnazip.binary import Bytes, Unpacker, varints
from dnazip.coders import deflate, zstandard
from dnazip.coders.levels import Level


class Coder(NamedTuple):
    name: str
    encode: Callable[[Bytes, Level], Bytes]
    decode: Callable[[Bytes, int], Bytes]  # given the array's size


class Coded(NamedTuple):
    coder: int
    size: int  # of the array
    payload: Bytes


def _after_rle(inner: Coder) -> Coder:
    def encode(data: Bytes, level: Level) -> Bytes:
        runs = run_length.encode(data)
        return b"".join([varints([len(runs)]), inner.encode(runs, level)])

    def decode(coded: Bytes, size: int) -> Bytes:
        fields = Unpacker(coded)
        runs_size = fields.number()
        if runs_size > 2 * size:
            raise ValueError("runs are longer than their array")
        return run_length.decode(inner.decode(fields.rest, runs_size), size)

    return Coder(f"rle+{inner.name}", encode, decode)


_HUFFMAN = Coder("huffman", lambda data, _: deflate.encode_huffman(data), deflate.decode)
_ARITHMETIC = Coder("arithmetic", lambda data, _: arithmetic.encode(data), arithmetic.decode)
_DEFLATE = Coder("deflate", lambda data, _: deflate.encode(data), deflate.decode)

PLAIN = 0
ZSTANDARD = 9
# Each of these suits one array, and needs other arrays or earlier blocks.
DNA = 10
PLACEMENTS = 11
LENGTHS = 12
TOKENS = 13
QUALITIES = 14

ABSENT = Coded(PLAIN, 0, b"")

GENERAL_CODERS = {
    PLAIN: Coder("plain", lambda data, _: data, lambda coded, _: coded),
    1: _HUFFMAN,
    2: _ARITHMETIC,
    3: _DEFLATE,
    4: Coder("rle", lambda data, _: run_length.encode(data), run_length.decode),
    5: _after_rle(_HUFFMAN),
    6: _after_rle(_ARITHMETIC),
    7: _after_rle(_DEFLATE),
    8: Coder("rans", lambda data, _: rans.encode(data), rans.decode),
    ZSTANDARD: Coder("zstandard", zstandard.encode, zstandard.decode),
}

CODER_NAMES = {number: coder.name for number, coder in GENERAL_CODERS.items()} | {
    DNA: "dna",
    PLACEMENTS: "placements",
    LENGTHS: "lengths",
    TOKENS: "tokens",
    QUALITIES: "qualities",
}


def encode_with(coder: int, data: Bytes, level: Level) -> Coded:
    return Coded(coder, len(data), GENERAL_CODERS[coder].encode(data, level))


def checked(coded: Coded, data: Bytes) -> Bytes:
    if len(data) != coded.size:
        raise ValueError("an array is not of its stated size")
    return data


def decode_array(coded: Coded) -> Bytes:
    if coded.coder not in GENERAL_CODERS:
        raise ValueError(f"the {CODER_NAMES[coded.coder]} coder cannot hold this array")
    return checked(coded, GENERAL_CODERS[coded.coder].decode(coded.payload, coded.size))
