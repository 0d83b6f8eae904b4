"""The switched tables that predict literal bases."""

cimport cython

from dnazip._core.base.bits cimport i16, i64, load64, low_bits, u8, u16, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport BitCoder

cdef enum:
    BIN_PAIRS = 6
    PAIRS = 16
    MAX_TABLES = 16  # the search for a path gives each table one lane of a vector
    MAX_ORDER = 5


cdef struct Shape:
    int frames  # classes of three tables that take turns, one for each codon position
    int tables  # those, then tables that stand alone
    int order  # bases of context


cdef inline int table_after(Shape shape, int table, int bases) noexcept nogil:
    if table >= 3 * shape.frames:
        return table
    return table - table % 3 + (table + bases) % 3


cdef inline int context_count(int order) noexcept nogil:
    return 1 << 2 * order


cdef inline int context_after(int order, int context, int base) noexcept nogil:
    """A context is packed like any bases, so the latest is the highest."""
    return (context | base << 2 * order) >> 2


cdef inline u32 pair_in_context(const u8* bin_bases, int pair, int order) noexcept nogil:
    """A bin's pair of bases, above its context."""
    return load64(bin_bases - 2) >> (16 + 4 * pair - 2 * order) & low_bits(2 * order + 4)


cdef inline u32 pair_mark(u32 first_slot, u32 pair) noexcept nogil:
    """A pair below its cumulative frequency. Marks ascend as i16, which is how vectors compare."""
    return (first_slot << 4 | pair) ^ 0x8000


@cython.final
cdef class Counts:
    cdef Shape shape
    cdef Buffer storage

    cdef inline u32* of(self, int table, int context) noexcept nogil:
        """How often each base followed."""
        return <u32*>self.storage.data + 4 * (table * context_count(self.shape.order) + context)


@cython.final
cdef class LiteralModel:
    cdef Shape shape
    cdef int steps[MAX_TABLES]
    cdef Buffer moves
    cdef readonly i64 table_bits
    cdef readonly i64 base_bits

    cdef int allocate(self) except -1 nogil
    cdef i16* moves_of(self, int table) noexcept nogil
    cdef void fit_table(self, Counts counts, int table) noexcept nogil
    cdef int code(self, BitCoder* coder) except -1 nogil
    cdef size_t largest_code(self) noexcept nogil
    cdef void base_probabilities(self, int table, u16* probabilities) noexcept nogil
    cdef Buffer pair_marks(self)
