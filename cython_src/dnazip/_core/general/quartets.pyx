"""Pack an array that has mostly four values into two bits a byte, and list the other bytes.

    values ACGT:  G A N T C  ->  packed 2 0 3 1, gaps [2], others N
"""

from libc.string cimport memmove, memset

from dnazip._core.base.bits cimport store32, u8, u32
from dnazip._core.base.buffer cimport (
    Buffer, Cursor, as_buffer, cursor_over, exhausted, take_bytes, take_varint,
)
from dnazip._core.sequence.packed cimport packed_size

cdef enum:
    OTHER = 4


def pack(content, bytes values):
    """The packed codes, the number of them before each other byte, and those bytes."""
    cdef Buffer source = as_buffer(content), packed = Buffer(), gaps = Buffer(), others = Buffer()
    cdef u8 codes[256]
    cdef size_t position, count = 0, previous = 0
    cdef u32 code, recent = 0
    memset(codes, OTHER, sizeof(codes))
    for code, value in enumerate(values):
        codes[value] = code
    cdef const u8* data = source.data
    cdef u8* target = packed.room(packed_size(source.size))
    with nogil:
        for position in range(source.size):
            code = codes[data[position]]
            if code == OTHER:
                gaps.append_varint(count - previous)
                others.append_byte(data[position])
                previous = count
                continue
            recent = recent >> 2 | code << 6
            count += 1
            if count & 3 == 0:
                target[(count >> 2) - 1] = recent
        target[count >> 2] = recent >> 2 * (4 - (count & 3))
        packed.resize(packed_size(count))
    return packed, gaps, others


def unpack(packed, bytes values, size_t size, gaps=b"", others=b""):
    cdef Buffer codes = as_buffer(packed), content = Buffer()
    cdef Buffer gap_array = as_buffer(gaps), inserted = as_buffer(others)
    if inserted.size > size or codes.size != packed_size(size - inserted.size):
        raise ValueError("the packed bytes are not as many as stated")
    cdef Cursor gap_cursor = cursor_over(gap_array)
    cdef Cursor spelled  # at the end of the content, whence it moves down as others come between
    cdef u32 quartets[256]
    cdef size_t index, gap
    cdef int place
    for index in range(256):
        for place in range(4):
            (<u8*>&quartets[index])[place] = values[index >> 2 * place & 3]
    with nogil:
        content.resize(size)
        for index in range(codes.size):
            store32(content.data + inserted.size + 4 * index, quartets[codes.data[index]])
        spelled = Cursor(content.data + inserted.size, content.data + size)
        size = 0
        for index in range(inserted.size):
            gap = take_varint(&gap_cursor)
            memmove(content.data + size, take_bytes(&spelled, gap), gap)
            content.data[size + gap] = inserted.data[index]
            size += gap + 1
    if not exhausted(&gap_cursor):
        raise ValueError("there are more gaps than other bytes")
    return content
