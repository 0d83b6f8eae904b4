"""Static order-0 rANS over bytes. Four interleaved states share one stream."""

from dnazip._core.base.bits cimport u8, u32
from dnazip._core.base.buffer cimport Buffer, Cursor, as_buffer, cursor_over
from dnazip._core.entropy.bit_coder cimport BitCoder
from dnazip._core.entropy.header cimport finish_header, open_header, start_header
from dnazip._core.entropy.rans_state cimport (
    LOWEST_STATE, STATE_BYTES, Rans, finish_writing, start_reading, write_slice,
)
from dnazip._core.entropy.tables cimport SYMBOLS, Table, Tables, read_symbol

cdef enum:
    STATES = 4


cdef u8* write_bytes(u8* end, const Table* table, const u8* data, size_t size) noexcept nogil:
    cdef u32 states[STATES]
    cdef Rans rans = Rans(0, end)
    cdef size_t index
    for index in range(STATES):
        states[index] = LOWEST_STATE
    for index in reversed(range(size)):
        rans.state = states[index % STATES]
        write_slice(&rans, table.slices[data[index]])
        states[index % STATES] = rans.state
    for index in reversed(range(STATES)):
        rans.state = states[index]
        finish_writing(&rans)
    return rans.stream


cdef bint read_bytes(Cursor stream, const Table* table, u8* data, size_t size) noexcept nogil:
    """Decode `size` bytes, and return whether the stream ended with the last."""
    cdef u32 states[STATES]
    cdef Rans rans = Rans(0, <u8*>stream.next)
    cdef size_t index
    for index in range(STATES):
        rans = start_reading(rans.stream)
        states[index] = rans.state
    for index in range(size):
        if rans.stream > stream.end:
            return False
        rans.state = states[index % STATES]
        data[index] = read_symbol(&rans, table)
        states[index % STATES] = rans.state
    return rans.stream == stream.end


def encode(content):
    cdef Buffer source = as_buffer(content), coded = Buffer(), scratch = Buffer()
    cdef Tables tables = Tables(1)
    cdef BitCoder coder
    cdef size_t index
    cdef u8* end
    cdef u8* start
    with nogil:
        for index in range(source.size):
            tables.count(0, source.data[index])
        start_header(&coder, coded, 16 * SYMBOLS)
        tables.code(&coder)
        finish_header(&coder, coded)
        scratch.resize(2 * source.size + STATES * STATE_BYTES)
        end = scratch.data + scratch.size
        start = write_bytes(end, tables.of[0], source.data, source.size)
        coded.append(start, end - start)
    return coded


def decode(coded, size_t size):
    cdef Buffer source = as_buffer(coded), content = Buffer()
    cdef Cursor cursor = cursor_over(source)
    cdef Tables tables = Tables(1)
    cdef BitCoder coder
    with nogil:
        open_header(&coder, &cursor)
        tables.code(&coder)
        content.resize(size)
        if not read_bytes(cursor, tables.of[0], content.data, size):
            raise ValueError("a rANS stream does not end with its array")
    return content
