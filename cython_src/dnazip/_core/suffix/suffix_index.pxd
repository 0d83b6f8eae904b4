"""A text with its suffix array."""

cimport cython

from dnazip._core.base.bits cimport i32, i64, u8
from dnazip._core.base.buffer cimport Buffer


@cython.final
cdef class SuffixIndex:
    cdef Py_buffer view
    cdef i64 size
    cdef i64 barrier  # symbols from this one up match nothing, not even themselves
    cdef readonly Buffer suffixes  # of i32

    cdef inline const i32* starts(self) noexcept nogil:
        return <const i32*>self.suffixes.data

    cdef inline const u8* address_of(self, i64 position) noexcept nogil:
        return <const u8*>self.view.buf + position * self.view.itemsize

    cdef inline i32 symbol_at(self, i64 position) noexcept nogil:
        cdef const u8* address = self.address_of(position)
        return address[0] if self.view.itemsize == 1 else (<const i32*>address)[0]
