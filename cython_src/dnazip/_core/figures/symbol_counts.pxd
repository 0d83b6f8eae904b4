"""Count letters and qualities, a chunk at a time.

The bytes are read as rows of 32, and each column has counters of one byte. These are summed after
each chunk of at most 255 rows, before one can overflow.
"""

from libc.string cimport memcpy, memset

from dnazip._core.base.bits cimport i64, u8, u16
from dnazip._core.base.simd cimport VECTOR_BYTES

cdef extern from "counting.h" nogil:
    void avx2_count_bases(u8* strong, u8* weak, const u8* rows, int count)
    void avx2_count_other_letters(u8* strong, u8* weak, u8* unknown, const u8* rows, int count)
    i64 avx2_count_qualities(
        u8* q30_at_33, u8* q30_at_64, u8* lowest, u8* highest, const u8* rows, int count
    )

cdef enum:
    CHUNK_BYTES = 255 * VECTOR_BYTES
    LOWER_CASE = 32


cdef struct LetterCounts:
    i64 strong  # C, G and S
    i64 weak  # A, T, U and W
    i64 unknown  # N, and the gaps '-' and '.'


cdef struct QualityCounts:
    # Of the bytes as they are, since only the whole file shows their offset.
    i64 sum
    i64 q30_at_33
    i64 q30_at_64
    u8 lowest
    u8 highest


cdef inline u16 total_of(const u8* columns) noexcept nogil:
    cdef u16 total = 0
    cdef int column
    for column in range(VECTOR_BYTES):
        total += columns[column]
    return total


cdef inline int count_bases(
    LetterCounts* counts, const u8* rows, int count, bint use_avx2
) noexcept nogil:
    """Count A, C, G, T and U, and return how many there are."""
    cdef u8 strong[VECTOR_BYTES]
    cdef u8 weak[VECTOR_BYTES]
    cdef u8 letter
    cdef int column, _
    if use_avx2:
        avx2_count_bases(strong, weak, rows, count)
    else:
        memset(strong, 0, VECTOR_BYTES)
        memset(weak, 0, VECTOR_BYTES)
        for _ in range(count):
            for column in range(VECTOR_BYTES):
                letter = rows[column] | LOWER_CASE
                # One bit parts c from g, and another t from u.
                strong[column] += <u8>(letter | 4) == c'g'
                weak[column] += (letter == c'a') | (<u8>(letter | 1) == c'u')
            rows += VECTOR_BYTES
    counts.strong += total_of(strong)
    counts.weak += total_of(weak)
    return total_of(strong) + total_of(weak)


cdef inline void count_other_letters(
    LetterCounts* counts, const u8* rows, int count, bint use_avx2
) noexcept nogil:
    cdef u8 strong[VECTOR_BYTES]
    cdef u8 weak[VECTOR_BYTES]
    cdef u8 unknown[VECTOR_BYTES]
    cdef u8 letter
    cdef int column, _
    if use_avx2:
        avx2_count_other_letters(strong, weak, unknown, rows, count)
    else:
        memset(strong, 0, VECTOR_BYTES)
        memset(weak, 0, VECTOR_BYTES)
        memset(unknown, 0, VECTOR_BYTES)
        for _ in range(count):
            for column in range(VECTOR_BYTES):
                letter = rows[column] | LOWER_CASE
                strong[column] += letter == c's'
                weak[column] += letter == c'w'
                unknown[column] += (letter == c'n') | (letter == c'-') | (letter == c'.')
            rows += VECTOR_BYTES
    counts.strong += total_of(strong)
    counts.weak += total_of(weak)
    counts.unknown += total_of(unknown)


cdef inline void count_letters(
    LetterCounts* counts, const u8* letters, i64 size, bint use_avx2
) noexcept nogil:
    """Add letters, which must be visible ASCII, to the counts.

    Most chunks hold only bases, and are read once.
    """
    cdef u8 last_row[VECTOR_BYTES]
    cdef int chunk, rows
    while size:
        rows = min(size, <i64>CHUNK_BYTES) // VECTOR_BYTES
        chunk = rows * VECTOR_BYTES
        if not rows:
            memset(last_row, 0, VECTOR_BYTES)
            letters, chunk, rows = <u8*>memcpy(last_row, letters, size), size, 1
        if count_bases(counts, letters, rows, use_avx2) < chunk:
            count_other_letters(counts, letters, rows, use_avx2)
        letters, size = letters + chunk, size - chunk


cdef inline void count_quality_rows(
    QualityCounts* counts, const u8* rows, int count, bint use_avx2
) noexcept nogil:
    cdef u16 sums[VECTOR_BYTES]
    cdef u8 q30_at_33[VECTOR_BYTES]
    cdef u8 q30_at_64[VECTOR_BYTES]
    cdef u8 lowest[VECTOR_BYTES]
    cdef u8 highest[VECTOR_BYTES]
    cdef u8 quality, low = counts.lowest, high = counts.highest
    cdef int column, _
    if use_avx2:
        counts.sum += avx2_count_qualities(q30_at_33, q30_at_64, lowest, highest, rows, count)
    else:
        for column in range(VECTOR_BYTES):
            sums[column] = q30_at_33[column] = q30_at_64[column] = highest[column] = 0
            lowest[column] = 255
        for _ in range(count):
            for column in range(VECTOR_BYTES):
                quality = rows[column]
                sums[column] += quality
                q30_at_33[column] += quality >= 33 + 30
                q30_at_64[column] += quality >= 64 + 30
                lowest[column] = min(lowest[column], quality)
                highest[column] = max(highest[column], quality)
            rows += VECTOR_BYTES
        for column in range(VECTOR_BYTES):
            counts.sum += sums[column]
    for column in range(VECTOR_BYTES):
        low, high = min(low, lowest[column]), max(high, highest[column])
    counts.lowest, counts.highest = low, high
    counts.q30_at_33 += total_of(q30_at_33)
    counts.q30_at_64 += total_of(q30_at_64)


cdef inline void count_qualities(
    QualityCounts* counts, const u8* qualities, i64 size, bint use_avx2
) noexcept nogil:
    """Add qualities, which must be ASCII, to the counts."""
    cdef int rows, index
    cdef u8 quality
    while size >= VECTOR_BYTES:
        rows = min(size, <i64>CHUNK_BYTES) // VECTOR_BYTES
        count_quality_rows(counts, qualities, rows, use_avx2)
        qualities, size = qualities + rows * VECTOR_BYTES, size - rows * VECTOR_BYTES
    for index in range(size):
        quality = qualities[index]
        counts.sum += quality
        counts.q30_at_33 += quality >= 33 + 30
        counts.q30_at_64 += quality >= 64 + 30
        counts.lowest, counts.highest = min(counts.lowest, quality), max(counts.highest, quality)
