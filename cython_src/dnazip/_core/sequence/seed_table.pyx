"""Grow a table of seeds as it fills."""

cimport cython

from dnazip._core.base.bits cimport i64, u32
from dnazip._core.base.buffer cimport Buffer

cdef enum:
    MAX_DEPTH = 16


cdef void spread_entries(Table old, Table new) noexcept nogil:
    cdef u32 index, _, entry, key, entries = old.depth * LINE_ENTRIES
    cdef const Line* bucket
    cdef const Line* line
    for index in range(1U << old.bits - old.part_bits):
        bucket = old.lines + index * old.depth
        entry = bucket.oldest
        for _ in range(entries):
            line = bucket + entry // LINE_ENTRIES
            if line.positions[entry % LINE_ENTRIES]:
                key = <u32>line.tags[entry % LINE_ENTRIES] << TAG_SHIFT | index << old.part_bits
                store_entry(
                    bucket_of(new, key), new.depth, key >> TAG_SHIFT,
                    line.positions[entry % LINE_ENTRIES],
                )
            entry = 0 if entry + 1 == entries else entry + 1


@cython.final
cdef class SeedTable:
    """A table of the latest 10 * `depth` seeds of each bucket, growing to its part of `max_mib`."""

    def __cinit__(self, int depth, size_t max_mib, int part_bits=0):
        if not 0 < depth <= MAX_DEPTH:
            raise ValueError("no bucket has that depth")
        self.table.depth, self.table.part_bits, self.max_bits = depth, part_bits, part_bits
        while (depth * sizeof(Line)) << (self.max_bits + 1) <= max_mib << 20:
            self.max_bits += 1

    cdef int make_room(self, i64 added) except -1:
        self.inserted += added
        cdef Table table = self.table
        table.bits = max(table.bits, min(<int>TAG_SHIFT, self.max_bits))
        while table.bits < self.max_bits and self.inserted > entries_in(table, table.bits):
            table.bits += 1
        if self.storage is not None and table.bits == self.table.bits:
            return 0
        cdef Buffer storage = Buffer()
        with nogil:
            storage.append_zeros(table.depth * sizeof(Line) << table.bits - table.part_bits)
            table.lines = <Line*>storage.data
            if self.table.lines:
                spread_entries(self.table, table)
        self.storage, self.table = storage, table
        return 0
