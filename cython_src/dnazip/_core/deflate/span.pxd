cimport cython

from dnazip._core.base.bits cimport i32, u8, u32
from dnazip._core.base.buffer cimport Buffer

cdef enum:
    HISTORY = 1 << 16  # bytes of earlier content that a segment may depend on
    # The limits of a segment.
    MOST_CONTENT = 1 << 24
    MOST_PIECES = 1 << 16
    MOST_PLAIN_BYTES = 1 << 21

# The kinds of pieces. The first three are deflate's own numbers for its blocks.
cdef enum:
    STORED, FIXED, DYNAMIC, HEADER, TRAILER, FILLER, END

cdef enum:
    BGZF_SIZE_AT = 16  # in a member's header


cdef struct Piece:
    u8 kind
    u8 padding  # the bits that fill up a byte, in a stored block or before a trailer
    bint is_final  # of a block
    bint opens  # a block's header is in this span
    bint closes  # and so is its end
    bint is_derived  # a header's BGZF size, or a trailer's sums, follow from this span
    bint is_fresh  # the stretch that starts here ignores all earlier content
    i32 stretch  # the size of the stretch that starts here, or 0
    i32 size  # of a block's content, or of the plain bytes of a header or filler
    u32 first  # its first token or plain byte
    u32 token_count
    u32 table


@cython.final
cdef class Span:
    cdef Buffer text  # the history, and then the content; zeros follow
    cdef i32 start  # of the content
    cdef Buffer pieces
    cdef Buffer tokens
    cdef Buffer tables
    cdef Buffer plain
    cdef u32 lead  # a one, and below it the bits of the first byte that belong to the span before
    cdef readonly u32 check  # the CRC-32 of the file's bytes that end in this span
    cdef readonly bint is_last

    cdef inline Piece* piece(self, size_t index) noexcept nogil:
        return <Piece*>self.pieces.data + index

    cdef inline size_t piece_count(self) noexcept nogil:
        return self.pieces.size // sizeof(Piece)

    cdef void mark_stretches(self) noexcept nogil
