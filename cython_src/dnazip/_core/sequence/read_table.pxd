"""The lengths of a block's reads, which every coder of reads is given."""

cimport cython

from dnazip._core.base.bits cimport i64, u32
from dnazip._core.base.buffer cimport Buffer

cdef enum:
    MATES = 4


cdef struct Read:
    u32 letters
    u32 qualities
    u32 mate  # its place among the reads of one fragment, or its file among paired ones


@cython.final
cdef class ReadTable:
    cdef Buffer storage
    cdef readonly i64 count
    cdef readonly i64 letters
    cdef readonly i64 qualities

    cdef inline const Read* reads(self) noexcept nogil:
        return <Read*>self.storage.data

    cdef int add(self, i64 letters, i64 qualities, int mate) except -1 nogil
    cdef void truncate(self, i64 count) noexcept nogil
