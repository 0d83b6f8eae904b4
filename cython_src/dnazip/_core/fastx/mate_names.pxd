from dnazip._core.base.buffer cimport Cursor


cdef bint are_mates(Cursor one, Cursor other) noexcept nogil
