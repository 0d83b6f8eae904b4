"""An order of the alphabet in which neighbours follow like symbols, so that their contexts adjoin.

Two symbols are as distant as the frequencies of what precedes them differ. A short path through
all of them is found by reversing intervals of it for as long as that helps (2-opt).
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport i64, square_root, u32
from dnazip._core.base.buffer cimport Buffer, as_buffer

cdef enum:
    NOWHERE = 256  # at no distance from any symbol; the path starts and ends there
    MOST_ROUNDS = 64


cdef struct Tables:
    u32 before[256][256]
    i64 distances[NOWHERE + 1][NOWHERE + 1]


cdef void measure(Tables* tables, Buffer text, int alphabet) noexcept nogil:
    """Fill in the distance between each two symbols.

    It is Hellinger's, weighted by the rarer symbol: a rare one loses little anywhere.
    """
    cdef i64 totals[256]
    cdef size_t position
    cdef i64 gap, distance
    cdef int one, other, symbol
    memset(totals, 0, sizeof(totals))
    for position in range(1, text.size):
        tables.before[text.data[position]][text.data[position - 1]] += 1
        totals[text.data[position]] += 1
    for one in range(alphabet):
        for symbol in range(alphabet):
            gap = (<i64>tables.before[one][symbol] << 24) // max(totals[one], <i64>1)
            tables.before[one][symbol] = square_root(gap)
    for one in range(alphabet):
        for other in range(alphabet):
            distance = 0
            for symbol in range(alphabet):
                gap = <i64>tables.before[one][symbol] - tables.before[other][symbol]
                distance += gap * gap
            gap = min(totals[one], totals[other])
            tables.distances[one][other] = (distance - (2 << 24)) * <i64>square_root(gap)


cdef bint shorten(const Tables* tables, int* path, int alphabet) noexcept nogil:
    cdef bint changed = False
    cdef int first, last, step
    cdef i64 now, reversed_
    for first in range(1, alphabet):
        for last in range(first + 1, alphabet + 1):
            now = tables.distances[path[first - 1]][path[first]]
            now += tables.distances[path[last]][path[last + 1]]
            reversed_ = tables.distances[path[first - 1]][path[last]]
            reversed_ += tables.distances[path[first]][path[last + 1]]
            if reversed_ < now:
                changed = True
                for step in range((last - first + 1) // 2):
                    path[first + step], path[last - step] = path[last - step], path[first + step]
    return changed


def propose(content, int alphabet):
    """Propose an order of the symbols below `alphabet`, which are all that the text may have."""
    cdef Buffer text = as_buffer(content), memory = Buffer()
    cdef int path[NOWHERE + 2]
    cdef int place, rounds = 0
    memory.append_zeros(sizeof(Tables))
    for place in range(alphabet):
        path[place + 1] = place
    path[0] = path[alphabet + 1] = NOWHERE
    with nogil:
        measure(<Tables*>memory.data, text, alphabet)
        while rounds < MOST_ROUNDS and shorten(<Tables*>memory.data, path, alphabet):
            rounds += 1
    return bytes([path[place + 1] for place in range(alphabet)])
