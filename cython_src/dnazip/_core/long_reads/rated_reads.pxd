"""A block's reads as packed bases, with the rate of errors that their qualities promise."""

cimport cython

from dnazip._core.base.bits cimport u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.packed_reads cimport PackedReads

cdef enum:
    RATE_SHIFT = 16  # a rate is errors for each 65,536 bases


@cython.final
cdef class RatedReads:
    cdef readonly PackedReads packed
    cdef Buffer rates  # a u32 for each read
    cdef readonly u32 mean_rate
