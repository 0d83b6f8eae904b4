"""The xbw transform of a labelled tree: its nodes, sorted by the path from their parent upward."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnazip.algorithms.texts import Numbers, Text, symbols_of
from dnazip.errors import OptionError


class Xbw(NamedTuple):
    last: NDArray[np.bool_]  # whether each node is its parent's last child
    labels: NDArray[np.integer[Any]]
    leaves: NDArray[np.bool_]


def _check_preorder(parents: list[int]) -> None:
    path: list[int] = []
    for node, parent in enumerate(parents):
        while path and path[-1] != parent:
            path.pop()
        if not path if node else parent:
            raise OptionError("the nodes must be in preorder, and the root its own parent")
        path.append(node)


def _path_ranks(parents: NDArray[np.int64], labels: NDArray[np.integer[Any]]) -> NDArray[np.int64]:
    """Rank the path of labels from each node to the root, by doubling. Entry -1 is no path."""
    ranks = np.append(np.unique(labels, return_inverse=True)[1] + 1, 0)
    above = np.append(parents, -1)
    while (above >= 0).any():
        ranks = np.unique(ranks * len(ranks) + ranks[above], return_inverse=True)[1]
        above = above[above]
    return ranks


def xbw(parents: Text, labels: Text) -> Xbw:
    """Transform a tree whose nodes are numbered in preorder. The root is its own parent."""
    above, symbols = symbols_of(parents).astype(np.int64), symbols_of(labels)
    if not above.size == symbols.size > 0:
        raise OptionError("a tree needs a parent and a label for each node, and at least one node")
    _check_preorder(above.tolist())
    above[0] = -1
    nodes = np.arange(above.size)
    last_child = np.zeros(above.size + 1, np.int64)
    np.maximum.at(last_child, above, nodes)
    order = np.argsort(_path_ranks(above, symbols)[above], kind="stable")
    return Xbw((last_child[above] == nodes)[order], symbols[order], last_child[order] == 0)


def inverse_xbw(transform: Xbw) -> tuple[Numbers, NDArray[np.integer[Any]]]:
    """Return the parents and the labels of the tree that has this transform.

    The k-th inner node, by label, has the k-th row of siblings as its children.
    """
    last, leaves = np.asarray(transform.last, bool), np.asarray(transform.leaves, bool)
    labels = symbols_of(transform.labels)
    ends, inner = np.flatnonzero(last) + 1, np.flatnonzero(~leaves)
    damaged = OptionError("the transform is that of no tree")
    if not (last.shape == leaves.shape == labels.shape and len(ends) == len(inner) + 1 and last[0]):
        raise damaged
    by_label = inner[np.argsort(labels[inner], kind="stable")].tolist()
    children = dict(zip(by_label, map(range, ends.tolist(), ends[1:].tolist()), strict=True))
    rows: list[int] = []
    parents, waiting = [], [(0, 0)]
    while waiting:
        row, parent = waiting.pop()
        waiting += ((child, len(rows)) for child in reversed(children.get(row, range(0))))
        rows.append(row)
        parents.append(parent)
    if len(rows) != len(labels):
        raise damaged
    return np.array(parents, np.int32), labels[rows]
