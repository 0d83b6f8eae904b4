"""Find approximate repeats in protein or any other text, by hash chains and lazy matching.

Gains are in 1/16 bit, for letters that take a little over four bits each as literals.
"""

from dnazip._core.base.bits cimport (
    fixed_log2, i64, load64, magnitude, prefetch, top_bit, u8, u32, u64,
)
from dnazip._core.base.buffer cimport Buffer, as_buffer
from dnazip._core.sequence.diagonals cimport Segment

cdef enum:
    SEED_LETTERS = 5
    LITERAL_PRICE = 67
    CHANGE_PRICE = 58
    # X-drop extension: an end is where the score is highest, before it has dropped by X_DROP.
    MATCH_SCORE = 13
    MISMATCH_SCORE = -6
    X_DROP = 80
    COPY_PRICE = 16 * 25  # all but the bits of the distance
    SHIFT_PRICE = 16 * 15
    LONGEST_SHIFT = 24
    LONGEST_COPY = 1 << 14
    LOOK_AHEAD = 16
    NEAR_END = 48  # letters after a copy, among which its neighbouring diagonals are tried
    TRIED_BITS = 10
    PREFETCHED = 12


cdef struct Copy:
    Segment segment
    i64 gain


cdef struct Searcher:
    const u8* text
    i64 size
    const u32* earlier  # by position, the last one with the same seed's hash, or 0
    int depth
    i64 done  # the end of the latest copy that was taken
    i64 diagonal  # and its diagonal
    Copy best
    Segment tried[1 << TRIED_BITS]


cdef inline u32 hash_at(const u8* text, i64 position, int bits) noexcept nogil:
    return (load64(text + position) << 64 - 8 * SEED_LETTERS) * 0x9E3779B97F4A7C15ULL >> 64 - bits


cdef int link_seeds(const u8* text, i64 size, Buffer links, Buffer heads) except -1 nogil:
    cdef int bits = top_bit(size | 1024)
    cdef i64 position
    heads.append_zeros(sizeof(u32) << bits)
    links.append_zeros(size * sizeof(u32))
    cdef u32* latest = <u32*>heads.data
    cdef u32* head
    for position in range(size - SEED_LETTERS + 1):
        prefetch(latest + hash_at(text, min(position + PREFETCHED, size - SEED_LETTERS), bits))
        head = latest + hash_at(text, position, bits)
        (<u32*>links.data)[position], head[0] = head[0], position
    return 0


cdef inline i64 extend(
    const u8* text, i64 diagonal, i64 position, i64 limit, int step, i64* misses
) noexcept nogil:
    """How many letters from the position towards the limit are worth copying."""
    cdef i64 length = 0, best_length = 0, missed = 0, best_missed = 0, score = 0, best = 0
    cdef bint hit
    while position != limit and score > best - X_DROP:
        hit = text[position] == text[position + diagonal]
        score += MATCH_SCORE if hit else MISMATCH_SCORE
        missed += not hit
        position += step
        length += 1
        if score > best:
            best, best_length, best_missed = score, length, missed
    misses[0] += best_missed
    return best_length


cdef inline i64 copy_price(i64 length, i64 misses) noexcept nogil:
    """The price of telling which letters of a copy differ, and what they are."""
    cdef i64 hits = length - misses
    cdef i64 places = length * fixed_log2(length + 1) - hits * fixed_log2(hits + 1)
    return CHANGE_PRICE * misses + (places - misses * fixed_log2(misses + 1) >> 12)


cdef inline void try_diagonal(Searcher* searcher, i64 position, i64 diagonal) noexcept nogil:
    cdef Segment* tried = &searcher.tried[<u32>diagonal * 0x9E3779B1U >> 32 - TRIED_BITS]
    if tried.diagonal == diagonal and searcher.done <= tried.start <= position < tried.end:
        return
    cdef const u8* text = searcher.text
    cdef i64 misses = 0, shift = magnitude(diagonal - searcher.diagonal)
    cdef i64 limit = min(searcher.size, position + LONGEST_COPY)
    cdef i64 end = position + extend(text, diagonal, position, limit, 1, &misses)
    limit = max(searcher.done, -diagonal, position - LONGEST_COPY) - 1
    cdef i64 start = position - extend(text, diagonal, position - 1, limit, -1, &misses)
    cdef i64 gain = LITERAL_PRICE * (end - start) - min(
        COPY_PRICE + 16 * top_bit(-diagonal), SHIFT_PRICE + 32 * top_bit(shift + 1)
    )
    tried[0] = Segment(start, end, diagonal)
    if gain - CHANGE_PRICE * misses > searcher.best.gain:
        gain -= copy_price(end - start, misses)
        if gain > searcher.best.gain:
            searcher.best = Copy(tried[0], gain)


cdef inline void try_position(Searcher* searcher, i64 position) noexcept nogil:
    cdef const u8* text = searcher.text
    cdef u64 word = load64(text + position)
    cdef i64 source, diagonal, shift
    if searcher.diagonal and position - searcher.done < NEAR_END:
        for shift in range(-LONGEST_SHIFT, LONGEST_SHIFT + 1):
            diagonal = searcher.diagonal + shift
            if -position <= diagonal < 0 and not (load64(text + position + diagonal) ^ word) << 40:
                try_diagonal(searcher, position, diagonal)
    source = searcher.earlier[min(position + PREFETCHED, searcher.size - 1)]
    prefetch(searcher.earlier + source)
    prefetch(text + source)
    source = position
    for _ in range(searcher.depth):
        source = searcher.earlier[source]
        if not source:
            break
        if not (load64(text + source) ^ word) << 64 - 8 * SEED_LETTERS:
            try_diagonal(searcher, position, source - position)


def find_repeats(content, int depth):
    """Find repeats, as segments in order. Up to `depth` earlier places are tried for each seed."""
    cdef Buffer text = as_buffer(content), links = Buffer(), heads = Buffer()
    cdef Buffer found = Buffer(), storage = Buffer()
    cdef i64 position = 0, deadline = 0
    storage.append_zeros(sizeof(Searcher))
    cdef Searcher* searcher = <Searcher*>storage.data
    with nogil:
        link_seeds(text.data, text.size, links, heads)
        searcher.text, searcher.size = text.data, text.size
        searcher.earlier, searcher.depth = <u32*>links.data, depth
        while position < searcher.size:
            if not searcher.best.gain:
                deadline = position + LOOK_AHEAD
            if position + SEED_LETTERS <= searcher.size:
                try_position(searcher, position)
            position += 1
            if searcher.best.gain and position >= min(deadline, searcher.best.segment.end):
                found.append(&searcher.best.segment, sizeof(Segment))
                position = searcher.done = searcher.best.segment.end
                searcher.diagonal, searcher.best.gain = searcher.best.segment.diagonal, 0
    return found
