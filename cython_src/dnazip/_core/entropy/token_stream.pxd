"""A header of tables that are fitted to some tokens, and then those tokens in one rANS stream."""

from dnazip._core.base.bits cimport u8
from dnazip._core.base.buffer cimport Buffer, Cursor

from .bit_coder cimport BitCoder
from .header cimport finish_header, open_header, start_header
from .rans_state cimport STATE_BYTES, Rans, finish_writing, start_reading, start_writing
from .tables cimport SYMBOLS, Tables, Token


cdef inline int write_tokens(Tables tables, Buffer listed, Buffer payload) except -1 nogil:
    """Append the tables and the stream of the `listed` tokens, which this overwrites.

    The stream takes the tokens' own memory, since none is written as more than its size.
    """
    cdef const Token* tokens = <Token*>listed.data
    cdef size_t index, count = listed.size // sizeof(Token)
    cdef BitCoder coder
    tables.count_tokens(tokens, count)
    start_header(&coder, payload, 16 * tables.contexts * SYMBOLS)
    tables.code(&coder)
    finish_header(&coder, payload)
    cdef u8* end = listed.data + listed.size + sizeof(Token)
    cdef Rans rans = start_writing(end)
    for index in reversed(range(count)):
        tables.write_token(&rans, tokens[index])
    cdef const u8* start = finish_writing(&rans)
    return payload.append(start, end - start)


cdef inline int open_tokens(Tables tables, Cursor* payload, Rans* rans) except -1 nogil:
    """Read the tables that `write_tokens` wrote, and start `rans` at its stream."""
    cdef BitCoder coder
    open_header(&coder, payload)
    tables.code(&coder)
    if payload.end - payload.next < STATE_BYTES:
        with gil:
            raise ValueError("an array ends too soon")
    rans[0] = start_reading(payload.next)
    return 0
