"""The general coders, which take any array and need nothing else."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from dnazip._core.general import rans
from dnazip.binary import Bytes
from dnazip.coders.ids import (
    BWT,
    CODER_NAMES,
    MIXED_TEXT,
    PLAIN,
    QUARTETS,
    RANS,
    REPEATS,
    ZSTANDARD,
    Coded,
    checked,
)

if TYPE_CHECKING:
    from dnazip.algorithms.statistical import Statistical
    from dnazip.coders.levels import Level


class Coder(NamedTuple):
    encode: Callable[[Bytes, "Level"], Bytes]
    decode: Callable[[Bytes, int], Bytes]  # given the array's size


def _of_the_thesis(number: int) -> Coder:
    """Return one of the thesis's coders, which loads its kernels on first use."""

    def coder() -> "Statistical":
        from dnazip.algorithms.statistical import STATISTICAL_CODERS

        return STATISTICAL_CODERS[number]

    return Coder(lambda data, _: coder().encode(data), lambda *coded: coder().decode(*coded))


def _on_first_use(name: str) -> Coder:
    """Return the coder in this module of `coders`, which is loaded on first use."""
    module = partial(import_module, f"dnazip.coders.{name}")
    return Coder(lambda *data: module().encode(*data), lambda *coded: module().decode(*coded))


GENERAL_CODERS = {
    PLAIN: Coder(lambda data, _: data, lambda coded, _: coded),
    **{number: _of_the_thesis(number) for number in range(PLAIN + 1, RANS)},
    RANS: Coder(lambda data, _: rans.encode(data), rans.decode),
    ZSTANDARD: _on_first_use("zstandard"),
    QUARTETS: _on_first_use("quartets"),
    BWT: _on_first_use("bwt"),
    REPEATS: _on_first_use("repeats"),
    MIXED_TEXT: _on_first_use("mixed_text"),
}


def encode_with(coder: int, data: Bytes, level: "Level") -> Coded:
    return Coded(coder, len(data), GENERAL_CODERS[coder].encode(data, level))


def decode_general(coded: Coded) -> Bytes:
    if coded.coder not in GENERAL_CODERS:
        raise ValueError(f"the {CODER_NAMES[coded.coder]} coder cannot hold this array")
    return checked(coded, GENERAL_CODERS[coded.coder].decode(coded.payload, coded.size))
