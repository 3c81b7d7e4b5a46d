#include "engine/hash.h"

#include <stdbool.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline))

enum {
    MOST_SCALARS = 6, /* more would not stay in registers */
    LANES = 4,
    MOST_VECTORS = 4
};

/* `count` is a constant wherever this is inlined. */
INLINE void hash_scalars(uint64_t *hashes, const uint8_t *const *bytes, size_t count, size_t size)
{
    uint64_t chains[MOST_SCALARS];
    memcpy(chains, hashes, count * sizeof *hashes);
    size_t at = 0;
    for (; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t)) {
#pragma GCC unroll 6
        for (size_t i = 0; i < count; i++) {
            uint64_t word = 0;
            memcpy(&word, bytes[i] + at, sizeof word);
            chains[i] = es_hash_word(chains[i], word);
        }
    }
#pragma GCC unroll 6
    for (size_t i = 0; i < count; i++)
        hashes[i] = es_hash_rest(chains[i], bytes[i], at, size);
}

#ifdef __x86_64__
#define AVX2 __attribute__((target("avx2")))

#define AVX512 __attribute__((target("avx2,avx512vl,avx512dq")))

typedef uint64_t whole_words __attribute__((vector_size(sizeof(__m256i))));

/* AVX2 multiplies only halves. */
AVX2 INLINE __m256i multiply_halves(__m256i mixed)
{
    const __m256i low = _mm256_set1_epi64x((int64_t)(ES_HASH_ODD & UINT32_MAX));
    const __m256i high = _mm256_set1_epi64x((int64_t)(ES_HASH_ODD >> 32));
    const __m256i across = _mm256_add_epi64(
        _mm256_mul_epu32(mixed, high), _mm256_mul_epu32(_mm256_shuffle_epi32(mixed, 0xb1), low));
    return _mm256_add_epi64(_mm256_mul_epu32(mixed, low), _mm256_slli_epi64(across, 32));
}

/* es_hash_word in each lane. `whole` is a constant, and true only within AVX512 code. */
AVX2 INLINE __m256i hash_words(__m256i hashes, __m256i words, bool whole)
{
    const __m256i mixed = _mm256_xor_si256(hashes, words);
    const __m256i product =
        whole ? (__m256i)((whole_words)mixed * ES_HASH_ODD) : multiply_halves(mixed);
    return _mm256_xor_si256(product, _mm256_srli_epi64(product, 32));
}

AVX2 INLINE __m256i load_halves(const uint8_t *first, const uint8_t *second)
{
    return _mm256_inserti128_si256(_mm256_castsi128_si256(_mm_loadu_si128((const void *)first)),
                                   _mm_loadu_si128((const void *)second), 1);
}

AVX2 INLINE void hash_vectors(uint64_t *hashes, const uint8_t *const *bytes, size_t vectors,
                              size_t size, bool whole)
{
    __m256i chains[MOST_VECTORS];
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++)
        chains[i] = _mm256_loadu_si256((const void *)(hashes + i * LANES));
    size_t at = 0;
    for (; at + 2 * sizeof(uint64_t) <= size; at += 2 * sizeof(uint64_t)) {
#pragma GCC unroll 4
        for (size_t i = 0; i < vectors; i++) {
            const uint8_t *const *const four = bytes + i * LANES;
            const __m256i even = load_halves(four[0] + at, four[2] + at);
            const __m256i odd = load_halves(four[1] + at, four[3] + at);
            chains[i] = hash_words(chains[i], _mm256_unpacklo_epi64(even, odd), whole);
            chains[i] = hash_words(chains[i], _mm256_unpackhi_epi64(even, odd), whole);
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < vectors; i++)
        _mm256_storeu_si256((void *)(hashes + i * LANES),
                            at < size
                                ? chains[i]
                                : hash_words(chains[i], _mm256_set1_epi64x((int64_t)size), whole));
    for (size_t i = 0; at < size && i < vectors * LANES; i++)
        hashes[i] = es_hash_rest(hashes[i], bytes[i], at, size);
}

/* Returns how many it has done. Fewer than three vectors would wait on their own results. */
AVX2 static size_t hash_with_avx2(uint64_t *hashes, const uint8_t *const *bytes, size_t count,
                                  size_t size)
{
    size_t done = 0;
    for (; count - done >= (size_t)MOST_VECTORS * LANES; done += (size_t)MOST_VECTORS * LANES)
        hash_vectors(hashes + done, bytes + done, MOST_VECTORS, size, false);
    if (count - done < (size_t)3 * LANES)
        return done;
    hash_vectors(hashes + done, bytes + done, 3, size, false);
    return done + (size_t)3 * LANES;
}

AVX512 static size_t hash_with_avx512(uint64_t *hashes, const uint8_t *const *bytes, size_t count,
                                      size_t size)
{
    size_t done = 0;
    for (; count - done >= (size_t)MOST_VECTORS * LANES; done += (size_t)MOST_VECTORS * LANES)
        hash_vectors(hashes + done, bytes + done, MOST_VECTORS, size, true);
    return done;
}

/* Intel's processors take longer over one whole product than over three of halves. */
static bool multiplies_whole_words(void)
{
    return __builtin_cpu_is("amd") && __builtin_cpu_supports("avx512vl") &&
           __builtin_cpu_supports("avx512dq");
}
#endif

void es_hash_many(uint64_t *hashes, const uint8_t *const *bytes, size_t count, size_t size)
{
    size_t done = 0;
#ifdef __x86_64__
    if (multiplies_whole_words())
        done = hash_with_avx512(hashes, bytes, count, size);
    if (__builtin_cpu_supports("avx2"))
        done += hash_with_avx2(hashes + done, bytes + done, count - done, size);
#endif
    for (; count - done >= MOST_SCALARS; done += MOST_SCALARS)
        hash_scalars(hashes + done, bytes + done, MOST_SCALARS, size);
    if (count - done == 5)
        hash_scalars(hashes + done, bytes + done, 5, size);
    else if (count - done == 4)
        hash_scalars(hashes + done, bytes + done, 4, size);
    else if (count - done == 3)
        hash_scalars(hashes + done, bytes + done, 3, size);
    else if (count - done == 2)
        hash_scalars(hashes + done, bytes + done, 2, size);
    else if (count - done == 1)
        hash_scalars(hashes + done, bytes + done, 1, size);
}
