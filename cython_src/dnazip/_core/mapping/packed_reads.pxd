"""A block's reads as packed bases, one after another, with flags in the same layout."""

cimport cython

from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.read_table cimport ReadTable


@cython.final
cdef class PackedReads:
    cdef readonly ReadTable table
    cdef Buffer bases
    # A flag is the low bit of its base.
    cdef Buffer known  # the letter is a base, and not N or the like
    cdef Buffer confident  # it is known, and its quality is good
