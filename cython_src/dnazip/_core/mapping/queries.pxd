"""A read, or a chunk of a long one, and what it gains by lying on a diagonal."""

from dnazip._core.base.bits cimport count_ones, i64, trailing_zeros, u8, u16, u32, u64
from dnazip._core.sequence.packed cimport WORD_BASES, mismatch_flags, word_at

from .kmer_index cimport Seed
from .strands cimport Strands, among_first, word_on

cdef enum:
    CHUNK_WORDS = 16
    CHUNK_BASES = 32 * CHUNK_WORDS
    MOST_SEEDS = 96
    MOST_CANDIDATES = 64
    # Prices, in bits.
    LITERAL_PRICE = 2
    MISMATCH_PRICE = 7
    CLIP_PRICE = 9


cdef struct Candidate:
    i64 diagonal
    bint reverse


cdef struct Match:
    # The part of a query that is best copied from a diagonal. No gain means no match.
    Candidate at
    int start
    int end
    int gain


cdef struct Query:
    const u8* bases
    const u8* known
    i64 origin  # of its first base among those
    int length
    u32 read
    u32 offset  # in its read
    bint follows_mate
    bint is_settled  # its best match is too good to look further
    Match best
    int seed_count
    int candidate_count
    int candidates_tried
    u16 seed_starts[MOST_SEEDS]
    Seed seeds[MOST_SEEDS]
    Candidate candidates[MOST_CANDIDATES]


cdef inline u64 mismatches_at(
    Strands sequence, const Query* query, Candidate at, int start, int end
) noexcept nogil:
    """Flag the known bases that differ from the source, in the word at `start` and before `end`."""
    cdef i64 position = query.origin + start
    cdef u64 source = word_on(sequence, at.diagonal + start, at.reverse)
    cdef u64 flags = mismatch_flags(word_at(query.bases, position) ^ source)
    return among_first(flags & word_at(query.known, position), end - start)


cdef inline bint lies_on_strand(
    Strands sequence, Candidate at, int* start, int* end
) noexcept nogil:
    """Narrow a range of the query to what lies on the candidate's strand; False if none does."""
    cdef i64 first = sequence.count * at.reverse - at.diagonal
    if first >= end[0] or first + sequence.count <= start[0]:
        return False
    start[0], end[0] = max(<i64>start[0], first), min(<i64>end[0], first + sequence.count)
    return True


cdef inline void improve(
    Match* best, Strands sequence, const Query* query, Candidate at, int start, int end
) noexcept nogil:
    """Take the stretch of this range with the greatest gain, if it beats the best so far."""
    cdef u64 flags[CHUNK_WORDS]
    cdef int first = start, last = end, word, words, mismatches = 0, here
    if not lies_on_strand(sequence, at, &first, &last):
        return
    words = (last - first + WORD_BASES - 1) // WORD_BASES
    for word in range(words):
        flags[word] = mismatches_at(sequence, query, at, first + WORD_BASES * word, last)
        mismatches += count_ones(flags[word])
    if LITERAL_PRICE * (last - first - mismatches) <= best.gain:
        return
    # A maximum subarray, a mismatch at a time. A stretch pays CLIP_PRICE for each end inside the
    # range.
    cdef int gain = -CLIP_PRICE if first > start else 0, opened = first, passed = first
    for word in range(words):
        while flags[word]:
            here = first + WORD_BASES * word + (trailing_zeros(flags[word]) >> 1)
            flags[word] &= flags[word] - 1
            gain += LITERAL_PRICE * (here - passed)
            if gain - CLIP_PRICE > best.gain:
                best[0] = Match(at, opened, here, gain - CLIP_PRICE)
            gain, passed = gain + LITERAL_PRICE - MISMATCH_PRICE, here + 1
            if gain < -CLIP_PRICE:
                gain, opened = -CLIP_PRICE, passed
    gain += LITERAL_PRICE * (last - passed) - (CLIP_PRICE if last < end else 0)
    if gain > best.gain:
        best[0] = Match(at, opened, last, gain)


cdef inline Match no_match() noexcept nogil:
    return Match(Candidate(0, False), 0, 0, 0)
