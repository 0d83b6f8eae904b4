"""Pages of an edit script, decoded into steps. Positions count from the start of the block."""

cimport cython

from dnazip._core.base.bits cimport i32, i64, store64, u8, u32
from dnazip._core.base.buffer cimport Buffer
from dnazip._core.sequence.diagonals cimport is_reverse, source_position, source_word
from dnazip._core.sequence.packed cimport (
    STRIDE_BASES, WORD_BASES, flip_base, reverse_complement, word_at, write_stride,
)

cdef enum:
    LONG_COPY = 256


cdef struct Step:
    # Literals up to `start`, then a copy up to `end`. The last step of a script copies nothing.
    i32 start
    i32 end
    i64 diagonal
    i32 literals  # of the block, up to `start`
    i32 substitutions  # of the script, up to `start`


@cython.final
cdef class Script:
    cdef Buffer steps
    cdef Buffer substitutions  # each is its position times four plus its XOR
    cdef readonly i64 start
    cdef readonly i64 end
    cdef i64 literal_count

    cdef inline const Step* last_step(self) noexcept nogil:
        return <Step*>(self.steps.data + self.steps.size) - 1

    cdef int add_step(self, i64 start, i64 end, i64 diagonal) except -1 nogil


cdef inline i64 copy_words(u8* bases, i64 position, i64 end, i64 diagonal) noexcept nogil:
    """Most of a long copy, in stores that do not wait for each other. Return where they stop."""
    write_stride(bases, position, source_word(bases, position + diagonal))
    position = (position + 3) & -4
    cdef i64 words = (end - position) // WORD_BASES, index
    cdef i64 first = source_position(position + diagonal)
    cdef u8* target = bases + (position >> 2)
    if is_reverse(diagonal):
        first -= WORD_BASES - 1
        for index in range(words):
            store64(target + 8 * index, reverse_complement(word_at(bases - 8 * index, first)))
    else:
        for index in range(words):
            store64(target + 8 * index, word_at(bases + 8 * index, first))
    return position + words * WORD_BASES


cdef inline void copy_along(u8* bases, i64 position, i64 end, i64 diagonal) noexcept nogil:
    """Copy, even from a source so near that it overlaps the copy."""
    cdef i64 period = -diagonal, start = position
    while 0 < period < STRIDE_BASES and position < end:
        write_stride(bases, position, source_word(bases, position - period))
        position += period
        period = position - start - diagonal
    if diagonal < 0:
        diagonal = -period
    if end - position >= LONG_COPY and not 0 < period < LONG_COPY:
        position = copy_words(bases, position, end, diagonal)
    while position < end:
        write_stride(bases, position, source_word(bases, position + diagonal))
        position += STRIDE_BASES


cdef inline void carry_out(
    u8* bases, i64 position, i64 end, i64 diagonal, const u32* substitutions, int count, i64 offset
) noexcept nogil:
    """Make one copy. `offset` is added to the positions of its substitutions."""
    cdef i64 place
    cdef int index
    cdef bint overlaps = 0 < -diagonal < end - position
    if not overlaps:
        copy_along(bases, position, end, diagonal)
    for index in range(count):
        place = (substitutions[index] >> 2) + offset
        if overlaps:
            copy_along(bases, position, place + 1, diagonal)
            position = place + 1
        flip_base(bases, place, substitutions[index] & 3)
    if overlaps:
        copy_along(bases, position, end, diagonal)
