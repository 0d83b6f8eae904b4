"""Tell from a sample of one mate's reads how its cycles depend on each other."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, trailing_zeros, u8, u16, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.packed_reads cimport PackedReads
from dnazip._core.sequence.packed cimport WORD_BASES, base_at, mismatch_flags, set_base, word_at
from dnazip._core.sequence.read_table cimport Read

from .head_layout cimport HEAD_WORDS, LISTED, MOST_CYCLES, MOST_LISTED_CYCLES, RANDOM, Head

cdef enum:
    MOST_READS = 1 << 14
    SLOT_BITS = 16
    COMPARED = 512  # reads whose bases are counted, and pairs whose cycles are compared
    READS_PER_SHORT = 10

LISTED_CYCLE = LISTED
RANDOM_CYCLE = RANDOM
LONGEST_BARCODE = MOST_LISTED_CYCLES


@cython.final
cdef class CycleSample:
    """A sample of the first `cycles` bases of `count` reads of one mate.

    The cycles are as many as nine reads in ten have, up to a limit.

    Duplicates are left out, since they would make a UMI look like a part of its barcode.
    """

    cdef Buffer words  # a row for each word of the heads
    cdef readonly int cycles
    cdef readonly int count
    cdef u16 slots[1 << SLOT_BITS]  # one more than a read with that hash

    def __cinit__(self, PackedReads reads, u32 mate):
        cdef i64 index, origin = 0, total = 0, longer = 0
        cdef i64 lengths[MOST_CYCLES + 1]
        cdef Read read
        cdef Head whole
        cdef int word
        memset(&whole, 0, sizeof(whole))
        self.words = Buffer()
        self.words.resize(HEAD_WORDS * MOST_READS * sizeof(u64))
        memset(lengths, 0, sizeof(lengths))
        with nogil:
            for index in range(reads.table.count):
                read = reads.table.reads()[index]
                lengths[min(read.letters, <u32>MOST_CYCLES)] += read.mate == mate
                total += read.mate == mate
            while self.cycles < MOST_CYCLES and total:
                longer += lengths[self.cycles]
                if longer * READS_PER_SHORT > total:
                    break
                set_base(<u8*>whole.words, self.cycles, 3)
                self.cycles += 1
            for index in range(reads.table.count):
                read = reads.table.reads()[index]
                if read.mate == mate and read.letters >= self.cycles and self.count < MOST_READS:
                    for word in range((self.cycles + WORD_BASES - 1) // WORD_BASES):
                        self.row(word)[self.count] = word_at(
                            reads.bases.data, origin + WORD_BASES * word
                        )
                    self.count += self.first_alike(&whole, self.count) < 0
                origin += read.letters

    cdef inline u64* row(self, int word) noexcept nogil:
        return <u64*>self.words.data + word * MOST_READS

    def commonest_bases(self):
        """Return each cycle's commonest base, with its share of the reads."""
        cdef int cycle, index, size = min(self.count, <int>COMPARED)
        cdef int counts[4]
        found = []
        for cycle in range(self.cycles):
            counts[:] = [0, 0, 0, 0]
            for index in range(size):
                counts[base_at(
                    <u8*>(self.row(cycle // WORD_BASES) + index * self.count // size),
                    cycle % WORD_BASES,
                )] += 1
            most = max(counts[0], counts[1], counts[2], counts[3])
            found.append((list(counts).index(most), most / size))
        return found

    cdef inline int first_alike(self, const Head* mask, int read) noexcept nogil:
        """Return an earlier read with the same bases under the mask. Or enter this, and give -1."""
        cdef u64 mixed = 0, difference = 0
        cdef int word
        for word in range(HEAD_WORDS):
            if mask.words[word]:
                mixed += self.row(word)[read] & mask.words[word]
                mixed = (mixed ^ mixed >> 31) * 0x9E3779B97F4A7C15ULL
        cdef int earlier = self.slots[mixed >> (64 - SLOT_BITS)] - 1
        for word in range(HEAD_WORDS if earlier >= 0 else 0):
            if mask.words[word]:
                difference |= (self.row(word)[earlier] ^ self.row(word)[read]) & mask.words[word]
        if earlier < 0 or difference:
            self.slots[mixed >> (64 - SLOT_BITS)] = read + 1
            return -1
        return earlier

    cdef void compare(self, int first, int second, int* differing) noexcept nogil:
        cdef int word
        cdef u64 flags
        for word in range((self.cycles + WORD_BASES - 1) // WORD_BASES):
            flags = mismatch_flags(self.row(word)[first] ^ self.row(word)[second])
            while flags:
                differing[WORD_BASES * word + (trailing_zeros(flags) >> 1)] += 1
                flags &= flags - 1

    def pair_up(self, cycles, bint compares=True):
        """Pair each read with the first that has the same bases in these cycles.

        Return the number of pairs and, if it `compares`, the share that agree in each cycle.
        """
        cdef Head mask
        cdef int differing[MOST_CYCLES]
        cdef int index, pairs = 0, earlier
        memset(&mask, 0, sizeof(mask))
        memset(differing, 0, sizeof(differing))
        for index in cycles:
            if not 0 <= index < self.cycles:
                raise ValueError("the sample has no such cycle")
            set_base(<u8*>mask.words, index, 3)
        with nogil:
            memset(self.slots, 0, sizeof(self.slots))
            for index in range(self.count):
                earlier = self.first_alike(&mask, index)
                if earlier >= 0:
                    if compares and pairs < COMPARED:
                        self.compare(earlier, index, differing)
                    pairs += 1
        compared = max(min(pairs, <int>COMPARED), 1)
        return pairs, [1 - differing[index] / compared for index in range(self.cycles * compares)]
