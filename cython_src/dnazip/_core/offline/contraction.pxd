"""A text under substitution, with the rules that were applied to it."""

cimport cython

from dnazip._core.base.bits cimport i32, i64
from dnazip._core.base.buffer cimport Buffer

from .fragments cimport Fragments

cdef enum:
    FIRST_POINTER = 256  # the symbol for the first rule; the others follow


cdef struct Rule:
    i64 gain
    i64 word  # where it starts in `words`
    i32 length
    i32 count
    i32 origin  # in the original text: of the copy that scheme 2 keeps, or else of the first


@cython.final
cdef class Contraction:
    cdef readonly int scheme
    cdef readonly Buffer symbols  # of i32. Positions in it hold until `compact`.
    cdef Buffer origins  # of i32: for each symbol its position in the original
    cdef Buffer rules
    cdef Buffer words
    cdef Buffer ranks  # of i32: in scheme 1, where each occurrence was in the text of its time
    cdef Fragments fragments
    cdef Buffer storage

    cdef int substitute(self, const i32* starts, i64 count, i64 length, i64 gain) except -1 nogil

    cdef inline i64 size(self) noexcept nogil:
        return self.symbols.size // sizeof(i32)

    cdef inline i64 rule_count(self) noexcept nogil:
        return self.rules.size // sizeof(Rule)

    cdef inline const Rule* rule(self, i64 number) noexcept nogil:
        return <const Rule*>self.rules.data + number
