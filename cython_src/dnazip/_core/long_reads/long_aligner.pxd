"""The alignments of some long reads."""

cimport cython

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer


@cython.final
cdef class Matches:
    cdef Buffer matches  # in the order of the letters; they do not overlap
    cdef Buffer kinds  # of their edits
    cdef i64 first_read, stop_read
    cdef i64 first_letter
