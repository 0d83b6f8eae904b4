"""Adaptive order-0 arithmetic coding of bytes, one binary decision for each bit."""

from libc.string cimport memset

from dnazip._core.base.bits cimport u8
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, code_bit, finish_encoding, start_decoding, start_encoding,
)

cdef enum:
    READ_AHEAD = 4  # bytes, by which a decoder passes the end of a whole code


cdef inline void code_bytes(BitCoder* coder, u8* data, size_t size) noexcept nogil:
    cdef BitModel tree[256]
    memset(tree, 0, sizeof(tree))
    cdef size_t index
    cdef int node, place, value
    for index in range(size):
        value = 0 if coder.decoding else data[index]
        node = 1
        for place in reversed(range(8)):
            node = node << 1 | code_bit(coder, &tree[node], value >> place & 1)
        if coder.decoding:
            data[index] = node & 255
            if coder.size > coder.limit + READ_AHEAD:
                break


def encode(content):
    cdef Buffer source = as_buffer(content), coded = Buffer()
    cdef BitCoder coder
    cdef size_t size = source.size + (source.size >> 4) + 256
    with nogil:
        # A second round happens only if the guess at the size was too small.
        while size > coded.size:
            coded.resize(size)
            start_encoding(&coder, coded.data, coded.size)
            code_bytes(&coder, source.data, source.size)
            size = finish_encoding(&coder)
        coded.resize(size)
    return coded


def decode(coded, size_t size):
    cdef Buffer source = as_buffer(coded), content = Buffer()
    cdef BitCoder coder
    with nogil:
        content.resize(size)
        start_decoding(&coder, source.data, source.size)
        code_bytes(&coder, content.data, size)
    if coder.size > coder.limit + READ_AHEAD:
        raise ValueError("an arithmetic code ends too soon")
    return content
