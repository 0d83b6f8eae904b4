"""Mtf and Mtf_rle. The list starts in the order of the symbols, and ranks count from 1.

    column   b b b a c c
    Mtf      2 1 1 2 3 1
    Mtf_rle  3,2  1,2  3,1      a lone symbol is <1, rank>, and a run <rank, length - 1>

Only the first run can have rank 1, so in Mtf_rle its rank is written one higher.
"""

from libc.string cimport memchr, memmove, memset

from dnazip._core.base.bits cimport i64, u8
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over

from .stage_numbers cimport put, require, require_end, run_at, take_between


cdef inline void start_list(u8* order) noexcept nogil:
    cdef int symbol
    for symbol in range(256):
        order[symbol] = symbol


cdef inline u8 bring_forward(u8* order, i64 rank) noexcept nogil:
    cdef u8 symbol = order[rank - 1]
    memmove(order + 1, order, rank - 1)
    order[0] = symbol
    return symbol


def encode(content, bint runs):
    cdef Buffer column = as_buffer(content), numbers = Buffer()
    cdef i64 position = 0, length = 1, size = column.size, rank
    cdef u8 order[256]
    with nogil:
        start_list(order)
        while position < size:
            rank = <u8*>memchr(order, column.data[position], 256) - &order[0] + 1
            bring_forward(order, rank)
            if runs:
                rank += position == 0
                length = run_at(column.data, position, size)
                put(numbers, 1 if length == 1 else rank)
                put(numbers, rank if length == 1 else length - 1)
            else:
                put(numbers, rank)
            position += length
    return numbers


def decode(coded, int alphabet, i64 size, bint runs):
    cdef Buffer source = as_buffer(coded), column = Buffer()
    cdef Cursor numbers = cursor_over(source)
    cdef i64 position = 0, length = 1, rank, shift
    cdef u8 order[256]
    with nogil:
        start_list(order)
        column.resize(size)
        while position < size:
            shift = runs and position == 0
            rank = take_between(&numbers, 1, alphabet + shift)
            if runs and rank == 1:
                rank, length = take_between(&numbers, 2, alphabet + shift), 1
            elif runs:
                length = take_between(&numbers, 1, size) + 1
            require(length <= size - position)
            memset(column.data + position, bring_forward(order, rank - shift), length)
            position += length
        require_end(&numbers)
    return column
