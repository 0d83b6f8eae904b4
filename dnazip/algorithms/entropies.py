"""Empirical entropies, as Gagie and Manzini define them, without numpy."""

from dnazip._core.bwt.context_tree import entropy_bits
from dnazip._core.suffix.suffix_index import SuffixIndex
from dnazip.binary import Bytes


class Entropies:
    """The entropies of one text of bytes, in bits per symbol."""

    def __init__(self, text: Bytes) -> None:
        self._size = len(text)
        # A context precedes its symbol, and so it starts a suffix of the reversed text.
        self._index = SuffixIndex(bytes(text)[::-1], 256)
        self._prefixes = self._index.prefixes()

    def at(self, order: int, *, modified: bool) -> float:
        return entropy_bits(self._index, self._prefixes, order, modified) / max(self._size, 1)
