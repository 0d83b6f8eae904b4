"""List the edges that lead to a suffix tree's inner nodes, children before parents.

A node is an interval of the suffix array whose common prefixes are all at least its depth (an LCP
interval). The stack holds the nodes whose intervals are still open.
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64, prefetch
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.suffix.suffix_index cimport SuffixIndex

from .gain cimport Gain

cdef enum:
    AHEAD = 32  # entries between a prefetch and its use
    VARIED = -1


cdef struct Subtree:
    i32 depth
    i32 first
    i32 leftmost
    i32 before  # the symbol that precedes all of its suffixes, or VARIED
    i32 largest  # of the edges listed in it


@cython.final
@cython.internal
cdef class Walk:
    cdef SuffixIndex index
    cdef const i32* prefixes
    cdef i64 shortest
    cdef i64 longest
    cdef Gain gain
    cdef Buffer edges
    cdef Buffer stack

    cdef inline Edge* edge(self, i64 number) noexcept nogil:
        return <Edge*>self.edges.data + number

    cdef inline Subtree* top(self) noexcept nogil:
        return <Subtree*>(self.stack.data + self.stack.size) - 1

    cdef inline i64 depth_after(self, i64 rank) noexcept nogil:
        cdef i64 shared = self.prefixes[rank + 1] if rank + 1 < self.index.size else 0
        return min(shared, self.longest) if shared >= self.shortest else 0

    cdef inline Subtree leaf(self, i64 rank) noexcept nogil:
        cdef i32 start = self.index.starts()[rank]
        cdef i32 before = self.index.symbol_at(start - 1) if start else VARIED
        return Subtree(0, rank, start, before if before < self.index.barrier else VARIED, NO_EDGE)

    cdef inline void adopt(self, Subtree* parent, const Subtree* child) noexcept nogil:
        parent.leftmost = min(parent.leftmost, child.leftmost)
        if parent.before != child.before:
            parent.before = VARIED
        if child.largest != NO_EDGE and (
            parent.largest == NO_EDGE
            or self.edge(child.largest).size > self.edge(parent.largest).size
        ):
            parent.largest = child.largest

    cdef inline bint is_wanted(self, const Subtree* node, i64 size) noexcept nogil:
        """Whether a node's word could be worth substituting.

        A word that always follows the same symbol gains no more than the one that starts there.

        Those of the greatest length are kept all the same, so that they can tile a longer repeat.
        """
        if self.gain is None:
            return True
        return (node.before == VARIED or node.depth == self.longest) and (
            self.gain.of(node.depth, size) > 0
        )

    cdef inline int close(self, Subtree* node, i64 end, i64 parent_depth) except -1 nogil:
        cdef i64 size = end - node.first, number = self.edges.size // sizeof(Edge)
        if not self.is_wanted(node, size):
            return 0
        cdef i64 shallowest = max(parent_depth + 1, self.shortest)
        (<Edge*>self.edges.extend(sizeof(Edge)))[0] = Edge(
            node.first, size, shallowest, node.depth, node.leftmost, node.largest, NO_EDGE
        )
        if node.largest != NO_EDGE:
            self.edge(node.largest).above = number
        node.largest = number
        return 0

    cdef int run(self) except -1 nogil:
        cdef Subtree child = Subtree(0, 0, 0, VARIED, NO_EDGE)
        cdef i64 rank, depth
        self.stack.append(&child, sizeof(Subtree))
        for rank in range(self.index.size):
            if rank + AHEAD < self.index.size and self.prefixes[rank + AHEAD] >= self.shortest:
                prefetch(self.index.address_of(self.index.starts()[rank + AHEAD]))
            depth = self.depth_after(rank)
            if not (depth or self.top().depth):
                continue
            child = self.leaf(rank)
            while self.top().depth > depth:
                self.adopt(self.top(), &child)
                child = self.top()[0]
                self.stack.size -= sizeof(Subtree)
                self.close(&child, rank + 1, max(depth, <i64>self.top().depth))
            if self.top().depth == depth:
                self.adopt(self.top(), &child)
            else:
                child.depth = depth
                self.stack.append(&child, sizeof(Subtree))
        return 0


def list_edges(SuffixIndex index, i64 shortest, i64 longest, gain=None):
    """List the tree's edges, pruned to words of these lengths that may have a `gain`."""
    cdef Buffer prefixes = index.prefixes()
    cdef Walk walk = Walk()
    walk.index, walk.prefixes, walk.gain = index, <const i32*>prefixes.data, gain
    walk.shortest, walk.longest = max(shortest, 1), longest
    walk.edges, walk.stack = Buffer(), Buffer()
    if walk.shortest <= longest:
        with nogil:
            walk.run()
    return walk.edges
