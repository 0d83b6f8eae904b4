"""The `mv` tag, as the dwell of each base."""

cimport cython

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer, Cursor
from dnazip._core.entropy.bit_coder cimport BitCoder, NumberModel
from dnazip._core.entropy.distributions cimport Distribution

from .values cimport TaggedRead

cdef enum:
    EFFECTS = 3


cdef struct DwellModels:
    Distribution overall
    Distribution by_bases[1024]
    Distribution by_pace[8][3][16]
    int effects[EFFECTS][1024]


@cython.final
cdef class Moves:
    cdef i64 stride  # one more than it, or 0 if the tag is empty
    cdef i64 lead  # the steps before the first move
    cdef Buffer dwells  # as u32
    cdef NumberModel strides, leads, counts, long_dwells
    cdef DwellModels models

    cdef int parse(self, Cursor text) except -1 nogil
    cdef int code(self, BitCoder* coder, const TaggedRead* read, i64 room) except -1 nogil
    cdef int print_to(self, Buffer text) except -1 nogil
