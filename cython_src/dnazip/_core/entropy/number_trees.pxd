"""Adaptive coding of numbers whose frequent values are learnt down to their last bit.

A number's bits are a path in a binary tree. A key names the tree, and the nodes of all trees
share one hash table, four levels to a cache line. What a node that was seldom visited says is
not taken at its word: a `ProbabilityMap` learns what such nodes are worth, so that random numbers cost
almost no more than their bits, and a few popular ones are picked up at once.
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport key_after, low_bits, top_bit, u32, u64

from .bit_coder cimport (
    COUNT_LIMIT, BitCoder, BitModel, code_below, code_weighted_bit, model_after, probability_in,
)

cdef enum:
    NIBBLE_BITS = 4
    LONGER = 15  # as a length: at least this, and another nibble follows
    MOST_BITS = 60
    MATURE_COUNT = 64
    FIRST_MAP_COUNT = 6  # the count with which a node's own chance enters a trust
    LENGTH_ROW = 0
    MAP_ROWS = 8


cdef struct HashSlot:
    u32 check
    BitModel nodes[15]


cdef struct ContextTable:
    HashSlot* twigs
    int size_bits
    int depth  # the most twigs for the bits of a number after its length; the rest are raw


cdef struct ProbabilityMap:
    BitModel models[MAP_ROWS][6][8]  # by the node's count and chance


cdef inline HashSlot* find_slot(const ContextTable* forest, u32 key, bint* fresh) noexcept nogil:
    cdef HashSlot* twig = forest.twigs + (key >> (32 - forest.size_bits))
    fresh[0] = twig.check != key
    if fresh[0]:
        memset(twig, 0, sizeof(HashSlot))
        twig.check = key
    return twig


cdef inline int code_node(
    BitCoder* coder, BitModel* node, ProbabilityMap* trust, int row, int bit
) noexcept nogil:
    cdef BitModel own = node[0], opinion
    cdef u32 count = own & COUNT_LIMIT
    cdef BitModel* trusted
    if count == 0 or count >= MATURE_COUNT:
        bit = code_weighted_bit(coder, probability_in(own), bit)
    else:
        trusted = &trust.models[row][top_bit(count)][probability_in(own) >> 13]
        opinion = trusted[0] if trusted[0] else own - count + FIRST_MAP_COUNT
        bit = code_weighted_bit(coder, probability_in(opinion), bit)
        trusted[0] = model_after(opinion, bit)
    node[0] = model_after(own, bit)
    return bit


cdef inline u32 code_in_slot(
    BitCoder* coder, HashSlot* twig, ProbabilityMap* trust, int row, u32 value, int bits
) noexcept nogil:
    cdef BitCoder local = coder[0]  # so that it stays in registers
    cdef u32 node = 1
    cdef int place
    for place in reversed(range(bits)):
        node = node << 1 | code_node(&local, &twig.nodes[node - 1], trust, row, value >> place & 1)
    coder[0] = local
    return node - (1 << bits)


cdef inline u32 code_nibble(
    BitCoder* coder, const ContextTable* forest, ProbabilityMap* trust, u32 key, u32 value
) noexcept nogil:
    cdef bint fresh
    return code_in_slot(coder, find_slot(forest, key, &fresh), trust, LENGTH_ROW, value, NIBBLE_BITS)


cdef inline u64 code_in_tree(
    BitCoder* coder, const ContextTable* forest, ProbabilityMap* trust, u32 key, u64 value
) noexcept nogil:
    """The length of value + 1 in nibbles that add up, then its bits below the top one."""
    cdef int wanted = top_bit(value + 1 | 1), length = 0, part = LONGER, bits, twigs = 0
    while part == LONGER and length < MOST_BITS:
        part = code_nibble(coder, forest, trust, key, min(wanted - length, <int>LONGER))
        key = key_after(key, part)
        length += part
    cdef u64 coded = 1
    cdef bint fresh = False
    # A tree grows by one twig at a visit, so that numbers seen once take little room.
    while length and twigs < forest.depth and not fresh:
        bits = min(length, <int>NIBBLE_BITS)
        length -= bits
        twigs += 1
        part = code_in_slot(
            coder, find_slot(forest, key, &fresh), trust, min(twigs, MAP_ROWS - 1),
            (value + 1) >> length & low_bits(bits), bits,
        )
        key = key_after(key, part)
        coded = coded << bits | part
    coded <<= length
    return coded + code_below(coder, value + 1 - coded, <u64>1 << length) - 1
