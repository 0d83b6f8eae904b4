from dnazip._core.base.bits cimport i32, u32
from dnazip._core.base.buffer cimport Buffer

from .match_search cimport Search, Writer
from .span cimport Span


cdef struct Choice:
    const Writer* writer
    i32 at
    i32 reached  # bytes that it was tried on
    i32 misses  # in those
    u32 earlier_misses  # of the segment, when it was made
    i32 patience  # bytes before it may be made again

# Keep the choice, or make a new one for the block of this piece, which starts at `at`.
cdef int review_choice(
    Choice* choice, Span span, size_t piece, i32 at, const Search* search, u32 misses,
    Buffer writers,
) except -1 nogil
