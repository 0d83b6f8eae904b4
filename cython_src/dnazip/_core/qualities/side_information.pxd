"""A block's lanes of qualities, and what is known of them beforehand."""

cimport cython

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer

from .quality_features cimport QUALITY_LANES, Row


@cython.final
cdef class SideInformation:
    cdef Buffer bytes  # one for each quality, then zeros
    cdef i64 count
    cdef readonly i64 read_count
    cdef i64 span  # of a lane
    cdef i64 first_cycles[QUALITY_LANES]

    cdef void start_features(self, Row* features, int usual) noexcept nogil
