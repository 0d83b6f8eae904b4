"""The cheapest way to cut a transform into the contexts of its suffix tree, from the leaves up.

    row      $  a$  abraca$  aca$  braca$  ca$  raca$
    column   a  c            r     a       a    b        order 1 cuts it into a | c r | a | a | b

A node costs what its symbols do at order 0, or else what its children cost. At a coder's costs that
is compression boosting; at an ideal one's, on a reversed text, it is Hk or Hk*.
"""

cimport cython
from libc.math cimport log2

from dnazip._core.base.bits cimport ONE_BIT, fixed_log2, i32, i64, top_bit, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.suffix.suffix_index cimport SuffixIndex

cdef enum:
    TABULATED = 1024

cdef i64 logs[TABULATED]
logs[0] = 0
for _number in range(1, TABULATED):
    logs[_number] = fixed_log2(_number)


cdef enum Measure:
    CODER
    ENTROPY
    MODIFIED_ENTROPY


cdef struct Count:
    u32 symbol
    u32 count


cdef struct Node:
    i64 cost  # of its children so far
    i32 depth
    u32 counts  # where its own start on their stack, which ends with the deepest node's
    u32 parts  # likewise


cdef inline i64 log_of(i64 positive) noexcept nogil:
    return logs[positive] if positive < TABULATED else fixed_log2(positive)


cdef i64 coder_cost(const Count* counts, i64 distinct, i64 size, i64 alphabet) noexcept nogil:
    """Estimate what `boosting` spends on a part: its entropy, its new symbols and its size."""
    cdef i64 cost = size * log_of(size) + 2 * ONE_BIT, index
    for index in range(distinct):
        cost -= counts[index].count * log_of(counts[index].count)
        cost += (3 * log_of(alphabet) + 2 * log_of(counts[index].count)) // 4
    return cost + log_of(size) // 2


cdef i64 ideal_cost(const Count* counts, i64 distinct, i64 size, bint modified) noexcept nogil:
    if distinct == 1:
        return (top_bit(size) + 1) * ONE_BIT if modified else 0
    cdef double bits = 0
    cdef i64 index
    for index in range(distinct):
        bits += counts[index].count * log2(<double>size / counts[index].count)
    return <i64>(bits * ONE_BIT + 0.5)


@cython.final
@cython.internal
cdef class Walk:
    cdef Measure measure
    cdef i64 order  # no context is longer
    cdef bint fixed  # nor shorter
    cdef i64 alphabet
    cdef Buffer nodes, counts
    cdef Buffer parts  # the size of each

    def __cinit__(self, Measure measure, i64 order, bint fixed, i64 alphabet):
        self.measure, self.order, self.fixed, self.alphabet = measure, order, fixed, alphabet
        self.nodes, self.counts, self.parts = Buffer(), Buffer(), Buffer()

    cdef inline Node* deepest(self) noexcept nogil:
        return <Node*>(self.nodes.data + self.nodes.size) - 1

    cdef inline i64 cost_from(self, u32 start, i64* size) noexcept nogil:
        cdef const Count* counts = <Count*>(self.counts.data + start)
        cdef i64 distinct = (self.counts.size - start) // sizeof(Count), index
        size[0] = 0
        for index in range(distinct):
            size[0] += counts[index].count
        if self.measure == CODER:
            return coder_cost(counts, distinct, size[0], self.alphabet)
        return ideal_cost(counts, distinct, size[0], self.measure == MODIFIED_ENTROPY)

    cdef inline int add_part(self, u32 size) except -1 nogil:
        return self.parts.append(&size, sizeof(u32))

    cdef Node leaf(self, u32 symbol, i64 context) except * nogil:
        """Push the node of one row.

        The entropies leave out a symbol whose whole context is shorter than the order.
        """
        cdef Node node = Node(0, 0, self.counts.size, self.parts.size)
        cdef i64 size
        (<Count*>self.counts.extend(sizeof(Count)))[0] = Count(symbol, 1)
        if self.measure == CODER or context >= self.order:
            node.cost = self.cost_from(node.counts, &size)
        self.add_part(1)
        return node

    cdef void adopt(self, Node child) noexcept nogil:
        """Add a child's counts and cost to those of the deepest node."""
        cdef Node* parent = self.deepest()
        cdef Count* first = <Count*>(self.counts.data + parent.counts)
        cdef Count* added = <Count*>(self.counts.data + child.counts)
        cdef Count* last = added
        cdef Count* same
        while added < <Count*>(self.counts.data + self.counts.size):
            same = first
            while same < last and same.symbol != added.symbol:
                same += 1
            if same == last:
                last[0] = added[0]
                last += 1
            else:
                same.count += added.count
            added += 1
        self.counts.size = (last - <Count*>self.counts.data) * sizeof(Count)
        parent.cost += child.cost

    cdef Node close(self) except * nogil:
        """Pop the deepest node, making it one part if the order or the costs say so."""
        cdef Node node = self.deepest()[0]
        cdef i64 size, whole = self.cost_from(node.counts, &size)
        self.nodes.size -= sizeof(Node)
        if node.depth == self.order or not self.fixed and whole <= node.cost:
            node.cost, self.parts.size = whole, node.parts
            self.add_part(size)
        return node

    cdef Node climb(self, Node node, i64 depth) except * nogil:
        """Place a finished node, given what its last row shares with the next; -1 at the end."""
        while self.nodes.size and self.deepest().depth > depth:
            self.adopt(node)
            node = self.close()
        if self.nodes.size and self.deepest().depth == depth:
            self.adopt(node)
        elif depth >= 0:
            node.depth = depth
            self.nodes.append(&node, sizeof(Node))
        return node

    cdef i64 run(self, SuffixIndex index, const i32* prefixes) except -1 nogil:
        cdef const i32* starts = index.starts()
        cdef i64 size = index.size, rank, shared = self.order
        if not size:
            return 0
        cdef Node node = self.leaf(index.symbol_at(size - 1), 0)
        for rank in range(size):
            shared = min(shared, <i64>prefixes[rank])
            if starts[rank]:
                self.climb(node, shared)
                node = self.leaf(index.symbol_at(starts[rank] - 1), size - starts[rank])
                shared = self.order
        return self.climb(node, -1).cost


def partition(SuffixIndex index, i64 alphabet, order=None):
    """The size of each part: the contexts of one order, or else those that cost the least."""
    cdef bint fixed = order is not None
    cdef Walk walk = Walk(CODER, order if fixed else index.size, fixed, alphabet)
    cdef Buffer prefixes = index.prefixes()
    with nogil:
        walk.run(index, <i32*>prefixes.data)
    return walk.parts


def entropy_bits(SuffixIndex index, Buffer prefixes, i64 order, bint modified):
    """The entropy Hk, or Hk* if `modified`, in bits, of a whole text whose reverse is indexed."""
    cdef Walk walk = Walk(MODIFIED_ENTROPY if modified else ENTROPY, order, not modified, 0)
    cdef i64 cost
    with nogil:
        cost = walk.run(index, <i32*>prefixes.data)
    return cost / <double>ONE_BIT
