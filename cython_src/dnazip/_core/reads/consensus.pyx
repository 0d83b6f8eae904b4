"""Add contigs to the consensus, and empty it when it is full."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport copy_bases

cdef enum:
    MOST_BITS = 29
    REFERENCE_CONTIG = 512
    BASES_PER_CONTIG = 32  # the fewest, on average, with which it can be filled


cdef inline u32 signposts_before(u32 position) noexcept nogil:
    return (position + (1 << SIGNPOST_SHIFT) - 1) >> SIGNPOST_SHIFT


@cython.final
cdef class Consensus:
    def __cinit__(self, int size_bits):
        self.capacity = <i64>1 << min(size_bits, <int>MOST_BITS)
        self.bases, self.contigs, self.signposts = Buffer(), Buffer(), Buffer()
        self.contigs.append_zeros(sizeof(Contig))

    cdef bint make_room(self, i64 bases) except -1 nogil:
        """For so many bases in any number of contigs. Whether it had to be emptied for them."""
        cdef bint full = max(self.all.size, BASES_PER_CONTIG * self.all.count) >= self.capacity
        if full:
            self.all.size = self.all.count = self.all.coverage = 0
        self.bases.size = (self.all.size + 3) // 4
        self.contigs.size = (self.all.count + 1) * sizeof(Contig)
        self.signposts.size = signposts_before(self.all.size) * sizeof(u32)
        self.bases.room(bases)
        self.contigs.room(bases * sizeof(Contig))
        self.signposts.room(bases + sizeof(u32))
        self.all.bases, self.all.contigs = self.bases.data, <Contig*>self.contigs.data
        self.all.signposts = <u32*>self.signposts.data
        return full

    cdef int start_with(self, const u8* bases, i64 count) except -1 nogil:
        """A reference, in linked contigs, unless it would leave too little room for the rest."""
        cdef i64 start = 0
        while start < count <= self.capacity // 2:
            self.make_room(REFERENCE_CONTIG)
            self.add(bases, start, min(count - start, <i64>REFERENCE_CONTIG))
            if start:
                self.all.contigs[self.all.count - 2].links[0] = 2 * start
                self.all.contigs[self.all.count - 1].links[1] = 2 * start - 1
            start += REFERENCE_CONTIG
        return 0

    cdef u32 add(self, const u8* bases, i64 start, int count) noexcept nogil:
        """Return the oriented position of the new contig's first base."""
        cdef Contig* contig = self.all.contigs + self.all.count
        contig.start, contig.coverage = self.all.size, 0
        contig.links[0] = contig.links[1] = NOWHERE
        self.all.count += 1
        return self.lengthen(bases, start, count)

    cdef u32 lengthen(self, const u8* bases, i64 start, int count) noexcept nogil:
        """The last contig. Return the oriented position of the first base that it gains."""
        cdef Contigs* all = &self.all
        cdef u32 signpost, first = all.size
        copy_bases(all.bases, first, bases, start, count)
        all.size += count
        all.contigs[all.count].start = all.size
        for signpost in range(signposts_before(first), signposts_before(all.size)):
            (<u32*>all.signposts)[signpost] = all.count - 1
        return 2 * first
