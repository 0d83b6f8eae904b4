"""Elias codes, from a byte's top bit down, and the split that Order0* makes.

    9 = 1001b     gamma 000 1001      delta 00100 001, which is the gamma of 4 and then three digits
"""

from dnazip._core.base.bits cimport (
    i64, leading_zeros, load64, low_bits, swap_bytes, top_bit, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over

from .stage_numbers cimport ESCAPE, ESCAPE_CODEWORD, codeword_of, put, require_end, take_between

cdef enum:
    LARGE = 255  # Order0* gives this byte to every number from it on


cdef struct Writer:
    u64 pending
    int count


cdef inline int put_bits(Buffer coded, Writer* writer, u64 bits, int count) except -1 nogil:
    writer.pending = writer.pending << count | bits
    writer.count += count
    while writer.count >= 8:
        writer.count -= 8
        coded.append_byte(writer.pending >> writer.count & 255)
    return 0


cdef inline int put_gamma(Buffer coded, Writer* writer, u64 number) except -1 nogil:
    put_bits(coded, writer, 0, top_bit(number))
    return put_bits(coded, writer, number, top_bit(number) + 1)


cdef inline u64 peek(Buffer coded, i64 position) noexcept nogil:
    """The 57 or more bits from `position`, highest first. The margin makes this safe at the end."""
    return swap_bytes(load64(coded.data + (position >> 3))) << (position & 7)


cdef inline i64 take_bits(Buffer coded, i64* position, i64 count) except -1 nogil:
    if count > 33 or position[0] + count > 8 * <i64>coded.size:
        raise ValueError("an Elias code is cut short or too long")
    position[0] += count
    return peek(coded, position[0] - count) >> 1 >> (63 - count)


cdef inline i64 take_gamma(Buffer coded, i64* position) except -1 nogil:
    cdef int width = leading_zeros(peek(coded, position[0]) | 1)
    take_bits(coded, position, width)
    return take_bits(coded, position, width + 1)


def has_escapes(content):
    cdef Buffer numbers = as_buffer(content)
    cdef size_t index
    for index in range(numbers.size // sizeof(u32)):
        if (<u32*>numbers.data)[index] == ESCAPE:
            return True
    return False


def encode_elias(content, bint delta, bint escapes):
    cdef Buffer numbers = as_buffer(content), coded = Buffer()
    cdef Writer writer = Writer(0, 0)
    cdef size_t index
    cdef i64 number
    with nogil:
        for index in range(numbers.size // sizeof(u32)):
            number = (<u32*>numbers.data)[index]
            number = codeword_of(number) if escapes else number
            put_gamma(coded, &writer, top_bit(number) + 1 if delta else number)
            if delta:
                put_bits(coded, &writer, number & low_bits(top_bit(number)), top_bit(number))
        put_bits(coded, &writer, 0, -writer.count & 7)
    return coded


def decode_elias(content, i64 count, bint delta, bint escapes):
    cdef Buffer coded = as_buffer(content), numbers = Buffer()
    cdef i64 position = 0, number, digits
    with nogil:
        for _ in range(count):
            number = take_gamma(coded, &position)
            if delta:
                digits = take_bits(coded, &position, number - 1)
                number = <i64>1 << (number - 1) | digits
            if escapes and number >= ESCAPE_CODEWORD:
                number = ESCAPE if number == ESCAPE_CODEWORD else number - 1
            put(numbers, number)
    if (position + 7) // 8 != coded.size:
        raise ValueError("bytes follow the last Elias code")
    return numbers


def split_large(content):
    """Split numbers into a byte for each, and for each large one, 1 more than its excess."""
    cdef Buffer numbers = as_buffer(content), small = Buffer(), large = Buffer()
    cdef size_t index
    cdef u32 number
    with nogil:
        small.resize(numbers.size // sizeof(u32))
        for index in range(small.size):
            number = (<u32*>numbers.data)[index]
            small.data[index] = min(number, <u32>LARGE)
            if number >= LARGE:
                put(large, number - LARGE + 1)
    return small, large


def join_large(small_ones, large_ones):
    cdef Buffer small = as_buffer(small_ones), large = as_buffer(large_ones), numbers = Buffer()
    cdef Cursor excesses = cursor_over(large)
    cdef size_t index
    cdef i64 number
    with nogil:
        numbers.resize(small.size * sizeof(u32))
        for index in range(small.size):
            number = small.data[index]
            if number == LARGE:
                number += take_between(&excesses, 1, 0xFFFFFFFFU) - 1
            (<u32*>numbers.data)[index] = number
        require_end(&excesses)
    return numbers
