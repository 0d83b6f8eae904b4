"""Count each word's occurrences without overlap, and split the edges in which that count changes.

    abababab    aba, at 0 2 4, fits twice; ababa, at 0 2, once

A chain of edges is followed upwards with one set of occurrences, which only grows. An occurrence
is in at most log2 n chains, since the top of each has at most half the suffixes of the edge above.
Only where occurrences overlap are they counted, at one step for each that is taken.
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.suffix.suffix_index cimport SuffixIndex

from .position_set cimport PositionSet, count_apart, empty_set, first_from, insert, open_set
from .tree_edges cimport NO_EDGE, Edge

ALL_STEPS = 1 << 62
NODE_FIELDS = ("first", "size", "depth", "count", "leftmost")


@cython.final
@cython.internal
cdef class Counter:
    cdef const i32* suffixes
    cdef i64 text_size
    cdef i64 steps_left
    cdef PositionSet occurrences
    cdef bint may_overlap
    cdef Buffer nodes

    cdef inline int add_node(self, const Edge* edge, i64 depth, i64 count) except -1 nogil:
        cdef Node node = Node(edge.first, edge.size, depth, count, edge.leftmost)
        return self.nodes.append(&node, sizeof(Node))

    cdef inline void add_occurrences(self, i64 first, i64 end, i64 length) noexcept nogil:
        cdef i64 rank, start
        for rank in range(first, end):
            start = self.suffixes[rank]
            self.may_overlap = self.may_overlap or start + length > first_from(
                &self.occurrences, max(start - length + 1, <i64>0)
            )
            insert(&self.occurrences, start)

    cdef i64 count(self, i64 length) noexcept nogil:
        cdef i64 count = count_apart(&self.occurrences, length, NULL)
        self.steps_left -= count
        return count

    cdef int split(
        self, const Edge* edge, i64 shallow, i64 most, i64 deep, i64 least
    ) except -1 nogil:
        """Add the nodes between two depths whose counts are known. Counts only fall with depth."""
        if most == least:
            return 0
        if shallow + 1 == deep:
            return self.add_node(edge, shallow, most)
        cdef i64 middle = (shallow + deep) >> 1, count = self.count(middle)
        self.split(edge, shallow, most, middle, count)
        return self.split(edge, middle, count, deep, least)

    cdef int augment(self, const Edge* edge) except -1 nogil:
        if not self.may_overlap:
            return self.add_node(edge, edge.deepest, edge.size)
        if self.steps_left < 0:
            return self.add_node(edge, edge.deepest, min(edge.size, self.text_size // edge.deepest))
        cdef i64 least = self.count(edge.deepest), most = least
        if least < edge.size and edge.shallowest < edge.deepest:
            most = self.count(edge.shallowest)
        self.may_overlap = most < edge.size
        self.split(edge, edge.shallowest, most, edge.deepest, least)
        return self.add_node(edge, edge.deepest, least)

    cdef int follow_chain(self, const Edge* edges, const Edge* edge) except -1 nogil:
        cdef i64 first = edge.first, end = edge.first
        self.may_overlap = False
        while True:
            self.add_occurrences(edge.first, first, edge.deepest)
            self.add_occurrences(end, edge.first + edge.size, edge.deepest)
            first, end = edge.first, edge.first + edge.size
            self.augment(edge)
            if edge.above == NO_EDGE:
                break
            edge = edges + edge.above
        empty_set(&self.occurrences, self.suffixes + first, end - first)
        return 0


def augmented_nodes(SuffixIndex index, Buffer edges, i64 steps):
    """The nodes of these edges, with their counts without overlap.

    Once counting has taken `steps` steps, further counts are upper bounds.
    """
    cdef Counter counter = Counter()
    cdef Buffer storage = Buffer()
    cdef const Edge* listed = <const Edge*>edges.data
    cdef size_t number
    counter.suffixes, counter.text_size = index.starts(), index.size
    counter.steps_left, counter.nodes = steps, Buffer()
    with nogil:
        open_set(&counter.occurrences, storage, index.size)
        for number in range(edges.size // sizeof(Edge)):
            if listed[number].below == NO_EDGE:
                counter.follow_chain(listed, listed + number)
    return counter.nodes


def plain_nodes(Buffer edges):
    """The nodes of the ordinary suffix tree, whose counts include overlaps."""
    cdef Buffer nodes = Buffer()
    cdef const Edge* edge = <const Edge*>edges.data
    cdef Node node
    with nogil:
        while edge < <const Edge*>(edges.data + edges.size):
            node = Node(edge.first, edge.size, edge.deepest, edge.size, edge.leftmost)
            nodes.append(&node, sizeof(Node))
            edge += 1
    return nodes


def find_parents(Buffer ends):
    """Each node's parent, given where the nodes' intervals end, in preorder.

    The root is its own.
    """
    cdef Buffer parents = Buffer()
    parents.resize(ends.size)
    cdef const i32* end = <const i32*>ends.data
    cdef i32* parent = <i32*>parents.data
    cdef i64 node, above
    with nogil:
        for node in range(ends.size // sizeof(i32)):
            above = max(node - 1, <i64>0)
            while end[above] < end[node]:
                above = parent[above]
            parent[node] = above
    return parents
