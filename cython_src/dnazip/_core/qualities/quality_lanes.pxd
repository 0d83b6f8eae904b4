"""A rANS state and a stream for each lane of qualities."""

from dnazip._core.base.bits cimport i64, prefetch, u8, u32
from dnazip._core.base.simd cimport u32x8

from .quality_features cimport QUALITY_LANES
from .quality_tables cimport QUALITY_SLOTS

cdef enum:
    U32X8_PARTS = QUALITY_LANES // 8
    FETCHED_AHEAD = 128


cdef union Column:
    u32 lane[QUALITY_LANES]
    u32x8 part[U32X8_PARTS]


cdef inline void prefetch_lane(const u8* first, int lane, i64 span) noexcept nogil:
    """Fetch what a lane needs a few batches on, since a CPU does not follow so many streams.

    A batch has as many steps as there are lanes, so each step can serve one.
    """
    prefetch(first + lane * span + FETCHED_AHEAD)


cdef inline u32x8 first_slots(u32x8 bounds) noexcept nogil:
    """Each symbol's first slot, from `bounds`: its start in the low half, its end in the high."""
    return bounds & (QUALITY_SLOTS - 1)


cdef inline u32x8 slot_counts(u32x8 bounds) noexcept nogil:
    return (bounds >> 16) - first_slots(bounds)
