"""A hash table from seeds to their latest positions."""

cimport cython

from dnazip._core.base.bits cimport i64, low_bits, u16, u32
from dnazip._core.base.buffer cimport Buffer

cdef enum:
    LINE_ENTRIES = 10
    LINE_LANES = 0x55555
    # The low bits of a key choose the bucket and its high half is the tag. A table of at least
    # 2**16 buckets can therefore double without the keys: the next bit is in the tag.
    TAG_SHIFT = 16


cdef struct Line:
    # One cache line. A bucket is `depth` lines, used as a ring.
    u16 tags[LINE_ENTRIES]
    u32 oldest
    u32 positions[LINE_ENTRIES]


cdef struct Table:
    Line* lines
    int bits  # of a key, that choose the bucket
    int depth
    int part_bits  # the lowest of those, which have already chosen this table among others


cdef inline i64 entries_in(Table table, int bits) noexcept nogil:
    return <i64>table.depth * LINE_ENTRIES << bits - table.part_bits


@cython.final
cdef class SeedTable:
    cdef Table table
    cdef Buffer storage
    cdef int max_bits
    cdef i64 inserted

    cdef int make_room(self, i64 added) except -1

    cdef inline bint is_crowded(self) noexcept:
        """Whether it has taken half of all that it can ever hold."""
        return 2 * self.inserted > entries_in(self.table, self.max_bits)


cdef inline Line* bucket_of(Table table, u32 key) noexcept nogil:
    return table.lines + ((key & low_bits(table.bits)) >> table.part_bits) * table.depth


cdef inline void store_entry(Line* bucket, int depth, u16 tag, u32 position) noexcept nogil:
    cdef u32 oldest = bucket.oldest
    bucket[oldest // LINE_ENTRIES].tags[oldest % LINE_ENTRIES] = tag
    bucket[oldest // LINE_ENTRIES].positions[oldest % LINE_ENTRIES] = position
    bucket.oldest = 0 if oldest + 1 == <u32>(depth * LINE_ENTRIES) else oldest + 1
