"""Where a block's bases lie among those before it."""

cimport cython

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer

from .leases cimport Lease


@cython.final
cdef class Span:
    cdef Buffer storage
    cdef Lease lease
    cdef object move  # by which the window came to this storage
    cdef u8* bases  # position 0; earlier blocks are at negative positions
    cdef readonly i64 count
    cdef i64 reach  # how many positions before 0 may be copied from
    cdef i64 origin  # position 0, counted from the start of the solid group
