"""The bit-coded header that opens a payload, after its size as a varint."""

from libc.string cimport memmove

from dnazip._core.base.bits cimport u8
from dnazip._core.base.buffer cimport Buffer, Cursor, take_bytes, take_varint

from .bit_coder cimport BitCoder, finish_encoding, start_decoding, start_encoding

cdef enum:
    LONGEST_VARINT = 8


cdef inline int start_header(BitCoder* coder, Buffer payload, size_t limit) except -1 nogil:
    """Start coding a header of at most `limit` bytes, past the room that its size may need."""
    start_encoding(coder, payload.room(LONGEST_VARINT + limit) + LONGEST_VARINT, limit)
    return 0


cdef inline int finish_header(BitCoder* coder, Buffer payload) except -1 nogil:
    cdef size_t size = finish_encoding(coder)
    if size > coder.limit:
        with gil:
            raise OverflowError("a header outgrew the room made for it")
    payload.append_varint(size)
    memmove(payload.extend(size), coder.data, size)
    return 0


cdef inline int open_header(BitCoder* coder, Cursor* payload) except -1 nogil:
    cdef size_t size = take_varint(payload)
    cdef const u8* header = take_bytes(payload, size)
    start_decoding(coder, header, size)
    return 0
