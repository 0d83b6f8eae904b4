/* The vector steps of the parity: products in GF(2^16), and CRC-32C.
 *
 * A block of 64 bytes holds 32 symbols: their low bytes, and then their high bytes. A factor is
 * given as eight tables of 16 bytes. Tables 2n and 2n + 1 hold the low and the high byte of its
 * product with each value of a symbol's nibble n.
 */
#ifndef DNAZIP_GALOIS_H
#define DNAZIP_GALOIS_H

#include "intrinsics.h"

typedef uint8_t u8x16 __attribute__((vector_size(16), aligned(1), may_alias));
typedef uint8_t u8x32 __attribute__((vector_size(32), aligned(1), may_alias));

/* to += factor * from. With `mixes`, from += to comes first. */
#define ADD_PRODUCTS(vector, look_up, tables)                                               \
    for (size_t block = 0; block < size; block += 64)                                       \
        for (size_t at = block; at < block + 32; at += sizeof(vector)) {                    \
            vector low = *(vector *)(from + at), high = *(vector *)(from + at + 32);        \
            vector to_low = *(vector *)(to + at), to_high = *(vector *)(to + at + 32);      \
            if (mixes) {                                                                    \
                *(vector *)(from + at) = low ^= to_low;                                     \
                *(vector *)(from + at + 32) = high ^= to_high;                              \
            }                                                                               \
            vector nibbles[4] = {low & 15, low >> 4, high & 15, high >> 4};                 \
            for (int n = 0; n < 4; n++) {                                                   \
                to_low ^= (vector)look_up(tables[2 * n], nibbles[n]);                       \
                to_high ^= (vector)look_up(tables[2 * n + 1], nibbles[n]);                  \
            }                                                                               \
            *(vector *)(to + at) = to_low;                                                  \
            *(vector *)(to + at + 32) = to_high;                                            \
        }

#ifdef __aarch64__
#include <arm_neon.h>
#define look_up_16(table, nibbles) vqtbl1q_u8(table, (uint8x16_t)(nibbles))

static inline void portable_add_products(uint8_t *to, uint8_t *from, size_t size,
                                         const uint8_t *factor, int mixes) {
    uint8x16_t tables[8];
    for (int n = 0; n < 8; n++) tables[n] = vld1q_u8(factor + 16 * n);
    ADD_PRODUCTS(u8x16, look_up_16, tables)
}
#else
static inline void portable_add_products(uint8_t *to, uint8_t *from, size_t size,
                                         const uint8_t *factor, int mixes) {
    uint16_t tables[4][16];
    for (int n = 0; n < 4; n++)
        for (int value = 0; value < 16; value++)
            tables[n][value] = factor[32 * n + value] | factor[32 * n + 16 + value] << 8;
    if (mixes)
        for (size_t at = 0; at < size; at++) from[at] ^= to[at];
    for (size_t block = 0; block < size; block += 64)
        for (size_t at = block; at < block + 32; at++) {
            unsigned low = from[at], high = from[at + 32];
            unsigned product = tables[0][low & 15] ^ tables[1][low >> 4] ^ tables[2][high & 15] ^
                               tables[3][high >> 4];
            to[at] ^= product & 255;
            to[at + 32] ^= product >> 8;
        }
}
#endif

#ifdef __x86_64__
#define look_up_32(table, nibbles) _mm256_shuffle_epi8(table, (__m256i)(nibbles))

AVX2_STEP void avx2_add_products(uint8_t *to, uint8_t *from, size_t size, const uint8_t *factor,
                                 int mixes) {
    __m256i tables[8];
    for (int n = 0; n < 8; n++)
        tables[n] = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)factor + n));
    ADD_PRODUCTS(u8x32, look_up_32, tables)
}

AVX2_STEP uint64_t avx2_crc_step(uint64_t crc, uint64_t word) { return _mm_crc32_u64(crc, word); }
#else
#define avx2_add_products(...) abort()
#define avx2_crc_step(...) (abort(), 0)
#endif

#endif
