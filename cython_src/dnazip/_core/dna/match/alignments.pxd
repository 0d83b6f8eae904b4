"""The alignments that a search found worth keeping. They may overlap."""

cimport cython

from dnazip._core.base.bits cimport i32, i64, top_bit
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.diagonals cimport source_position
from dnazip._core.sequence.window cimport Span

from .scoring cimport BIT, Block

cdef enum:
    COPY_OVERHEAD = 22 * BIT  # all but the bits of the distance


cdef struct Alignment:
    i32 first_bin
    i32 end_bin
    i32 first_segment
    i32 end_segment
    i64 first_price  # one for each of its price bins, with their indels and literals
    int pointer_price


@cython.final
cdef class Alignments:
    cdef Span span
    cdef Buffer literal_prices
    cdef Block block
    cdef Buffer records
    cdef Buffer segments
    cdef Buffer prices


cdef inline int pointer_price(i64 position, i64 diagonal) noexcept nogil:
    """The price of a new copy: its pointer, its end, and the length of the literals before it."""
    cdef i64 distance = position - source_position(position + diagonal)
    return COPY_OVERHEAD + top_bit(distance | 1) * BIT
