"""Sketch the k-mers of a file, so that two sketches agree in as many bins as they share k-mers.

This is Li, Owen and Zhang's "One Permutation Hashing": a k-mer's hash chooses a bin, and each bin
keeps its least hash. The order of the contigs and their strands make no difference.
"""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, u8, u32, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.packed cimport WORD_BASES, packed_size, reverse_complement, word_at
from dnazip._core.sequence.seeds cimport MOST_LISTED, key_of, list_sampled

cdef enum:
    SAMPLING_BITS = 6

cdef u32 EMPTY = 0xFFFFFFFFU


@cython.final
cdef class Sketch:
    cdef u32 least[BINS]

    def __cinit__(self):
        memset(self.least, 0xFF, sizeof(self.least))

    def add(self, Buffer packed, i64 count):
        if packed.size != packed_size(count):
            raise ValueError("the bases are not as many as stated")
        cdef i64 start = 0, kmers = count - WORD_BASES + 1
        cdef u32 offsets[MOST_LISTED]
        cdef u64 kmer
        cdef u32 offset, key
        cdef int listed
        with nogil:
            while start < kmers:
                listed = list_sampled(
                    packed.data, start, min(start + MOST_LISTED, kmers), SAMPLING_BITS, offsets
                )
                for offset in offsets[:listed]:
                    kmer = word_at(packed.data, start + offset)
                    key = key_of(min(kmer, reverse_complement(kmer)))
                    self.least[key % BINS] = min(self.least[key % BINS], key)
                start += MOST_LISTED

    def __bytes__(self):
        cdef u8 finished[BINS]
        cdef int index
        for index in range(BINS):
            finished[index] = (
                0 if self.least[index] == EMPTY else 1 + (self.least[index] >> BIN_BITS) % 255
            )
        return (<char*>finished)[:BINS]
