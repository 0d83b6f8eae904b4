from dnazip._core.base.bits cimport u8, u32

from .symbols cimport Table

# Whose way of building a table is followed.
cdef enum:
    BY_ZLIB, BY_LIBDEFLATE, BY_ISAL, BUILDERS

cdef void build_lengths(
    int builder, const u32* counts, int symbols, int longest, u8* lengths
) noexcept nogil
cdef void build_precode(int builder, const Table* table, u8* lengths) noexcept nogil
cdef u32 greedy_item(const Table* table, int place, int start, int stop) noexcept nogil
cdef void build_table(int builder, const u32* counts, Table* table) noexcept nogil
