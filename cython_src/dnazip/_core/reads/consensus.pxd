"""The bases that reads have shown so far, as pieces that are linked end to end.

    read 1   ACGTTGCA            piece 0  ACGTTGCA --+
    read 2       TGCAGGAT        piece 1  GGAT <-----+    a walk now gives ACGTTGCAGGAT

Pieces lie one after another and never move. A "place" is a position times two, plus one for the
reverse strand, so it is also a direction to walk in. A walk that leaves a piece follows that
end's link, and stops if the end is open.
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64, prefetch, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport WORD_BASES, reverse_complement, word_at

cdef enum:
    NOWHERE = 0x7FFFFFFF
    SIGNPOST_SHIFT = 8


cdef struct Piece:
    u32 start  # it ends where the next starts
    u32 links[2]  # where a walk goes on, by the strand on which it leaves
    u32 passes  # of copies through it


cdef struct Pieces:
    u8* bases
    Piece* pieces  # and one more, which starts at `size`
    const u32* signposts  # the piece at every 256th position
    u32 size
    u32 count
    u64 passes  # of all pieces


cdef struct Run:
    # What is left of a piece from some place on.
    Piece* piece
    i32 length


@cython.final
cdef class Consensus:
    cdef Pieces all
    cdef Buffer bases, pieces, signposts
    cdef i64 capacity

    cdef bint make_room(self, i64 bases) except -1 nogil
    cdef int start_with(self, const u8* bases, i64 count) except -1 nogil
    cdef u32 add(self, const u8* bases, i64 start, int count) noexcept nogil


cdef inline u32 ahead(u32 place, i32 bases) noexcept nogil:
    """Without regard to the ends of pieces."""
    return place + (-2 * bases if place & 1 else 2 * bases)


cdef inline i32 distance_between(u32 start, u32 place) noexcept nogil:
    """Along the strand of `start`."""
    cdef i32 distance = <i32>(place >> 1) - <i32>(start >> 1)
    return -distance if start & 1 else distance


cdef inline Run run_from(const Pieces* all, u32 place) noexcept nogil:
    cdef u32 position = place >> 1
    prefetch(all.bases + position // 4)
    cdef Piece* piece = all.pieces + all.signposts[position >> SIGNPOST_SHIFT]
    while piece[1].start <= position:
        piece += 1
    return Run(piece, position + 1 - piece.start if place & 1 else piece[1].start - position)


cdef inline u64 word_from(const Pieces* all, u32 place) noexcept nogil:
    if place & 1:
        return reverse_complement(word_at(all.bases, <i64>(place >> 1) - (WORD_BASES - 1)))
    return word_at(all.bases, place >> 1)


cdef inline u32 place_after(const Pieces* all, u32 place) noexcept nogil:
    cdef Run run = run_from(all, place)
    return ahead(place, 1) if run.length > 1 else run.piece.links[place & 1]


cdef inline void link_if_open(const Pieces* all, u32 place, u32 following) noexcept nogil:
    cdef Run run = run_from(all, place)
    if run.length == 1 and run.piece.links[place & 1] == NOWHERE:
        run.piece.links[place & 1] = following
