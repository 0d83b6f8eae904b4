"""An encoder's pass along the lanes, in which every quality is known."""

cimport cython

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer

from .quality_features cimport Bytes, ContextLayout, Row
from .side_information cimport SideInformation


cdef struct Coded:
    # One step of all lanes.
    Row contexts
    Bytes symbols


@cython.final
cdef class Walk:
    cdef SideInformation side_info
    cdef Buffer qualities
    cdef bytes alphabet
    cdef u8 symbols[256]
    cdef int symbol_rows  # of 16, that hold any
    cdef int usual

    cdef void list_steps(self, const ContextLayout* layout, Coded* steps) noexcept nogil
    cdef void sample(self, Row* columns, i64 rows) noexcept nogil


cdef int read_layout(ContextLayout* layout, quantised_features) except -1
