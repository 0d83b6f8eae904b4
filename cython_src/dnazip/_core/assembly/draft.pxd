"""The contigs so far, one after another. A read that has just joined is a contig too.

An end is a contig's number times two, plus the strand on which a walk leaves by it.
"""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u16, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.strands cimport Strands

cdef enum:
    NO_END = 0x7FFFFFFF
    SIGNPOST_SHIFT = 8


cdef struct Interval:
    i64 start
    i64 end


cdef struct Overlap:
    # The last `length` bases of `end` are the other's first, once `clipped` of those are cut.
    u32 end
    u32 other  # or NO_END, if the first contig lies inside another
    u16 length
    u16 clipped
    u16 score


@cython.final
cdef class Draft:
    cdef Buffer bases, counters
    cdef Buffer starts  # i64, for each contig and for the end
    cdef Buffer settled  # a byte for each end: whether it was found to overlap nothing
    cdef Buffer signposts  # u32, the contig at every 256th position
    cdef readonly i64 base_count
    cdef readonly i64 contig_count

    cdef inline Strands strands(self) noexcept nogil:
        return Strands(self.bases.data, self.base_count)

    cdef inline Interval towards(self, u32 end) noexcept nogil:
        """The contig on the strand that leads to this end."""
        cdef const i64* starts = <i64*>self.starts.data + (end >> 1)
        if end & 1:
            return Interval(2 * self.base_count - starts[1], 2 * self.base_count - starts[0])
        return Interval(starts[0], starts[1])

    cdef int make_room(self, i64 bases) except -1 nogil
    cdef int end_contig(self, u8 forward_settled, u8 reverse_settled) except -1 nogil
    cdef int seal(self) except -1 nogil
