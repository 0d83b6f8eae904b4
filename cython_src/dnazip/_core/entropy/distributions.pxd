"""Adaptive cumulative distributions of a nibble, which code it in one step and not in four.

Two distributions, from different contexts, are averaged. Each then moves towards the symbol. One
that is new starts as a copy of a parent, which learns only while its children are young.
"""

from dnazip._core.base.bits cimport i16, top_bit, u32
from dnazip._core.base.simd cimport LANES, bytes_up_to, i16x16

from .bit_coder cimport BitCoder, code_frequency, frequency_sought

cdef enum:
    TOTAL = 1 << 15
    CEILING = TOTAL - 2 * LANES  # which leaves room for every symbol to have a frequency
    MOST_VISITS = 254
    INHERITED_VISITS = 14
    YOUNG = 30


cdef struct Distribution:
    # Zero is the initial state.
    i16 up_to[LANES]  # the weight of each symbol and all below it
    i16 visits


cdef inline void inherit(Distribution* child, Distribution* parent) noexcept nogil:
    """Start an unused child as a copy of its parent, and an unused parent as uniform."""
    cdef int lane
    if not parent.visits:
        parent.visits = 2
        for lane in range(LANES):
            parent.up_to[lane] = (lane + 1) * (CEILING // LANES)
    if not child.visits:
        child[0] = parent[0]
        child.visits = min(parent.visits, <i16>INHERITED_VISITS)


cdef inline void move_towards(Distribution* distribution, const i16* goal) noexcept nogil:
    """Move a quarter of the way to `goal` at 2 visits, and ever less, down to 1/256."""
    cdef i16x16* up_to = <i16x16*>distribution.up_to
    up_to[0] += ((<const i16x16*>goal)[0] - up_to[0]) >> top_bit(distribution.visits + 2)
    distribution.visits += distribution.visits < MOST_VISITS


cdef inline int code_by_average(
    BitCoder* coder, Distribution* one, Distribution* other, Distribution* parent, int symbol
) noexcept nogil:
    """Code a nibble by the mean of two distributions, and update both."""
    cdef i16 bounds[LANES + 1]
    cdef i16 goal[LANES]
    cdef i16 lane, sought = frequency_sought(coder, TOTAL)
    cdef bint is_young = min(one.visits, other.visits) < YOUNG
    if is_young:
        inherit(one, parent)
        inherit(other, parent)
    # Adding lane + 1 gives each symbol a frequency of at least 1. The last bound is at most CEILING
    # + LANES, which is below TOTAL.
    bounds[0] = 0
    for lane in range(<i16>LANES):
        bounds[lane + 1] = (one.up_to[lane] >> 1) + (other.up_to[lane] >> 1) + lane + 1
    if coder.decoding:
        symbol = min(bytes_up_to(bounds + 1, &sought, False) >> 1, <size_t>(LANES - 1))
    code_frequency(coder, bounds[symbol], <u32>(bounds[symbol + 1] - bounds[symbol]), TOTAL)
    for lane in range(<i16>LANES):
        goal[lane] = <i16>CEILING if lane >= <i16>symbol else <i16>0
    move_towards(one, goal)
    move_towards(other, goal)
    if is_young:
        move_towards(parent, goal)
    return symbol
