"""The static tables that contexts share, and each context's choice among them."""

cimport cython

from dnazip._core.base.bits cimport i16, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.entropy.bit_coder cimport BitCoder

from .quality_features cimport ContextLayout, level_count

cdef enum:
    MOST_TABLES = 256
    QUALITY_SLOT_BITS = 14
    QUALITY_SLOTS = 1 << QUALITY_SLOT_BITS
    CHUNK_SYMBOLS = 32  # that one search step covers


@cython.final
cdef class QualityTables:
    cdef ContextLayout layout
    cdef u8 alphabet[256]
    cdef int symbols
    cdef int tables
    cdef Buffer roots  # SYMBOLS for each table
    cdef Buffer choices  # a byte for each context
    # For each table, the slot after each symbol's, padded to `row_size`. The entry before a
    # row is 0 or QUALITY_SLOTS, either of which is the first symbol's start modulo the slots.
    cdef Buffer ends

    cdef inline int row_size(self) noexcept nogil:
        if self.symbols <= CHUNK_SYMBOLS // 2:
            return CHUNK_SYMBOLS // 2
        return (self.symbols + CHUNK_SYMBOLS - 1) // CHUNK_SYMBOLS * CHUNK_SYMBOLS

    cdef inline const i16* row_for(self, int context) noexcept nogil:
        return <i16*>self.ends.data + self.choices.data[context] * self.row_size()

    cdef int allocate(self) except -1 nogil
    cdef int code(self, BitCoder* coder) except -1 nogil
    cdef size_t largest_code(self) noexcept nogil


cdef struct Neighbours:
    u32 left  # the choice of the context before
    u32 above  # and of the one that is a level lower in the second feature
    u32 beyond  # likewise in the third


cdef inline Neighbours neighbours_of(
    const ContextLayout* layout, const u8* choices, int context
) noexcept nogil:
    # Contexts form a grid with an axis for each feature. These neighbours all come earlier in it.
    cdef int width = level_count(&layout.features[0])
    cdef int area = width * level_count(&layout.features[1])
    cdef u32 left = choices[context - 1] if context else 0
    cdef u32 above = choices[context - width] if context >= width else left
    return Neighbours(left, above, choices[context - area] if context >= area else above)
