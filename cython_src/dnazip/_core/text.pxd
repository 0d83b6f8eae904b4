"""Scanning lines of text, for both splitters."""

from .bits cimport u8


cdef inline bint ends_line(u8 byte) noexcept nogil:
    return byte == c'\n' or byte == c'\r'


cdef inline bint is_blank(u8 byte) noexcept nogil:
    return byte == c' ' or byte == c'\t' or byte == c'\v' or byte == c'\f'


cdef inline bint opens_with_byte_order_mark(const u8* start, const u8* end) noexcept nogil:
    return end - start >= 3 and start[0] == 0xEF and start[1] == 0xBB and start[2] == 0xBF


cdef const u8* copy_visible(
    const u8* text, const u8* end, u8 marker, u8* target, bint wide
) noexcept nogil
