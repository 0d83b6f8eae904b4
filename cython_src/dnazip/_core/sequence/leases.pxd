"""Give back the pages that a window has left behind, once no block can read them."""

cimport cython

from dnazip._core.base.buffer cimport Buffer


@cython.final
cdef class Lease:
    cdef Buffer storage
    cdef size_t start  # its holders read nothing before this
    cdef Lease later  # which therefore outlives it

    cdef Lease from_byte(self, size_t start)
