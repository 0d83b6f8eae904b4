"""The vocabulary of coded edits, which their writer and their reader share.

    LITERALS 40   DISTANT position   gap 7   SKIP   gap 0   event 6   gap 912   END   REST_LITERALS

That is a read with an adapter at each end, and a deletion and an insertion side by side.
"""

from dnazip._core.base.bits cimport top_bit, u32, u64

from .edits cimport SKIP

cdef enum Operation:
    DISTANT = 0  # a copy from a position that is spelled out
    SHIFTED = 1  # from near where the latest copy, and any literals after it, would go on
    LITERALS = 2  # so many
    REST_LITERALS = 3

cdef enum:
    LEVELS = 24  # of the running mean of the gaps' logarithms
    LEVEL_SHIFT = 5
    FIRST_LEVEL = 10 << LEVEL_SHIFT
    KINDS = 3

cdef enum:
    # Contexts.
    OPERATION = 0
    POSITION = OPERATION + 4
    SHIFT = POSITION + 1
    LITERAL_COUNT = SHIFT + 1
    GAP = LITERAL_COUNT + 2
    EVENT = GAP + KINDS * LEVELS
    EDIT_CONTEXTS = EVENT + 64 + KINDS * 16


cdef struct Pace:
    int level
    int kind  # of the latest event


cdef inline int operation_context(bint is_placed, bint after_literals) noexcept nogil:
    return OPERATION + 2 * is_placed + after_literals


cdef inline int gap_context(Pace pace) noexcept nogil:
    return GAP + LEVELS * pace.kind + (pace.level >> LEVEL_SHIFT)


cdef inline int event_context(Pace pace, u64 gap, u32 latest_base, u64 ahead) noexcept nogil:
    """The context of an event: the bases about it, and after a gap of 0 the event before.

    `ahead` has the target's next bases. Like an event, the neighbours are seen by their XOR with
    the first of those.
    """
    cdef int base = ahead & 3, neighbours = (latest_base ^ base) << 2 | (ahead >> 2 ^ base) & 3
    return EVENT + (neighbours << 2 | base if gap else 64 + 16 * pace.kind + neighbours)


cdef inline Pace pace_after(Pace pace, u64 gap, u32 event) noexcept nogil:
    cdef int goal = min(2 * top_bit(gap + 1), LEVELS - 1) << LEVEL_SHIFT
    return Pace(pace.level + ((goal - pace.level) >> 3), <int>(event >= SKIP) + <int>(event > SKIP))
