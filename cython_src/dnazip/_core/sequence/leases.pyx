"""A lease holds the next, so each ends only after all earlier ones, and then frees its pages."""

cimport cython

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer

cdef extern from "../base/platform.h" nogil:
    void give_back_pages(void* start, size_t size)

cdef enum:
    HUGE_PAGE = 2 << 20
    OVERREACH = 1 << 16  # more than any kernel reads before the bases that it may use


@cython.final
@cython.no_gc
cdef class Lease:
    def __cinit__(self, Buffer storage):
        self.storage = storage
        self.start = -<size_t>storage.data & HUGE_PAGE - 1

    def __dealloc__(self):
        if self.later is not None:
            give_back_pages(self.storage.data + self.start, self.later.start - self.start)

    cdef Lease from_byte(self, size_t start):
        """The lease for a block that reads from byte `start` on. Only the latest may be asked."""
        cdef i64 passed = (<i64>start - OVERREACH - <i64>self.start) & -HUGE_PAGE
        if passed <= 0:
            return self
        self.later = Lease(self.storage)
        self.later.start = self.start + passed
        return self.later
