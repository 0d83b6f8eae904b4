"""What the second stages share: a Buffer of positive u32 and escapes, and what each costs."""

from dnazip._core.base.bits cimport ONE_BIT, fixed_log2, i64, load32, top_bit, u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, exhausted, take_bytes

cdef enum:
    ESCAPE = 0
    ESCAPE_CODEWORD = 16  # under an Elias code; the numbers from this one on move up


cdef enum Code:
    GAMMA
    DELTA
    IDEAL  # slope * log2(number) + base, which stands for Order0*


cdef struct Prices:
    int code
    bint escapes
    i64 slope  # both in 1/1000
    i64 base


cdef inline i64 codeword_of(i64 number) noexcept nogil:
    return ESCAPE_CODEWORD if number == ESCAPE else number + (number >= ESCAPE_CODEWORD)


cdef inline i64 price_of(const Prices* prices, i64 number) noexcept nogil:
    if prices.escapes:
        number = codeword_of(number)
    cdef int width = top_bit(number)
    if prices.code == GAMMA:
        return 2 * width + 1
    if prices.code == DELTA:
        return width + 2 * top_bit(width + 1) + 1
    return prices.slope * fixed_log2(number) + prices.base * ONE_BIT


cdef inline int put(Buffer numbers, u32 number) except -1 nogil:
    return numbers.append(&number, sizeof(u32))


cdef inline i64 take_number(Cursor* numbers) except -1 nogil:
    return load32(take_bytes(numbers, sizeof(u32)))


cdef inline i64 take_between(Cursor* numbers, i64 least, i64 most) except -1 nogil:
    cdef i64 number = take_number(numbers)
    require(least <= number <= most)
    return number


cdef inline int require(bint possible) except -1 nogil:
    if not possible:
        with gil:
            raise ValueError("the numbers of a second stage do not describe a text of its size")
    return 0


cdef inline int require_end(const Cursor* numbers) except -1 nogil:
    return require(exhausted(numbers))


cdef inline i64 run_at(const u8* column, i64 start, i64 size) noexcept nogil:
    cdef i64 end = start + 1
    while end < size and column[end] == column[start]:
        end += 1
    return end - start
