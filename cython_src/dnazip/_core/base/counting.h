/* AVX2 steps that count the bytes in each column of up to 255 rows of 32.
   Each has a portable twin in figures/symbol_counts.pxd. */
#ifndef DNAZIP_COUNTING_H
#define DNAZIP_COUNTING_H

#include "intrinsics.h"

#ifdef __x86_64__

/* -1 where a byte is the letter once the ignored bits are set, so subtracting it counts. */
AVX2_STEP __m256i avx2_matches(__m256i bytes, char ignored, char letter) {
    return _mm256_cmpeq_epi8(bytes | _mm256_set1_epi8(ignored), _mm256_set1_epi8(letter));
}

/* The CPU's own prefetching stops at the end of each small page. */
AVX2_STEP __m256i avx2_next_row(const uint8_t **rows) {
    __builtin_prefetch((const void *)((uintptr_t)*rows + 2048));
    *rows += 32;
    return LOAD(*rows - 32);
}

AVX2_STEP void avx2_count_bases(uint8_t *strong, uint8_t *weak, const uint8_t *rows, int count) {
    __m256i cg = _mm256_setzero_si256(), atu = cg;
    while (count--) {
        __m256i row = avx2_next_row(&rows);
        cg = _mm256_sub_epi8(cg, avx2_matches(row, 32 | 4, 'g'));
        atu = _mm256_sub_epi8(atu, avx2_matches(row, 32, 'a') | avx2_matches(row, 32 | 1, 'u'));
    }
    STORE(strong, cg);
    STORE(weak, atu);
}

AVX2_STEP void avx2_count_other_letters(uint8_t *strong, uint8_t *weak, uint8_t *unknown,
                                        const uint8_t *rows, int count) {
    __m256i s = _mm256_setzero_si256(), w = s, n_or_gap = s;
    while (count--) {
        __m256i row = avx2_next_row(&rows);
        __m256i gaps = avx2_matches(row, 32, '-') | avx2_matches(row, 32, '.');
        s = _mm256_sub_epi8(s, avx2_matches(row, 32, 's'));
        w = _mm256_sub_epi8(w, avx2_matches(row, 32, 'w'));
        n_or_gap = _mm256_sub_epi8(n_or_gap, avx2_matches(row, 32, 'n') | gaps);
    }
    STORE(strong, s);
    STORE(weak, w);
    STORE(unknown, n_or_gap);
}

/* Returns the sum of the bytes. */
AVX2_STEP int64_t avx2_count_qualities(uint8_t *q30_at_33, uint8_t *q30_at_64, uint8_t *lowest,
                                       uint8_t *highest, const uint8_t *rows, int count) {
    __m256i zero = _mm256_setzero_si256(), sums = zero, at_33 = zero, at_64 = zero;
    __m256i low = ~zero, high = zero;
    while (count--) {
        __m256i row = avx2_next_row(&rows);
        sums = _mm256_add_epi64(sums, _mm256_sad_epu8(row, zero));
        at_33 = _mm256_sub_epi8(at_33, _mm256_cmpgt_epi8(row, _mm256_set1_epi8(33 + 29)));
        at_64 = _mm256_sub_epi8(at_64, _mm256_cmpgt_epi8(row, _mm256_set1_epi8(64 + 29)));
        low = _mm256_min_epu8(low, row);
        high = _mm256_max_epu8(high, row);
    }
    STORE(q30_at_33, at_33);
    STORE(q30_at_64, at_64);
    STORE(lowest, low);
    STORE(highest, high);
    return sums[0] + sums[1] + sums[2] + sums[3];
}

#else

#define avx2_count_bases(...) abort()
#define avx2_count_other_letters(...) abort()
#define avx2_count_qualities(...) (abort(), 0)

#endif
#endif
