"""Run-length coding. After three equal bytes comes the number of further ones.

    abbbbbccc  ->  a b b b 2 c c c 0
"""

from libc.string cimport memset

from dnazip._core.base.bits cimport u8
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)

cdef enum:
    SHORTEST_RUN = 3


def encode(content):
    cdef Buffer source = as_buffer(content), coded = Buffer()
    cdef size_t start = 0, run, spelled
    with nogil:
        coded.room(source.size)
        while start < source.size:
            run = 1
            while start + run < source.size and source.data[start + run] == source.data[start]:
                run += 1
            for spelled in range(min(run, <size_t>SHORTEST_RUN)):
                coded.append_byte(source.data[start + spelled])
            if run >= SHORTEST_RUN:
                coded.append_varint(run - SHORTEST_RUN)
            start += run
    return coded


def decode(coded, size_t size):
    cdef Buffer source = as_buffer(coded), content = Buffer()
    cdef Cursor cursor = cursor_over(source)
    cdef size_t done = 0, run = 0, more
    cdef u8 value, previous = 0
    with nogil:
        content.resize(size)
        while done < size:
            value = take_bytes(&cursor, 1)[0]
            content.data[done] = value
            done += 1
            run = run + 1 if value == previous else 1
            previous = value
            if run == SHORTEST_RUN:
                more = take_varint(&cursor)
                if more > size - done:
                    raise ValueError("a run passes the end of its array")
                memset(content.data + done, value, more)
                done += more
                run = 0
    if not exhausted(&cursor):
        raise ValueError("runs continue after the end of their array")
    return content
