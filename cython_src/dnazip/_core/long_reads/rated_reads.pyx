"""Estimate each read's errors from a sample of its qualities."""

cimport cython

from dnazip._core.base.bits cimport i64, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.mapping.packed_reads cimport PackedReads
from dnazip._core.sequence.read_table cimport Read, ReadTable

cdef enum:
    STEP = 3
    PHRED_FACTOR = 52057  # 10^-0.1, in 1/65536
    # For reads whose qualities say nothing, since to expect too many errors costs only time.
    UNKNOWN_RATE = 8000

ALL_WRONG = 1 << RATE_SHIFT


cdef u32 rate_of(const u8* qualities, i64 count, const u32* chances) noexcept nogil:
    cdef i64 index, samples = count // STEP
    cdef u64 total = 0
    cdef u8 variety = 0
    for index in range(samples):
        total += chances[qualities[STEP * index]]
        variety |= qualities[STEP * index] ^ qualities[0]
    return total // samples if variety else <u32>UNKNOWN_RATE


@cython.final
cdef class RatedReads:
    def __cinit__(self, ReadTable table, Buffer letters, Buffer qualities):
        if table.qualities != <i64>qualities.size:
            raise ValueError("the reads are not as long as their table says")
        self.packed, self.rates = PackedReads(table, letters), Buffer()
        cdef const u8* first = qualities.data
        cdef u32 chances[256]
        cdef u64 chance = <u64>1 << 2 * RATE_SHIFT, total = 0
        cdef u32 rate
        cdef i64 index
        cdef Read read
        with nogil:
            for index in range(256):
                chances[index] = min(chance >> RATE_SHIFT, <u64>1 << RATE_SHIFT - 1)
                chance = chance * PHRED_FACTOR >> RATE_SHIFT if index >= 33 else chance
            for index in range(table.count):
                read = table.reads()[index]
                rate = rate_of(first, read.qualities, chances)
                self.rates.append(&rate, sizeof(rate))
                total += <u64>rate * read.letters
                first += read.qualities
        self.mean_rate = total // max(table.letters, 1)
