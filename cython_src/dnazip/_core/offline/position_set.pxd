"""An ordered set of positions: a bit for each, under levels that have a bit for each word below."""

from dnazip._core.base.bits cimport i32, i64, trailing_zeros, u64
from dnazip._core.base.buffer cimport Buffer

cdef enum:
    MOST_LEVELS = 6
    NOWHERE = 0x7FFFFFFF


cdef struct PositionSet:
    u64* levels[MOST_LEVELS]
    int height
    i64 size


cdef inline int open_set(PositionSet* positions, Buffer storage, i64 size) except -1 nogil:
    """An empty set for positions below `size`."""
    storage.size = 0
    storage.append_zeros((size // 63 + 4 * MOST_LEVELS) * sizeof(u64))
    cdef u64* level = <u64*>storage.data
    positions.height, positions.size = 0, size
    while size or not positions.height:
        size >>= 6
        positions.levels[positions.height] = level
        positions.height += 1
        level += size + 2  # a search looks one word past the last
    return 0


cdef inline bint holds(const PositionSet* positions, i64 position) noexcept nogil:
    return positions.levels[0][position >> 6] >> (position & 63) & 1


cdef inline void insert(PositionSet* positions, i64 position) noexcept nogil:
    cdef int level
    for level in range(positions.height):
        positions.levels[level][position >> 6] |= <u64>1 << (position & 63)
        position >>= 6


cdef inline void empty_set(PositionSet* positions, const i32* members, i64 count) noexcept nogil:
    """Empty the set, given `members` that include all that it holds."""
    cdef i64 index
    cdef int level
    for index in range(count):
        for level in range(positions.height):
            positions.levels[level][<i64>members[index] >> 6 * (level + 1)] = 0


cdef inline i64 first_from(const PositionSet* positions, i64 position) noexcept nogil:
    """The least member that is not below `position`, or NOWHERE."""
    if position >= positions.size:
        return NOWHERE
    cdef int level = 0
    cdef u64 word = positions.levels[0][position >> 6] >> (position & 63)
    while not word:
        level += 1
        if level == positions.height:
            return NOWHERE
        position = (position >> 6) + 1
        word = positions.levels[level][position >> 6] >> (position & 63)
    position += trailing_zeros(word)
    while level:
        level -= 1
        position = position << 6 | trailing_zeros(positions.levels[level][position])
    return position


cdef inline i64 count_apart(const PositionSet* positions, i64 length, i32* taken) noexcept nogil:
    """The most members that lie `length` apart: from the left, each as early as it can be.

    They are listed in `taken`, unless that is NULL.
    """
    cdef i64 count = 0, position = first_from(positions, 0)
    while position != NOWHERE:
        if taken:
            taken[count] = position
        count += 1
        position = first_from(positions, position + length)
    return count
