"""Numbers in the byte arrays of the OFF-LINE schemes. 255 is an escape: 297 is (255, 42)."""

from dnazip._core.base.bits cimport i64
from dnazip._core.base.buffer cimport Buffer, Cursor, take_bytes, take_varint

cdef enum:
    ESCAPE = 255
    LARGEST_BITS = 40  # so that a reader can multiply by 256 and add


cdef inline int append_escaped(Buffer array, i64 number) except -1 nogil:
    array.append_byte(min(number, <i64>ESCAPE))
    return array.append_varint(number - ESCAPE) if number >= ESCAPE else 0


cdef inline int append_halves(Buffer low, Buffer high, i64 number) except -1 nogil:
    low.append_byte(number & 255)
    return append_escaped(high, number >> 8)


cdef inline i64 take_escaped(Cursor* array) except -1 nogil:
    cdef i64 number = take_bytes(array, 1)[0]
    if number == ESCAPE:
        number += take_varint(array)
        if number >> LARGEST_BITS:
            with gil:
                raise ValueError("a number is too large")
    return number


cdef inline i64 take_halves(Cursor* low, Cursor* high) except -1 nogil:
    return take_bytes(low, 1)[0] | take_escaped(high) << 8
