/* Philox-2x64 with ten rounds, from Salmon and others, "Parallel Random Numbers: As Easy as 1, 2,
 * 3". */
#ifndef ES_HANDLER_PHILOX_H
#define ES_HANDLER_PHILOX_H

#include <stdint.h>

typedef struct es_word_pair {
    uint64_t first, second;
} es_word_pair;

/* The high word of a product, and then the low one. */
static inline es_word_pair es_wide_product(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    __extension__ const unsigned __int128 product = (unsigned __int128)a * b;
    return (es_word_pair){(uint64_t)(product >> 64), (uint64_t)product};
#else
    const uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    const uint64_t middle = a1 * b0 + (a0 * b0 >> 32);
    return (es_word_pair){a1 * b1 + (middle >> 32) + ((a0 * b1 + (uint32_t)middle) >> 32), a * b};
#endif
}

static inline __attribute__((always_inline)) es_word_pair es_philox(es_word_pair block,
                                                                    uint64_t key)
{
#pragma GCC unroll 10
    for (uint64_t round = 0; round < 10; round++) {
        const es_word_pair product = es_wide_product(block.first, UINT64_C(0xD2B74407B1CE6E93));
        const uint64_t round_key = key + round * UINT64_C(0x9E3779B97F4A7C15);
        block = (es_word_pair){product.first ^ round_key ^ block.second, product.second};
    }
    return block;
}

#endif
