"""Suffix arrays and LCP arrays."""

import numpy as np

from dnazip._core.base.buffer import Buffer
from dnazip._core.suffix.suffix_index import SuffixIndex
from dnazip.algorithms.texts import Numbers, Text, bytes_of, numbers_in, symbols_of
from dnazip.errors import OptionError


def index_of(text: Text, suffixes: Buffer | None = None) -> SuffixIndex:
    symbols = symbols_of(text)
    least, greatest = (int(symbols.min()), int(symbols.max())) if symbols.size else (0, 0)
    if least >= 0 and greatest < 256:
        return SuffixIndex(bytes_of(symbols), 256, suffixes=suffixes)
    # Sorting takes memory for every symbol up to the greatest.
    if least < 0 or greatest >= symbols.size:
        alphabet, symbols = np.unique(symbols, return_inverse=True)
        greatest = alphabet.size - 1
    return SuffixIndex(
        np.ascontiguousarray(symbols, np.int32).data, greatest + 1, suffixes=suffixes
    )


def suffix_array(text: Text) -> Numbers:
    """Return the starts of the suffixes in ascending order.

    A suffix comes before those that extend it.
    """
    return numbers_in(index_of(text).suffixes)


def lcp_array(text: Text, suffixes: Numbers | None = None) -> Numbers:
    """Return how many symbols each suffix shares with the one before it; the first has 0.

    `suffixes` spares the sorting.
    """
    if suffixes is None:
        return numbers_in(index_of(text).prefixes())
    starts, size = symbols_of(suffixes), symbols_of(text).size
    seen = np.zeros(size, bool)
    if size and starts.size == size and 0 <= starts.min() <= starts.max() < size:
        seen[starts] = True
    if starts.size != size or not seen.all():
        raise OptionError("suffixes must have each position of the text once")
    return numbers_in(
        index_of(text, Buffer(np.ascontiguousarray(starts, np.int32).data)).prefixes()
    )
