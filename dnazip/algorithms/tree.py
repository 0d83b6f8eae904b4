"""The minimal augmented suffix tree."""

from bisect import bisect_left, bisect_right

import numpy as np
from numpy.typing import NDArray

from dnazip._core.base.buffer import Buffer
from dnazip._core.offline.tree_edges import list_edges
from dnazip._core.offline.tree_nodes import ALL_STEPS, NODE_FIELDS, augmented_nodes, find_parents
from dnazip.algorithms.heuristics import LARGEST
from dnazip.algorithms.suffixes import index_of
from dnazip.algorithms.texts import Numbers, Text, numbers_in, symbols_of


class AugmentedSuffixTree:
    """A suffix tree that gives each substring's greatest number of non-overlapping occurrences.

    The arrays describe the inner nodes in preorder, from the root. The leaves are the entries of
    `suffixes`. Node i's word is the first `depths[i]` symbols of the `sizes[i]` suffixes from rank
    `firsts[i]` on. Its count, `counts[i]`, holds for each word on the edge from `parents[i]`.
    """

    suffixes: Numbers
    firsts: Numbers
    sizes: Numbers
    depths: Numbers
    counts: Numbers
    parents: Numbers

    def __init__(self, text: Text) -> None:
        self._symbols = symbols_of(text).copy()
        index, size = index_of(self._symbols), self._symbols.size
        found = augmented_nodes(index, list_edges(index, 1, LARGEST), ALL_STEPS)
        below_root = numbers_in(found).view([(name, np.int32) for name in NODE_FIELDS])
        order = np.lexsort((below_root["depth"], below_root["first"]))

        def column(name: str, of_root: int) -> Numbers:
            return np.insert(below_root[name][order], 0, of_root)

        self.suffixes = numbers_in(index.suffixes)
        self.firsts = column("first", 0)
        self.sizes = column("size", size)
        self.depths = column("depth", 0)
        self.counts = column("count", size)
        self.parents = numbers_in(find_parents(Buffer((self.firsts + self.sizes).data)))

    def __len__(self) -> int:
        return len(self.depths)

    @property
    def auxiliary(self) -> NDArray[np.bool_]:
        """Whether each node has one child, and is there only because the count falls below it."""
        has_one_child: NDArray[np.bool_] = np.zeros(len(self), bool)
        has_one_child[1:-1] = (np.diff(self.firsts[1:]) == 0) & (np.diff(self.sizes[1:]) == 0)
        return has_one_child

    def count(self, word: Text) -> int:
        """Return the greatest number of a word's occurrences that do not overlap."""
        wanted = symbols_of(word).tolist()

        def prefix(rank: int) -> list[int]:
            return list(self._symbols[self.suffixes[rank] :][: len(wanted)].tolist())

        ranks = range(len(self.suffixes))
        first = bisect_left(ranks, wanted, key=prefix)
        size = bisect_right(ranks, wanted, first, key=prefix) - first
        if size < 2:
            return size
        node = bisect_left(
            range(len(self)), (first, len(wanted)), key=lambda i: (self.firsts[i], self.depths[i])
        )
        return int(self.counts[node])
