"""The Burrows-Wheeler transforms, and the contexts that they sort by.

They follow Giancarlo, Restivo and Sciortino, "From First Principles to the Burrows and Wheeler
Transform and Beyond, via Combinatorial Optimization".
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnazip._core.bwt import block_sorting, context_tree
from dnazip._core.suffix.suffix_index import SuffixIndex
from dnazip.algorithms import alphabets
from dnazip.algorithms.entropies import Entropies
from dnazip.algorithms.texts import (
    Numbers,
    Text,
    bytes_in,
    bytes_of,
    numbers_in,
    refusing_damaged,
    whole_number,
)
from dnazip.errors import OptionError


class Transform(NamedTuple):
    column: NDArray[np.uint8]
    row: int  # of the text itself, from 0


def _checked_order(text: memoryview, order: Text | None) -> bytes:
    if order is None:
        return bytes(range(256))
    alphabet = bytes(bytes_of(order))
    if len(set(alphabet)) < len(alphabet) or not set(alphabets.alphabet_of(text)) <= set(alphabet):
        raise OptionError("an order must have each symbol of the text, and none twice")
    return alphabet


def _pure(text: bytes) -> tuple[NDArray[np.uint8], int]:
    """Return the last column and the text's row, with no end marker.

    The rotations of a Lyndon word sort as its suffixes do, and a power of one repeats each row.
    """
    start, period = block_sorting.lyndon_root(text)
    root = bytes_in((text[start:] + text[:start])[:period])
    suffixes = numbers_in(SuffixIndex(root.data, 256).suffixes)
    power = len(text) // period
    return np.repeat(root[suffixes - 1], power), int(np.argmax(suffixes == -start % period)) * power


def bwt(text: Text, *, pure: bool = False, order: Text | None = None) -> Transform:
    """Return the last column of the sorted rotations of a text of bytes, and the text's row.

    Unless `pure`, the text gets an end marker, which sorts first and is left out of the column.
    `order` lists the symbols from the least.
    """
    data = bytes_of(text)
    alphabet = _checked_order(data, order)
    places = alphabets.to_places(data, alphabet)
    if pure and places:
        sorted_, row = _pure(places)
        return Transform(bytes_in(alphabets.from_places(sorted_.data, alphabet)), row)
    column, rows = block_sorting.last_column(SuffixIndex(places, 256))
    return Transform(bytes_in(alphabets.from_places(column, alphabet)), rows[0])


def inverse_bwt(
    column: Text, row: int, *, pure: bool = False, order: Text | None = None
) -> NDArray[np.uint8]:
    """Restore the text, given what `bwt` returned and the options that it had."""
    data = bytes_of(column)
    alphabet, row = _checked_order(data, order), whole_number(row, "the row")
    places = alphabets.to_places(data, alphabet)
    with refusing_damaged("the transform"):
        text = (
            block_sorting.invert_pure(places, row) if pure else block_sorting.invert(places, [row])
        )
    return bytes_in(alphabets.from_places(text, alphabet))


def alphabet_order(text: Text) -> NDArray[np.uint8]:
    """Return an `order` for `bwt` in which symbols that follow like ones are neighbours."""
    return bytes_in(alphabets.proposed_order(bytes_of(text)))


def context_partition(text: Text, order: int | None = None) -> Numbers:
    """Return the sizes of the parts that boosting cuts `bwt(text).column` into.

    They are the contexts of this order, or else those nodes of the suffix tree that cost the least.
    """
    data = bytes_of(text)
    order = None if order is None else whole_number(order, "the order")
    symbols = len(alphabets.alphabet_of(data))
    return numbers_in(context_tree.partition(SuffixIndex(data, 256), symbols, order))


def entropy(text: Text, order: int = 0, *, modified: bool = False) -> float:
    """Return the empirical entropy Hk of some bytes, or if `modified` Hk*, in bits per symbol."""
    return Entropies(bytes_of(text)).at(whole_number(order, "the order"), modified=modified)
