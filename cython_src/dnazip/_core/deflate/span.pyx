"""Some megabytes of a gzip file, taken apart.

A *piece* is a deflate block, a member's header or trailer, or filler between members. A *stretch*
is a run of blocks that the writer made without flushing, so no match crosses its end.
"""

cimport cython

from dnazip._core.base.bits cimport i32, u32
from dnazip._core.base.buffer cimport Buffer

from .symbols cimport WINDOW, distance_of, length_of

cdef enum:
    PIGZ_CHUNK = 1 << 17  # pigz leaves no empty block after one that happens to end with a byte
    TELLING_STRETCH = 1 << 10  # a shorter one may lack matches into the past by chance


@cython.final
cdef class Span:
    def __cinit__(self, history=b""):
        self.text = Buffer(history)
        self.start = self.text.size
        self.pieces, self.tokens, self.tables, self.plain = Buffer(), Buffer(), Buffer(), Buffer()
        self.lead = 1

    def __len__(self):
        return self.text.size - self.start

    def content(self):
        return memoryview(self.text)[self.start:]

    def history_after(self):
        """Give the last content up to the span's end, as far as the next span may need it."""
        return bytes(memoryview(self.text)[-HISTORY:])

    cdef void mark_stretches(self) noexcept nogil:
        """Give the first block of each stretch the stretch's size, and note whether it is fresh."""
        cdef Piece* first = NULL
        cdef Piece* piece
        cdef const u32* tokens
        cdef bint starts_member = False
        cdef size_t index, token
        cdef i32 offset
        for index in range(self.piece_count()):
            piece = self.piece(index)
            if piece.kind > DYNAMIC or not piece.size:
                starts_member |= piece.kind == HEADER
                first = NULL
                continue
            if first == NULL or first.stretch == PIGZ_CHUNK:
                first = piece
                first.stretch, first.is_fresh = 0, starts_member
            offset, tokens = first.stretch, <u32*>self.tokens.data + piece.first
            first.stretch += piece.size
            if not starts_member and offset < TELLING_STRETCH <= first.stretch:
                first.is_fresh = True
            starts_member = False
            for token in range(piece.token_count):
                if offset >= WINDOW or not first.is_fresh:
                    break
                first.is_fresh = <i32>distance_of(tokens[token]) <= offset
                offset += length_of(tokens[token])
