/* The learning rates of adaptive bits: 2^32 / (count + 2), plus one, for each count below 1024.
   The top half of its product with a number below 2^22 is exactly the quotient, and comes sooner. */
#ifndef DNAZIP_RATES_H
#define DNAZIP_RATES_H

#include <stdint.h>

#define RATES_1(n) (uint32_t)((1ULL << 32) / ((n) + 2) + 1)
#define RATES_4(n) RATES_1(n), RATES_1(n + 1), RATES_1(n + 2), RATES_1(n + 3)
#define RATES_16(n) RATES_4(n), RATES_4(n + 4), RATES_4(n + 8), RATES_4(n + 12)
#define RATES_64(n) RATES_16(n), RATES_16(n + 16), RATES_16(n + 32), RATES_16(n + 48)
#define RATES_256(n) RATES_64(n), RATES_64(n + 64), RATES_64(n + 128), RATES_64(n + 192)

static const uint32_t RATES[1024] __attribute__((unused)) = {
    RATES_256(0), RATES_256(256), RATES_256(512), RATES_256(768),
};

#endif
