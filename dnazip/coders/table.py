"""The general coders, which take any array and need nothing else."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from dnazip._core.general import rans
from dnazip.algorithms.statistical import STATISTICAL_CODERS, Statistical
from dnazip.binary import Bytes
from dnazip.coders import zstandard
from dnazip.coders.ids import (
    BWT,
    CODER_NAMES,
    MIXED_TEXT,
    QUARTETS,
    RANS,
    REPEATS,
    ZSTANDARD,
    Coded,
    checked,
)
from dnazip.coders.levels import Level


class Coder(NamedTuple):
    encode: Callable[[Bytes, Level], Bytes]
    decode: Callable[[Bytes, int], Bytes]  # given the array's size


def _at_any_level(coder: Statistical) -> Coder:
    return Coder(lambda data, _: coder.encode(data), coder.decode)


def _on_first_use(name: str) -> Coder:
    """Start-up does not wait for the kernels of a coder that is seldom used."""
    module = partial(import_module, f"dnazip.coders.{name}")
    return Coder(lambda *data: module().encode(*data), lambda *coded: module().decode(*coded))


GENERAL_CODERS = {
    **dict(enumerate(map(_at_any_level, STATISTICAL_CODERS))),
    RANS: Coder(lambda data, _: rans.encode(data), rans.decode),
    ZSTANDARD: Coder(zstandard.encode, zstandard.decode),
    QUARTETS: _on_first_use("quartets"),
    BWT: _on_first_use("bwt"),
    REPEATS: _on_first_use("repeats"),
    MIXED_TEXT: _on_first_use("mixed_text"),
}


def encode_with(coder: int, data: Bytes, level: Level) -> Coded:
    return Coded(coder, len(data), GENERAL_CODERS[coder].encode(data, level))


def decode_general(coded: Coded) -> Bytes:
    if coded.coder not in GENERAL_CODERS:
        raise ValueError(f"the {CODER_NAMES[coded.coder]} coder cannot hold this array")
    return checked(coded, GENERAL_CODERS[coded.coder].decode(coded.payload, coded.size))
