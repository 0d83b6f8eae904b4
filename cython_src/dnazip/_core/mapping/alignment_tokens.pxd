"""The vocabulary of coded alignments, which their writer and their reader share.

    DISTANT position   gap 2   gap STOP   LITERALS 3   SHIFTED -3   TO_THE_END
    FACING 412   TO_THE_END

That is a read with a substitution and an insertion, and its mate, which has no event. An operation
opens each segment. In a copy, a gap is the number of bases that match before the next event.
"""

from dnazip._core.base.bits cimport i64, top_bit, u32
from dnazip._core.sequence.read_table cimport MATES

cdef enum Operation:
    DISTANT = 0  # a copy from a position that is spelled out
    FACING = 1  # from the other strand, by the length of the fragment with the latest read
    BEHIND = 2  # likewise, where that length is negative
    SHIFTED = 3  # from near the latest diagonal
    DUPLICATE = 4  # from the diagonal of the read so many entries back
    NEXT_DUPLICATE = 5  # likewise, as far back as the latest DUPLICATE
    EARLIER = 6  # from the bases of the read so many entries back
    LITERALS = 7  # so many
    REST_LITERALS = 8
    OPERATIONS = 9

cdef enum:
    # Events. 1 to 3 substitute a base with its XOR by that number.
    STOP = 0

    # A gap's symbol is one more than that of a fine number.
    TO_THE_END = 0
    FINE_BITS = 3
    FINE_STEP = 1 << FINE_BITS
    FINE_ESCAPE = 254  # a number follows
    POSITION_SYMBOL_BITS = 6
    EVENT_CLASSES = 4
    CYCLE_CLASSES = 6
    LETTERS_PER_SEGMENT = 8  # at least, besides one segment for each read
    # Where contigs are in order of their use, a position is graded by its size instead.
    RANKED_PRECISION = 2
    MOST_RANKED_BITS = 31

cdef enum:
    # Contexts.
    FIRST_OPERATION = 0
    LATER_OPERATION = FIRST_OPERATION + MATES * 4
    POSITION = LATER_OPERATION + 3
    FRAGMENT = POSITION + 1
    NUMBER = FRAGMENT + 1
    LONG_FINE = NUMBER + 2 * OPERATIONS
    EVENT = LONG_FINE + 1
    GAP = EVENT + 2 * EVENT_CLASSES
    ALIGNMENT_CONTEXTS = GAP + 2 * EVENT_CLASSES * CYCLE_CLASSES


cdef struct History:
    # What the reads so far have left.
    i64* diagonals  # for each, that of its first copy from the sequence, or else the one before
    i64 diagonal  # of the latest such copy
    i64 duplicate_distance
    int opener  # the latest read's first operation
    # Of the present read.
    i64 read
    u32 mate
    u32 length
    u32 done
    int segments
    int latest  # operation
    bint is_placed


cdef inline void start_read(History* history, i64 read, u32 mate, u32 length) noexcept nogil:
    history.read, history.mate, history.length = read, mate, length
    history.done, history.segments, history.is_placed = 0, 0, False
    history.diagonals[read] = history.diagonals[read - 1] if read else 0


cdef inline void note_operation(History* history, int operation) noexcept nogil:
    if history.segments == 0:
        history.opener = operation
    history.latest = operation
    history.segments += 1


cdef inline void note_diagonal(History* history, i64 diagonal) noexcept nogil:
    if not history.is_placed:
        history.diagonals[history.read] = diagonal
    history.diagonal, history.is_placed = diagonal, True


cdef inline i64 mate_diagonal(const History* history) noexcept nogil:
    return history.diagonals[history.read - 1] if history.read else 0


cdef inline int operation_context(const History* history) noexcept nogil:
    cdef int opener = history.opener
    if history.segments:
        return LATER_OPERATION + (history.latest == LITERALS) * (1 + history.is_placed)
    return FIRST_OPERATION + 4 * history.mate + (
        <int>(opener >= DUPLICATE) + <int>(opener >= EARLIER) + <int>(opener >= REST_LITERALS)
    )


cdef inline int number_context(const History* history, int operation) noexcept nogil:
    return NUMBER + 2 * operation + history.is_placed


cdef inline int event_class(u32 events) noexcept nogil:
    return <int>(events > 0) + <int>(events > 1) + <int>(events > 4)


cdef inline int gap_context(const History* history, u32 events) noexcept nogil:
    cdef int cycle = <i64>history.done * CYCLE_CLASSES // history.length
    return GAP + ((history.mate > 0) * EVENT_CLASSES + event_class(events)) * CYCLE_CLASSES + cycle


cdef inline int event_context(u32 gap, u32 events) noexcept nogil:
    return EVENT + (gap < FINE_STEP) * EVENT_CLASSES + event_class(events)


cdef inline int position_width(i64 count) noexcept nogil:
    """The bits of a position that follow its symbol."""
    return max(top_bit(2 * count + 1) + 1 - POSITION_SYMBOL_BITS, 0)
