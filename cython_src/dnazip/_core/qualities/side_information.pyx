"""Describe the letter beside each quality."""

cimport cython
from libc.string cimport memset

from dnazip._core.base.bits cimport i64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.base.simd cimport base_code
from dnazip._core.sequence.read_table cimport Read, ReadTable

from .quality_features cimport (
    BATCH_STEPS, CYCLE, FEATURES, FURTHEST, MATE_SHIFT, MISMATCH_FLAG, OTHER_LETTER, QUALITY_LANES,
    QUICK_MEAN, SLOW_MEAN, START_FLAG, Row,
)


cdef inline void describe(u8* side_info, const u8* letters, i64 count, u8 mate) noexcept nogil:
    """Write each letter's base and the mate as a byte, for `count` rounded up to 16 letters.

    It is plain arithmetic on bytes, which compilers turn into vectors.
    """
    cdef i64 index
    cdef u8 letter, is_base, code
    for index in range((count + 15) & -16):
        letter = letters[index] | 32
        is_base = (letter == c'a') | (letter == c'c') | (letter == c'g') | ((letter | 1) == c'u')
        code = base_code(letter)
        side_info[index] = (code if is_base else <u8>OTHER_LETTER) | mate


@cython.final
cdef class SideInformation:
    """A byte for each quality of a block: its base, its mate, and flags for a start or mismatch.

    `mismatches` lists, in order, the letters that differ from the consensus, as u32.
    """

    def __cinit__(self, ReadTable table, Buffer letters, Buffer mismatches):
        if table.letters != <i64>letters.size:
            raise ValueError("the letters are not as many as the lengths say")
        self.count, self.read_count = table.qualities, table.count
        self.span = (self.count + 2 * QUALITY_LANES - 1) // (2 * QUALITY_LANES) * 2
        self.bytes = Buffer()
        cdef const u32* mismatch = <u32*>mismatches.data
        cdef const u32* end = <u32*>(mismatches.data + mismatches.size)
        cdef i64 index, letter = 0, quality = 0, paired, lane = 0
        cdef Read read
        cdef u8* side_info
        with nogil:
            self.bytes.resize(QUALITY_LANES * self.span + BATCH_STEPS)
            for index in range(table.count):
                read, side_info = table.reads()[index], self.bytes.data + quality
                paired = min(read.letters, read.qualities)
                describe(side_info, letters.data + letter, paired, read.mate << MATE_SHIFT)
                if paired < read.qualities:
                    memset(side_info + paired, read.mate << MATE_SHIFT, read.qualities - paired)
                side_info[0] |= START_FLAG
                while mismatch < end and mismatch[0] < letter + read.letters:
                    if <u32>(mismatch[0] - letter) < paired:
                        side_info[mismatch[0] - letter] |= MISMATCH_FLAG
                    mismatch += 1
                while lane < QUALITY_LANES and lane * self.span < quality + read.qualities:
                    self.first_cycles[lane] = lane * self.span - quality
                    lane += 1
                letter += read.letters
                quality += read.qualities
            memset(self.bytes.data + quality, 0, self.bytes.size - quality)

    cdef void start_features(self, Row* features, int usual) noexcept nogil:
        """Set the features as they are before the first step, which takes in a symbol of 0."""
        cdef int lane, feature
        memset(features, 0, FEATURES * sizeof(Row))
        for lane in range(QUALITY_LANES):
            for feature in range(QUICK_MEAN, SLOW_MEAN + 1):
                features[feature].lane[lane] = usual << 8
            features[CYCLE].lane[lane] = min(self.first_cycles[lane], <i64>FURTHEST) - 1
