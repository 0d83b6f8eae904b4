"""Pack the letters of reads."""

cimport cython

from dnazip._core.base.bits cimport count_ones, i64, u8, u64
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.cpu cimport uses_avx2
from dnazip._core.base.simd cimport (
    UPPER_DNA, VECTOR_BYTES, avx2_kernel, first_outside, is_base, pack_letters, portable_kernel,
)
from dnazip._core.sequence.packed cimport WORD_BASES, clear_after, low_of_each_base, packed_size
from dnazip._core.sequence.read_table cimport ReadTable
from dnazip._core.sequence.window cimport Span

cdef enum:
    GOOD_QUALITY = 33 + 20
    SET = 67  # C and A, whose codes are 1 and 0
    CLEAR = 65


cdef struct Packing:
    const u8* letters
    const u8* qualities  # or NULL
    i64 words
    u64* bases
    u64* known
    u64* confident
    i64 doubtful


cdef inline void pack(Packing* packing, bint use_avx2) noexcept nogil:
    cdef u8 marks[VECTOR_BYTES]
    cdef const u8* letters
    cdef i64 word
    cdef int index
    cdef u64 known, good
    for word in range(packing.words):
        letters, known = packing.letters + WORD_BASES * word, low_of_each_base()
        packing.bases[word] = pack_letters(letters, use_avx2)
        if first_outside(letters, UPPER_DNA, use_avx2) < VECTOR_BYTES:
            for index in range(VECTOR_BYTES):
                known ^= <u64>(not is_base(letters[index])) << 2 * index
        packing.known[word] = known
        if packing.qualities:
            letters = packing.qualities + WORD_BASES * word
            for index in range(VECTOR_BYTES):
                marks[index] = <u8>SET if letters[index] >= GOOD_QUALITY else <u8>CLEAR
            good = pack_letters(marks, use_avx2)
            packing.confident[word] = known & good
            packing.doubtful += WORD_BASES - count_ones(good)


cdef avx2_kernel pack_avx2(Packing* packing) noexcept nogil:
    pack(packing, True)


cdef portable_kernel pack_portable(Packing* packing) noexcept nogil:
    pack(packing, False)


cdef Buffer words_for(i64 count):
    cdef Buffer words = Buffer()
    words.resize((count + WORD_BASES - 1) // WORD_BASES * sizeof(u64))
    return words


@cython.final
cdef class PackedReads:
    """A block's reads as packed bases, with flags for those that are known and confident.

    Without qualities, or with ones that are mostly bad, every known base counts as confident.
    """

    def __cinit__(self, ReadTable table, Buffer letters, Buffer qualities=None):
        cdef i64 count = letters.size
        if table.letters != count:
            raise ValueError("the reads are not as long as their table says")
        cdef bint has_qualities = qualities is not None and qualities.size == letters.size
        self.table, self.bases, self.known = table, words_for(count), words_for(count)
        self.confident = words_for(count) if has_qualities else self.known
        cdef Packing packing = Packing(
            letters.data, NULL, self.bases.size // sizeof(u64), <u64*>self.bases.data,
            <u64*>self.known.data, <u64*>self.confident.data, 0,
        )
        with nogil:
            # What follows the last letter must not depend on what the memory held.
            letters.resize(count)
            if has_qualities:
                qualities.resize(count)
                packing.qualities = qualities.data
            if uses_avx2():
                pack_avx2(&packing)
            else:
                pack_portable(&packing)
            clear_after(self.bases.data, count)
        if 2 * packing.doubtful > count:
            self.confident = self.known

    def span(self):
        """The bases as a span. Other letters stand in it as arbitrary bases."""
        packed = Buffer(memoryview(self.bases)[:packed_size(self.table.letters)])
        return Span.over(packed, self.table.letters)
