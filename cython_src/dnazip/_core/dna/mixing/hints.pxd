"""Tell the decoder of a copy that its seeds would not find, or not soon enough.

The encoder takes them from the search of the DNA coder, which sees the whole window and both ways.
"""

from dnazip._core.base.bits cimport i64, magnitude, trailing_zeros, u32
from dnazip._core.entropy.bit_coder cimport (
    BitCoder, BitModel, NumberModel, code_bit, code_number, code_signed,
)
from dnazip._core.sequence.diagonals cimport (
    Segment, diagonal_to, difference_at, is_reverse, source_position,
)
from dnazip._core.sequence.packed cimport WORD_BASES, mismatch_penalty

from .copy_models cimport Copies, is_followed, lanes_in_use, may_copy

cdef enum:
    HINT_STEP = 16  # bases between the positions that may have a hint
    HINT_SCORE = 1200
    LITERAL_PENALTY = 37  # in a word, at which a copy is worth nothing
    WORDS_COMPARED = 4
    LONGEST_LINK = 32  # of a gap or shift between the segments of one alignment
    NEAR_SHIFT = 1 << 12
    # How far ahead a copy is expected to gain before seeds or later hints would have done as well.
    NEAR_HORIZON = 32
    MISSED_HORIZON = 192
    FAR_HORIZON = 384
    LEAST_SAVING = 56  # in mismatch penalty


cdef struct Hints:
    BitModel given[2]
    BitModel shifted
    BitModel reverse
    NumberModel shifts
    NumberModel distances
    i64 latest
    # For the encoder.
    const Segment* segment
    const Segment* end


cdef inline int penalty_ahead(
    const Copies* copies, i64 position, i64 diagonal, int words
) noexcept nogil:
    cdef int penalty = 0, word
    for word in range(words):
        penalty += mismatch_penalty(
            difference_at(copies.bases, position + WORD_BASES * word, diagonal)
        )
    return penalty


cdef inline i64 end_of_alignment(
    const Segment* segment, const Segment* end, i64 limit
) noexcept nogil:
    while segment.end < limit and segment + 1 < end and LONGEST_LINK >= max(
        segment[1].start - segment.end, magnitude(segment[1].diagonal - segment.diagonal)
    ):
        segment += 1
    return min(segment.end, limit)


cdef inline i64 hint_worth_giving(
    Hints* hints, const Copies* copies, i64 position, i64 first_indexed, bint use_avx2
) noexcept nogil:
    """The diagonal of a copy that is worth a hint here, or 0."""
    while hints.segment < hints.end and hints.segment.end < position + WORD_BASES:
        hints.segment += 1
    cdef const Segment* segment = hints.segment
    if segment == hints.end or segment.start > position + HINT_STEP // 4:
        return 0
    cdef i64 diagonal = segment.diagonal, horizon = FAR_HORIZON, other
    if is_followed(copies, diagonal) or not may_copy(copies, position, diagonal):
        return 0
    if source_position(position + diagonal) >= first_indexed:
        horizon = NEAR_HORIZON if position - segment.start < 2 * WORD_BASES else MISSED_HORIZON
    cdef int words = min((segment.end - position) // WORD_BASES, <i64>WORDS_COMPARED)
    cdef int rival = LITERAL_PENALTY * words
    cdef u32 lanes = lanes_in_use(copies, use_avx2)
    while lanes:
        other = copies.diagonals[trailing_zeros(lanes) >> 1]
        rival = min(rival, penalty_ahead(copies, position, other, words))
        lanes &= lanes - 1
    cdef i64 length = end_of_alignment(segment, hints.end, position + horizon) - position
    cdef i64 saving = (rival - penalty_ahead(copies, position, diagonal, words)) * length
    return diagonal if saving > LEAST_SAVING * WORD_BASES * words else 0


cdef inline i64 code_hint(
    BitCoder* coder, Hints* hints, i64 position, bint copying, i64 diagonal
) noexcept nogil:
    """Code whether there is a hint, and its diagonal, which is returned; 0 means none."""
    if not code_bit(coder, &hints.given[copying], diagonal != 0):
        return 0
    cdef i64 distance = position - source_position(position + diagonal)
    cdef bint reverse
    if code_bit(coder, &hints.shifted, magnitude(diagonal - hints.latest) < NEAR_SHIFT):
        hints.latest += code_signed(coder, &hints.shifts, diagonal - hints.latest)
    else:
        reverse = code_bit(coder, &hints.reverse, is_reverse(diagonal))
        distance = code_number(coder, &hints.distances, distance)
        hints.latest = diagonal_to(position, position - distance, reverse)
    return hints.latest
