/* Vectors and AVX2 steps. Each avx2_* function has a portable twin in simd.pxd. */
#ifndef DNAZIP_INTRINSICS_H
#define DNAZIP_INTRINSICS_H

#include <stdint.h>
#include <stdlib.h>

#define PORTABLE_KERNEL __attribute__((flatten, noinline))

/* Eight lanes with C's own operators. The compiler uses the widest registers that it may. */
typedef uint32_t u32x8 __attribute__((vector_size(32), aligned(4), may_alias));
typedef int32_t i32x8 __attribute__((vector_size(32)));
typedef float f32x8 __attribute__((vector_size(32)));

/* Sixteen 16-bit lanes, likewise. */
typedef int16_t i16x16 __attribute__((vector_size(32), aligned(2), may_alias));
#define i16x16_of(value) ((i16x16){0} + (int16_t)(value))
#define i16x16_equal(a, b) ((i16x16)((a) == (b)))
#define i16x16_above(a, b) ((i16x16)((a) > (b)))
#define signed_shift(lanes, count) ((u32x8)((i32x8)(lanes) >> (count)))

/* Each quotient, if below 2^20, or one less: the factor outweighs four roundings of 2^-24. */
#define AS_REALS(lanes) __builtin_convertvector((i32x8)(lanes), f32x8)
#define estimate_quotients(dividends, divisors)                         \
    ((u32x8)__builtin_convertvector(                                    \
        (AS_REALS((dividends) >> 8) * 256 + AS_REALS((dividends) & 255)) \
            * ((1 - 0x1p-21f) / AS_REALS(divisors)), i32x8))

/* Single lanes come cheaper from memory than out of a register, where the compiler keeps them. */
#define through_memory(address) __asm__ volatile("" : : "r"(address) : "memory")

#ifdef __x86_64__
#include <immintrin.h>

#define AVX2_TARGET __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt")))
#define AVX2_KERNEL AVX2_TARGET PORTABLE_KERNEL
#define AVX2_STEP static inline AVX2_TARGET
#define LOAD(from) _mm256_loadu_si256((const __m256i *)(from))
#define STORE(to, value) _mm256_storeu_si256((__m256i *)(to), value)

AVX2_STEP uint32_t avx2_lanes_above(const int16_t *lanes, int value) {
    return _mm256_movemask_epi8(_mm256_cmpgt_epi16(LOAD(lanes), _mm256_set1_epi16(value)));
}

AVX2_STEP size_t avx2_bytes_up_to(const int16_t *ascending, const int16_t *value) {
    return _tzcnt_u32(avx2_lanes_above(ascending, *value));
}

AVX2_STEP size_t avx2_count_above(const int16_t *lanes, const int16_t *value) {
    __m256i bound = _mm256_set1_epi16(*value);
    __m256i low = _mm256_cmpgt_epi16(LOAD(lanes), bound);
    __m256i high = _mm256_cmpgt_epi16(LOAD(lanes + 16), bound);
    return _mm_popcnt_u32(_mm256_movemask_epi8(_mm256_packs_epi16(low, high)));
}

AVX2_STEP uint32_t avx2_lanes_equal(const uint16_t *lanes, int value) {
    return _mm256_movemask_epi8(_mm256_cmpeq_epi16(LOAD(lanes), _mm256_set1_epi16(value)));
}

AVX2_STEP uint32_t avx2_lowest_lane(const int16_t *lanes) {
    __m256i all = LOAD(lanes);
    __m128i half = _mm_min_epi16(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1));
    return _mm_extract_epi16(_mm_minpos_epu16(half), 0);
}

AVX2_STEP void avx2_add_lanes(int16_t *lanes, const int16_t *addends) {
    STORE(lanes, _mm256_add_epi16(LOAD(lanes), LOAD(addends)));
}

AVX2_STEP void avx2_lower_and_cap_lanes(int16_t *lanes, int drop, int cap) {
    __m256i lowered = _mm256_sub_epi16(LOAD(lanes), _mm256_set1_epi16(drop));
    STORE(lanes, _mm256_min_epi16(lowered, _mm256_set1_epi16(cap)));
}

AVX2_STEP uint32_t avx2_first_invisible_or(const uint8_t *text, uint8_t marker) {
    /* Adding one makes DEL and all above it negative or zero, so one comparison does. */
    __m256i shifted = _mm256_add_epi8(LOAD(text), _mm256_set1_epi8(1));
    __m256i invisible = _mm256_cmpgt_epi8(_mm256_set1_epi8(' ' + 2), shifted);
    __m256i marked = _mm256_cmpeq_epi8(LOAD(text), _mm256_set1_epi8(marker));
    return _tzcnt_u32(_mm256_movemask_epi8(_mm256_or_si256(invisible, marked)));
}

AVX2_STEP __m256i avx2_base_codes(__m256i letters) {
    __m256i mixed = _mm256_xor_si256(_mm256_srli_epi16(letters, 1), _mm256_srli_epi16(letters, 2));
    return _mm256_and_si256(mixed, _mm256_set1_epi8(3));
}

AVX2_STEP uint32_t avx2_first_outside(const uint8_t *text, uint32_t alphabet) {
    __m256i letters = LOAD(text);
    __m256i spelled = _mm256_shuffle_epi8(_mm256_set1_epi32(alphabet), avx2_base_codes(letters));
    return _tzcnt_u32(~_mm256_movemask_epi8(_mm256_cmpeq_epi8(letters, spelled)));
}

AVX2_STEP uint64_t avx2_pack_letters(const uint8_t *text) {
    __m256i pairs = _mm256_maddubs_epi16(avx2_base_codes(LOAD(text)), _mm256_set1_epi16(0x0401));
    __m256i quads = _mm256_madd_epi16(pairs, _mm256_set1_epi32(0x00100001));
    __m256i bytes = _mm256_shuffle_epi8(quads, _mm256_set1_epi32(0x0C080400));
    return (uint32_t)_mm256_extract_epi32(bytes, 0) | (uint64_t)_mm256_extract_epi32(bytes, 4) << 32;
}

AVX2_STEP void avx2_spell_bases(uint8_t *text, uint64_t bases, uint32_t alphabet) {
    __m256i quads = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bases));
    __m256i pairs = _mm256_or_si256(quads, _mm256_slli_epi32(quads, 12));
    __m256i spread = _mm256_or_si256(pairs, _mm256_slli_epi32(pairs, 6));
    __m256i codes = _mm256_and_si256(spread, _mm256_set1_epi8(3));
    STORE(text, _mm256_shuffle_epi8(_mm256_set1_epi32(alphabet), codes));
}

AVX2_STEP void avx2_spread(u32x8 *to, const uint32_t *value) {
    STORE(to, _mm256_set1_epi32(*value));
}

AVX2_STEP void avx2_pair_products(u32x8 *to, const u32x8 *a, const u32x8 *b) {
    STORE(to, _mm256_madd_epi16(LOAD(a), LOAD(b)));
}

AVX2_STEP void avx2_sum_lanes(int32_t *sums, const u32x8 *four) {
    __m256i halved = _mm256_hadd_epi32(_mm256_hadd_epi32(LOAD(four), LOAD(four + 1)),
                                       _mm256_hadd_epi32(LOAD(four + 2), LOAD(four + 3)));
    __m128i high = _mm256_extracti128_si256(halved, 1);
    _mm_storeu_si128((__m128i *)sums, _mm_add_epi32(_mm256_castsi256_si128(halved), high));
}

AVX2_STEP void avx2_widen(i16x16 *to, const uint8_t *bytes) {
    STORE(to, _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i *)bytes)));
}

AVX2_STEP void avx2_translate(uint8_t *to, const uint8_t *from, const uint8_t *table, int rows) {
    __m256i bytes = LOAD(from), found = _mm256_setzero_si256();
    for (int row = 0; row < rows; row++) {
        /* The addition sets the top bit, which selects zero, for all but this row's bytes. */
        __m256i places = _mm256_adds_epu8(bytes, _mm256_set1_epi8(0x70));
        __m128i entries = _mm_loadu_si128((const __m128i *)table + row);
        found |= _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(entries), places);
        bytes = _mm256_sub_epi8(bytes, _mm256_set1_epi8(16));
    }
    STORE(to, found);
}

AVX2_STEP void avx2_transpose(uint8_t *to, size_t to_pitch, const uint8_t *from, size_t pitch) {
    __m128i rows[16], zipped[16];
    for (int row = 0; row < 16; row++) rows[row] = _mm_loadu_si128((void *)(from + row * pitch));
    for (int round = 0; round < 4; round++) {
        for (int row = 0; row < 8; row++) {
            zipped[2 * row] = _mm_unpacklo_epi8(rows[row], rows[row + 8]);
            zipped[2 * row + 1] = _mm_unpackhi_epi8(rows[row], rows[row + 8]);
        }
        for (int row = 0; row < 16; row++) rows[row] = zipped[row];
    }
    for (int row = 0; row < 16; row++) _mm_storeu_si128((void *)(to + row * to_pitch), rows[row]);
}

/* Transposes the eight rows of eight lanes in each half. */
AVX2_STEP void avx2_rows_to_columns(__m256i *rows) {
    __m256i zipped[8];
    for (int round = 0; round < 3; round++) {
        for (int row = 0; row < 4; row++) {
            zipped[2 * row] = _mm256_unpacklo_epi16(rows[row], rows[row + 4]);
            zipped[2 * row + 1] = _mm256_unpackhi_epi16(rows[row], rows[row + 4]);
        }
        for (int row = 0; row < 8; row++) rows[row] = zipped[row];
    }
}

AVX2_STEP void avx2_search_rows(uint8_t *places, u32x8 *neighbours, const u32x8 *values,
                                const int16_t *table, const uint16_t *choices, int size) {
    /* Packing takes four values from each vector in turn, so the rows are loaded likewise. */
    __m256i columns[8];
    const __m128i *rows = (const __m128i *)table;
    for (int row = 0; row < 8; row++) {
        const uint16_t *choice = choices + row + (row & 4);
        __m256i low = _mm256_castsi128_si256(_mm_loadu_si128(rows + choice[0]));
        columns[row] = _mm256_inserti128_si256(low, _mm_loadu_si128(rows + choice[4]), 1);
    }
    avx2_rows_to_columns(columns);
    /* Counted from just above the value, and unsigned, its neighbours are the extremes. */
    __m256i origin = ~_mm256_packus_epi32(LOAD(values), LOAD(values + 1));
    __m256i below = origin, above = _mm256_add_epi16(columns[size - 1], origin);
    __m256i place = _mm256_setzero_si256();
    for (int column = 0; column < size - 1; column++) {
        __m256i distance = _mm256_add_epi16(columns[column], origin);
        below = _mm256_max_epu16(below, distance);
        above = _mm256_min_epu16(above, distance);
        place = _mm256_add_epi16(place, _mm256_srli_epi16(distance, 15));
    }
    below = _mm256_sub_epi16(below, origin);
    above = _mm256_sub_epi16(above, origin);
    STORE(neighbours, _mm256_unpacklo_epi16(below, above));
    STORE(neighbours + 1, _mm256_unpackhi_epi16(below, above));
    __m128i high = _mm256_extracti128_si256(place, 1);
    __m128i bytes = _mm_packus_epi16(_mm256_castsi256_si128(place), high);
    _mm_storeu_si128((__m128i *)places, _mm_shuffle_epi32(bytes, 0xD8));
}

#else /* Without AVX2 no kernel takes its use_avx2 branch; the names only have to exist. */

#define AVX2_KERNEL
#define avx2_lanes_above(...) (abort(), 0)
#define avx2_bytes_up_to(...) (abort(), 0)
#define avx2_lanes_equal(...) (abort(), 0)
#define avx2_lowest_lane(...) (abort(), 0)
#define avx2_add_lanes(...) abort()
#define avx2_lower_and_cap_lanes(...) abort()
#define avx2_count_above(...) (abort(), 0)
#define avx2_first_invisible_or(...) (abort(), 0)
#define avx2_first_outside(...) (abort(), 0)
#define avx2_pack_letters(...) (abort(), 0)
#define avx2_spell_bases(...) abort()
#define avx2_spread(...) abort()
#define avx2_pair_products(...) abort()
#define avx2_sum_lanes(...) abort()
#define avx2_widen(...) abort()
#define avx2_translate(...) abort()
#define avx2_transpose(...) abort()
#define avx2_search_rows(...) abort()

#endif
#endif
