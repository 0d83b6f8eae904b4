"""Adaptive coding of numbers whose frequent values are learnt down to their last bit.

A number's bits are a path in a binary tree. A key names the tree, and the nodes of all trees
share one hash table, four levels to a slot of one cache line. A node that was seldom visited is
corrected by an adaptive probability map (APM), which learns what such nodes are worth. So random
numbers cost almost no more than their bits, and a few popular ones are picked up at once.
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
    FIRST_MAP_COUNT = 6  # the count with which a node's own probability enters the map
    LENGTH_ROW = 0
    MAP_ROWS = 8


cdef struct HashSlot:
    u32 check
    BitModel nodes[15]


cdef struct ContextTable:
    HashSlot* slots
    int size_bits
    int depth  # the most slots for the bits of a number after its length; the rest are raw


cdef struct ProbabilityMap:
    BitModel models[MAP_ROWS][6][8]  # by the node's count and probability


cdef inline HashSlot* find_slot(const ContextTable* table, u32 key, bint* fresh) noexcept nogil:
    """The key's slot. If another key holds it, it is cleared, and `fresh` is set."""
    cdef HashSlot* slot = table.slots + (key >> (32 - table.size_bits))
    fresh[0] = slot.check != key
    if fresh[0]:
        memset(slot, 0, sizeof(HashSlot))
        slot.check = key
    return slot


cdef inline int code_node(
    BitCoder* coder, BitModel* node, ProbabilityMap* apm, int row, int bit
) noexcept nogil:
    cdef BitModel own = node[0], opinion
    cdef u32 count = own & COUNT_LIMIT
    cdef BitModel* mapped
    if count == 0 or count >= MATURE_COUNT:
        bit = code_weighted_bit(coder, probability_in(own), bit)
    else:
        mapped = &apm.models[row][top_bit(count)][probability_in(own) >> 13]
        opinion = mapped[0] if mapped[0] else own - count + FIRST_MAP_COUNT
        bit = code_weighted_bit(coder, probability_in(opinion), bit)
        mapped[0] = model_after(opinion, bit)
    node[0] = model_after(own, bit)
    return bit


cdef inline u32 code_in_slot(
    BitCoder* coder, HashSlot* slot, ProbabilityMap* apm, int row, u32 value, int bits
) noexcept nogil:
    """Code up to four bits down the slot's tree, in which node n has the children 2n and 2n + 1."""
    cdef BitCoder local = coder[0]  # so that it stays in registers
    cdef u32 node = 1
    cdef int place
    for place in reversed(range(bits)):
        node = node << 1 | code_node(&local, &slot.nodes[node - 1], apm, row, value >> place & 1)
    coder[0] = local
    return node - (1 << bits)


cdef inline u32 code_nibble(
    BitCoder* coder, const ContextTable* table, ProbabilityMap* apm, u32 key, u32 value
) noexcept nogil:
    cdef bint fresh
    return code_in_slot(coder, find_slot(table, key, &fresh), apm, LENGTH_ROW, value, NIBBLE_BITS)


cdef inline u64 code_in_tree(
    BitCoder* coder, const ContextTable* table, ProbabilityMap* apm, u32 key, u64 value
) noexcept nogil:
    """Code the length of value + 1, in nibbles that add up, and then its bits below the top one.

    For 36, which is 0b100101 less one: the nibble 5, then 0010 in one slot and 1 in the next.
    """
    cdef int wanted = top_bit(value + 1 | 1), length = 0, part = LONGER, bits, slots = 0
    while part == LONGER and length < MOST_BITS:
        part = code_nibble(coder, table, apm, key, min(wanted - length, <int>LONGER))
        key = key_after(key, part)
        length += part
    cdef u64 coded = 1
    cdef bint fresh = False
    # A tree grows by one slot at a visit, so that numbers seen once take little room.
    while length and slots < table.depth and not fresh:
        bits = min(length, <int>NIBBLE_BITS)
        length -= bits
        slots += 1
        part = code_in_slot(
            coder, find_slot(table, key, &fresh), apm, min(slots, MAP_ROWS - 1),
            (value + 1) >> length & low_bits(bits), bits,
        )
        key = key_after(key, part)
        coded = coded << bits | part
    coded <<= length
    return coded + code_below(coder, value + 1 - coded, <u64>1 << length) - 1
