"""The bases that reads have shown so far, as a graph of contigs that are linked end to end.

    read 1   ACGTTGCA            contig 0  ACGTTGCA --+
    read 2       TGCAGGAT        contig 1  GGAT <-----+    a walk now gives ACGTTGCAGGAT

Contigs lie one after another and never move. An oriented position (`oriented`) is a position times
two, plus one for the reverse strand, so it is also a direction: a walk from 6 reads TTGCAGGAT, and
one from 7 reads ACGT. A walk that leaves a contig follows that end's link, or stops if it is open.
"""

cimport cython

from dnazip._core.base.bits cimport i32, i64, prefetch, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport WORD_BASES, reverse_complement, word_at

cdef enum:
    NOWHERE = 0x7FFFFFFF
    SIGNPOST_SHIFT = 5


cdef struct Contig:
    u32 start  # it ends where the next starts
    u32 links[2]  # where a walk goes on, by the strand on which it leaves
    u32 coverage  # the copies that have entered it


cdef struct Contigs:
    u8* bases
    Contig* contigs  # and one more, which starts at `size`
    const u32* signposts  # the contig at every 32nd position
    u32 size
    u32 count
    u64 coverage  # of all contigs


cdef struct Tail:
    # What is left of a contig from an oriented position on, along its strand.
    Contig* contig
    i32 length


@cython.final
cdef class Consensus:
    cdef Contigs all
    cdef Buffer bases, contigs, signposts
    cdef i64 capacity

    cdef bint make_room(self, i64 bases) except -1 nogil
    cdef int start_with(self, const u8* bases, i64 count) except -1 nogil
    cdef u32 add(self, const u8* bases, i64 start, int count) noexcept nogil
    cdef u32 lengthen(self, const u8* bases, i64 start, int count) noexcept nogil


cdef inline u32 ahead(u32 oriented, i32 bases) noexcept nogil:
    """Without regard to the ends of contigs."""
    return oriented + (-2 * bases if oriented & 1 else 2 * bases)


cdef inline i32 distance_between(u32 start, u32 oriented) noexcept nogil:
    """Along the strand of `start`."""
    cdef i32 distance = <i32>(oriented >> 1) - <i32>(start >> 1)
    return -distance if start & 1 else distance


cdef inline Tail tail_from(const Contigs* all, u32 oriented) noexcept nogil:
    cdef u32 position = oriented >> 1
    prefetch(all.bases + position // 4)
    cdef Contig* contig = all.contigs + all.signposts[position >> SIGNPOST_SHIFT]
    while contig[1].start <= position:
        contig += 1
    return Tail(contig, position + 1 - contig.start if oriented & 1 else contig[1].start - position)


cdef inline u64 word_from(const Contigs* all, u32 oriented) noexcept nogil:
    if oriented & 1:
        return reverse_complement(word_at(all.bases, <i64>(oriented >> 1) - (WORD_BASES - 1)))
    return word_at(all.bases, oriented >> 1)


cdef inline u32 oriented_after(const Contigs* all, u32 oriented) noexcept nogil:
    cdef Tail tail = tail_from(all, oriented)
    return ahead(oriented, 1) if tail.length > 1 else tail.contig.links[oriented & 1]


cdef inline void link_if_open(const Contigs* all, u32 oriented, u32 following) noexcept nogil:
    cdef Tail tail = tail_from(all, oriented)
    if tail.length == 1 and tail.contig.links[oriented & 1] == NOWHERE:
        tail.contig.links[oriented & 1] = following
