"""Scanning lines of text."""

from libc.string cimport memchr

from .bits cimport i64, u8
from .buffer cimport Cursor

cdef enum:
    LINE_SEARCH = 512  # bytes at a time, so that a file without any LF is not searched to its end


cdef inline bint ends_line(u8 byte) noexcept nogil:
    return byte == c'\n' or byte == c'\r'


cdef inline bint is_blank(u8 byte) noexcept nogil:
    return byte == c' ' or byte == c'\t' or byte == c'\v' or byte == c'\f'


cdef inline const u8* line_end(const u8* start, const u8* end) noexcept nogil:
    """The address of the first CR or LF, or else `end`."""
    cdef const u8* stop
    cdef const u8* feed
    cdef const u8* carriage
    while start < end:
        stop = start + min(end - start, <i64>LINE_SEARCH)
        feed = <u8*>memchr(start, c'\n', stop - start)
        carriage = <u8*>memchr(start, c'\r', (feed if feed else stop) - start)
        if carriage or feed:
            return carriage if carriage else feed
        start = stop
    return end


cdef inline int take_line(Cursor* line, Cursor* lines) except -1 nogil:
    """Take the next line, without its LF, from an array of lines that each end with one."""
    cdef const u8* stop = <u8*>memchr(lines.next, c'\n', lines.end - lines.next)
    if not stop:
        with gil:
            raise ValueError("a name or another line is missing")
    line[0] = Cursor(lines.next, stop)
    lines.next = stop + 1
    return 0


cdef inline bint opens_with_byte_order_mark(const u8* start, const u8* end) noexcept nogil:
    return end - start >= 3 and start[0] == 0xEF and start[1] == 0xBB and start[2] == 0xBF


cdef const u8* copy_visible(
    const u8* text, const u8* end, u8 marker, u8* target, bint use_avx2
) noexcept nogil
