"""Count how often sampled k-mers recur among some reads, which tells their depth and its evenness.

A long k-mer recurs in another molecule only where reads overlap, and seldom in a repeat. A read
that starts as an earlier one does, or has a k-mer in the same place, is a duplicate.
"""

cimport cython

from dnazip._core.base.bits cimport i64, low_bits, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.kmer_index cimport K, kmer_hash, list_kmers
from dnazip._core.mapping.packed_reads cimport PackedReads
from dnazip._core.sequence.packed cimport low_of_each_base, word_at
from dnazip._core.sequence.read_table cimport Read

cdef enum:
    SAMPLING_BITS = 4
    TABLE_BITS = 20
    START_BITS = 20
    MOST_KMERS = 64  # of one read
    NEIGHBOURS = 8  # molecules
    MOST_COUNT = 0xFFFF

SAMPLING_RATE = 1 << SAMPLING_BITS


cdef struct Entry:
    u32 check
    u32 molecule  # the latest
    u16 start  # in that read
    u16 count


@cython.final
cdef class DepthSketch:
    """Counts of sampled k-mers, which reach `flank` bases, up to 22, beyond both ends of a seed."""

    cdef Buffer table
    cdef Buffer starts  # u32: the hashes of the first bases of reads
    cdef int flank
    cdef u32 molecule
    cdef i64 distinct
    cdef readonly i64 reads, duplicates
    cdef readonly i64 recurrences
    cdef readonly i64 nearby  # those within a few reads, as in a sorted file

    def __cinit__(self, int flank):
        self.table, self.flank = Buffer(), min(max(flank, 0), <int>K)
        self.table.append_zeros(sizeof(Entry) << TABLE_BITS)
        self.starts = Buffer()
        self.starts.append_zeros(sizeof(u32) << START_BITS)

    cdef void count(self, u64 hashed, u16 start) noexcept nogil:
        cdef Entry* entries = <Entry*>self.table.data
        cdef u32 slot = hashed >> 64 - TABLE_BITS, check = hashed
        while entries[slot].count and entries[slot].check != check:
            slot = (slot + 1) & low_bits(TABLE_BITS)
        cdef Entry before = entries[slot]
        if before.count and (before.molecule == self.molecule or before.start == start):
            return
        entries[slot] = Entry(check, self.molecule, start, min(before.count + 1, <int>MOST_COUNT))
        self.distinct += not before.count
        self.recurrences += before.count > 0
        self.nearby += before.count > 0 and self.molecule - before.molecule < NEIGHBOURS

    cdef bint is_duplicate(self, PackedReads reads, i64 origin) noexcept nogil:
        cdef u64 hashed = kmer_hash(reads.bases.data, origin, 0)
        cdef u32* slot = <u32*>self.starts.data + (hashed >> 64 - START_BITS)
        cdef u32 before = slot[0]
        slot[0] = <u32>hashed
        self.reads += 1
        self.duplicates += before == slot[0]
        return before == slot[0]

    cdef void add_read(self, PackedReads reads, i64 origin, int length) noexcept nogil:
        cdef u16 starts[MOST_KMERS]
        cdef int index, part, count = list_kmers(
            reads.bases.data, origin + self.flank, length - 2 * self.flank, SAMPLING_BITS, starts,
            MOST_KMERS,
        )
        cdef u64 hashed, doubtful
        cdef i64 position
        if not count or self.is_duplicate(reads, origin):
            return
        for index in range(count):
            hashed = doubtful = 0
            for part in range(3):
                position = origin + starts[index] + part * self.flank
                hashed += kmer_hash(reads.bases.data, position, 0) & ~<u64>1
                doubtful |= ~word_at(reads.confident.data, position)
            if not doubtful & low_of_each_base() & low_bits(2 * K):
                self.count(hashed, starts[index])

    def add(self, PackedReads reads):
        """Count the k-mers of these reads, until the table is three quarters full."""
        cdef i64 index, origin = 0
        cdef Read read
        with nogil:
            for index in range(reads.table.count):
                if self.distinct >= 3 << TABLE_BITS - 2:
                    break
                read = reads.table.reads()[index]
                self.molecule += read.mate == 0
                self.add_read(reads, origin, min(read.letters, <u32>MOST_COUNT))
                origin += read.letters

    def spectrum(self):
        """For each number of occurrences, how many k-mers have it."""
        cdef Buffer storage = Buffer()
        storage.append_zeros((MOST_COUNT + 1) * sizeof(u32))
        cdef u32* kmers = <u32*>storage.data
        cdef int index
        for index in range(1 << TABLE_BITS):
            kmers[(<Entry*>self.table.data)[index].count] += 1
        return {index: kmers[index] for index in range(1, MOST_COUNT + 1) if kmers[index]}
