"""The second stages, from a column of symbols that are numbered without gaps to numbers.

They are from Gagie and Manzini, "Move-to-Front, Distance Coding, and Inversion Frequencies
Revisited".
"""

from collections.abc import Callable
from typing import NamedTuple

from dnazip._core.base.buffer import Buffer
from dnazip._core.bwt import distance_coding, inversion_frequencies, move_to_front
from dnazip.algorithms.recipes import FINAL_CODERS
from dnazip.binary import Bytes

_IDEAL_CODE = 2


class Stage(NamedTuple):
    encode: Callable[[Bytes, int, str], Buffer]  # given the alphabet's size and the final coder
    decode: Callable[[Bytes, int, int], Buffer]  # given the sizes of the alphabet and the column
    compares_costs: bool = False


def _prices(coder: str, escapes: bool, slope: int, base: int) -> dict[str, int]:
    """Return a stage's prices. Order0* has no codewords, so its theorem's ideal code stands in."""
    code = min(FINAL_CODERS.index(coder), _IDEAL_CODE)
    return {"code": code, "escapes": escapes, "slope": slope, "base": base}


def _mtf(runs: bool) -> Stage:
    return Stage(
        lambda column, *_: move_to_front.encode(column, runs),
        lambda numbers, alphabet, size: move_to_front.decode(numbers, alphabet, size, runs),
    )


def _dc(escapes: bool, explicit: bool) -> Stage:
    ideal = (1343, 1330) if explicit else (1470, 1450)
    return Stage(
        lambda column, alphabet, coder: distance_coding.encode(
            column, alphabet, escapes, explicit, _prices(coder, explicit, *ideal)
        ),
        lambda numbers, alphabet, size: distance_coding.decode(
            numbers, alphabet, size, escapes, explicit
        ),
        escapes,
    )


def _if_rle(escapes: bool) -> Stage:
    return Stage(
        lambda column, alphabet, coder: inversion_frequencies.encode_pairs(
            column, alphabet, escapes, _prices(coder, True, 1105, 3340)
        ),
        lambda numbers, alphabet, size: inversion_frequencies.decode_pairs(
            numbers, alphabet, size, escapes
        ),
        escapes,
    )


STAGES = {
    "mtf": _mtf(runs=False),
    "mtf_rle": _mtf(runs=True),
    "dc": _dc(escapes=False, explicit=False),
    "dc_esc": _dc(escapes=True, explicit=False),
    "dc_esc_symbol": _dc(escapes=True, explicit=True),
    "if": Stage(
        lambda column, alphabet, _: inversion_frequencies.encode_plain(column, alphabet),
        inversion_frequencies.decode_plain,
    ),
    "if_rle": _if_rle(escapes=False),
    "if_rle_esc": _if_rle(escapes=True),
}


def most_numbers(size: int) -> int:
    """Return the most numbers that a stage can make of a column of `size` symbols.

    That is six for a run that escapes and comes back, and a few for each symbol of the alphabet.
    """
    return 6 * size + 1024
