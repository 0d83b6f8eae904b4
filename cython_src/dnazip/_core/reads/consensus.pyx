"""Add pieces to the consensus, and empty it when it is full."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport copy_bases

cdef enum:
    MOST_BITS = 29
    REFERENCE_PIECE = 512
    BASES_PER_PIECE = 32  # the fewest, on average, with which it can be filled


cdef inline u32 signposts_before(u32 position) noexcept nogil:
    return (position + (1 << SIGNPOST_SHIFT) - 1) >> SIGNPOST_SHIFT


@cython.final
cdef class Consensus:
    def __cinit__(self, int size_bits):
        self.capacity = <i64>1 << min(size_bits, <int>MOST_BITS)
        self.bases, self.pieces, self.signposts = Buffer(), Buffer(), Buffer()
        self.pieces.append_zeros(sizeof(Piece))

    cdef bint make_room(self, i64 bases) except -1 nogil:
        """For so many bases in any number of pieces. Whether it had to be emptied for them."""
        cdef bint full = max(self.all.size, BASES_PER_PIECE * self.all.count) >= self.capacity
        if full:
            self.all.size = self.all.count = self.all.passes = 0
        self.bases.size = (self.all.size + 3) // 4
        self.pieces.size = (self.all.count + 1) * sizeof(Piece)
        self.signposts.size = signposts_before(self.all.size) * sizeof(u32)
        self.bases.room(bases)
        self.pieces.room(bases * sizeof(Piece))
        self.signposts.room(bases + sizeof(u32))
        self.all.bases, self.all.pieces = self.bases.data, <Piece*>self.pieces.data
        self.all.signposts = <u32*>self.signposts.data
        return full

    cdef int start_with(self, const u8* bases, i64 count) except -1 nogil:
        """A reference, in linked pieces, unless it would leave too little room for the rest."""
        cdef i64 start = 0
        while start < count <= self.capacity // 2:
            self.make_room(REFERENCE_PIECE)
            self.add(bases, start, min(count - start, <i64>REFERENCE_PIECE))
            if start:
                self.all.pieces[self.all.count - 2].links[0] = 2 * start
                self.all.pieces[self.all.count - 1].links[1] = 2 * start - 1
            start += REFERENCE_PIECE
        return 0

    cdef u32 add(self, const u8* bases, i64 start, int count) noexcept nogil:
        """Return the place of the new piece's first base."""
        cdef Pieces* all = &self.all
        cdef Piece* piece = all.pieces + all.count
        cdef u32 signpost
        piece.start, piece.passes = all.size, 0
        piece.links[0] = piece.links[1] = NOWHERE
        copy_bases(all.bases, all.size, bases, start, count)
        all.size += count
        piece[1].start = all.size
        for signpost in range(signposts_before(piece.start), signposts_before(all.size)):
            (<u32*>all.signposts)[signpost] = all.count
        all.count += 1
        return 2 * piece.start
