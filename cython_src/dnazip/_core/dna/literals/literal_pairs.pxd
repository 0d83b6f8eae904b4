"""The inner loops of the literal coder."""

from dnazip._core.base.bits cimport u8, u16, u32
from dnazip._core.entropy.rans_state cimport Rans

from .literal_model cimport MAX_TABLES, Shape

cdef enum:
    TOGETHER = 16


cdef struct Rows:
    const u8* marks
    int order
    u32 turns[MAX_TABLES]  # by a bin's table: a byte each for the tables of its first three pairs


cdef struct Page:
    Rans rans
    const u8* end  # of the stream
    u8* bases
    u8* path
    int bins


cdef void find_rows(Rows* rows, Shape shape, const u16* marks) noexcept nogil

# Both take 1 to TOGETHER pages of equal length, whose streams lie in order in one buffer.
cdef void write_pairs(Page* pages, int count, const Rows* rows) noexcept nogil
# If a stream passes its end, the pages' states are left as they were.
cdef void read_pairs(Page* pages, int count, const Rows* rows) noexcept nogil
