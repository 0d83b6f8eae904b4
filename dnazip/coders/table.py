"""The coder ids. An id keeps its meaning for ever; a better coder takes a new one.

0 to 7 are Table 4.1 of Lonardi's "Off-line Data Compression by Textual Substitution".
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from dnazip._core import rans
from dnazip.algorithms.statistical import STATISTICAL_CODERS, Statistical
from dnazip.binary import Bytes
from dnazip.coders import zstandard
from dnazip.coders.levels import Level


class Coder(NamedTuple):
    name: str
    encode: Callable[[Bytes, Level], Bytes]
    decode: Callable[[Bytes, int], Bytes]  # given the array's size


class Coded(NamedTuple):
    coder: int
    size: int  # of the array
    payload: Bytes


def _at_any_level(coder: Statistical) -> Coder:
    return Coder(coder.name, lambda data, _: coder.encode(data), coder.decode)


def _on_first_use(name: str) -> Coder:
    """Start-up does not wait for the kernels of a coder that is seldom used."""
    module = partial(import_module, f"dnazip.coders.{name}")
    return Coder(name, lambda *data: module().encode(*data), lambda *coded: module().decode(*coded))


PLAIN = 0
ARITHMETIC = 2
RANS = 8
ZSTANDARD = 9
# Each of these five suits one array, and needs other arrays or earlier blocks.
DNA = 10
PLACEMENTS = 11
LENGTHS = 12
TOKENS = 13
QUALITIES = 14
QUARTETS = 15
OFFLINE = (16, 17, 18)  # for schemes 1 to 3
BWT = 19
REPEATS = 20
MIXED_BASES = 21
MIXED_QUALITIES = 22
MIXED_TEXT = 23
LETTERS = b"ACGT"
# Under these, bases are letters and not packed, since words and contexts begin at any base.
LETTERWISE = (*OFFLINE, BWT)
# The sizes of array above which decoding takes long enough for a person to notice.
SLOW_ABOVE = {BWT: 1 << 20, MIXED_BASES: 1 << 14, MIXED_QUALITIES: 1 << 16, MIXED_TEXT: 1 << 16}

ABSENT = Coded(PLAIN, 0, b"")

GENERAL_CODERS = {
    **dict(enumerate(map(_at_any_level, STATISTICAL_CODERS))),
    RANS: Coder("rans", lambda data, _: rans.encode(data), rans.decode),
    ZSTANDARD: Coder("zstandard", zstandard.encode, zstandard.decode),
    QUARTETS: _on_first_use("quartets"),
    BWT: _on_first_use("bwt"),
    REPEATS: _on_first_use("repeats"),
    MIXED_TEXT: _on_first_use("mixed_text"),
}

CODER_NAMES = {number: coder.name for number, coder in GENERAL_CODERS.items()} | {
    DNA: "dna",
    PLACEMENTS: "placements",
    LENGTHS: "lengths",
    TOKENS: "tokens",
    QUALITIES: "qualities",
    MIXED_BASES: "mixed_bases",
    MIXED_QUALITIES: "mixed_qualities",
    **{coder: f"offline{scheme}" for scheme, coder in enumerate(OFFLINE, start=1)},
}


def encode_with(coder: int, data: Bytes, level: Level) -> Coded:
    return Coded(coder, len(data), GENERAL_CODERS[coder].encode(data, level))


def largest_part(size: int) -> int:
    """Of the arrays that so many bytes are split into."""
    return 8 * size + 64


def checked(coded: Coded, data: Bytes) -> Bytes:
    if len(data) != coded.size:
        raise ValueError("an array is not of its stated size")
    return data


def decode_array(coded: Coded) -> Bytes:
    if coded.coder in OFFLINE:
        from dnazip.coders import offline

        return offline.decode(coded)
    if coded.coder not in GENERAL_CODERS:
        raise ValueError(f"the {CODER_NAMES[coded.coder]} coder cannot hold this array")
    return checked(coded, GENERAL_CODERS[coded.coder].decode(coded.payload, coded.size))
