"""What a block of reads brings to the draft."""

cimport cython

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer


@cython.final
cdef class Recruits:
    # From the reads that lie inside a contig.
    cdef Buffer ballots
    cdef Buffer corrections  # u64: a position times four, plus the base that a read has there
    cdef readonly i64 known_bases
    # The other reads.
    cdef Buffer bases, counters
    cdef Buffer lengths  # u32
    cdef readonly i64 new_bases
