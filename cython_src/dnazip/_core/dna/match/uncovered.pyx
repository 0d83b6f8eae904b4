"""What long copies leave of a block, which is all that the finer search has to see."""

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.diagonals cimport Extent, Segment

cdef enum:
    SHORTEST_SEARCHED = 20


def uncovered_by(Buffer copies, i64 count, i64 shortest_copy=1):
    """The extents that no copy of at least `shortest_copy` bases covers, and their total size."""
    cdef Buffer extents = Buffer()
    cdef Extent extent = Extent(0, 0)
    cdef Segment copy
    cdef i64 total = 0
    for copy in (<Segment*>copies.data)[:copies.size // sizeof(Segment)]:
        if copy.end - copy.start >= shortest_copy:
            extent.end = copy.start
            total += add_extent(extents, extent)
            extent.start = copy.end
    extent.end = count
    return extents, total + add_extent(extents, extent)


cdef i64 add_extent(Buffer extents, Extent extent) except -1:
    if extent.end - extent.start < SHORTEST_SEARCHED:
        return 0
    extents.append(&extent, sizeof(extent))
    return extent.end - extent.start


def merge_segments(Buffer some, Buffer others):
    """Merge two ordered lists of segments, no two of which overlap."""
    cdef Buffer merged = Buffer()
    cdef const Segment* one = <Segment*>some.data
    cdef const Segment* other = <Segment*>others.data
    cdef const Segment* others_end = <Segment*>(others.data + others.size)
    while one < <Segment*>(some.data + some.size):
        while other < others_end and other.start < one.start:
            merged.append(other, sizeof(Segment))
            other += 1
        merged.append(one, sizeof(Segment))
        one += 1
    merged.append(other, (others_end - other) * sizeof(Segment))
    return merged
