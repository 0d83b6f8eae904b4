"""A rANS state and a stream for each lane of qualities."""

from .bits cimport u32
from .quality_features cimport QUALITY_LANES
from .quality_tables cimport QUALITY_SLOTS
from .simd cimport octet

cdef enum:
    OCTETS = QUALITY_LANES // 8


cdef union Column:
    u32 lane[QUALITY_LANES]
    octet part[OCTETS]


cdef inline octet first_slots(octet bounds) noexcept nogil:
    """Bounds are two neighbours in a row of ends: a symbol's start, and above it its end."""
    return bounds & (QUALITY_SLOTS - 1)


cdef inline octet slot_counts(octet bounds) noexcept nogil:
    return (bounds >> 16) - first_slots(bounds)
