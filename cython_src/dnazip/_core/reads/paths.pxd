"""A read's alignment path: the intervals of the consensus that it covers, in order.

The next read, such as its mate, can then be placed by a distance along that path.
"""

from dnazip._core.base.bits cimport i32, u32

from .consensus cimport NOWHERE, Contigs, Tail, ahead, distance_between, oriented_after, tail_from

cdef enum:
    CHUNK_BASES = 512  # a longer read is placed as several
    FURTHEST_MATE = 2048


cdef struct Interval:
    u32 oriented
    i32 length


cdef struct Path:
    i32 count
    i32 length
    Interval intervals[CHUNK_BASES]


cdef inline void add_interval(Path* path, u32 oriented, i32 length) noexcept nogil:
    path.intervals[path.count] = Interval(oriented, length)
    path.count += 1
    path.length += length


cdef inline u32 last_oriented(const Path* path) noexcept nogil:
    cdef Interval last = path.intervals[path.count - 1]
    return ahead(last.oriented, last.length - 1)


cdef inline u32 oriented_along(const Contigs* all, const Path* path, i32 distance) noexcept nogil:
    """NOWHERE if a walk does not get that far."""
    cdef int index
    for index in range(path.count):
        if distance < path.intervals[index].length:
            return ahead(path.intervals[index].oriented, distance)
        distance -= path.intervals[index].length
    cdef u32 oriented = oriented_after(all, last_oriented(path)) if path.count else <u32>NOWHERE
    cdef Tail tail
    while oriented != NOWHERE:
        tail = tail_from(all, oriented)
        if distance < tail.length:
            return ahead(oriented, distance)
        distance -= tail.length
        oriented = tail.contig.links[oriented & 1]
    return NOWHERE


cdef inline i32 distance_along(
    const Contigs* all, const Path* path, u32 wanted, i32 reach
) noexcept nogil:
    """To an oriented position on either strand, or -1. A walk goes on until it is past `reach`."""
    cdef i32 passed = 0, distance
    cdef int index
    for index in range(path.count):
        distance = distance_between(path.intervals[index].oriented, wanted)
        if 0 <= distance < path.intervals[index].length:
            return passed + distance
        passed += path.intervals[index].length
    if not path.count or passed >= reach:
        return -1
    cdef u32 oriented = oriented_after(all, last_oriented(path))
    cdef Tail tail
    while oriented != NOWHERE and passed < reach:
        tail, distance = tail_from(all, oriented), distance_between(oriented, wanted)
        if 0 <= distance < tail.length:
            return passed + distance
        passed += tail.length
        oriented = tail.contig.links[oriented & 1]
    return -1
