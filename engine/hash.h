/* The mixing behind the digest and the tie-breaking keys. Stored digests depend on every bit. */
#ifndef ES_ENGINE_HASH_H
#define ES_ENGINE_HASH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define ES_HASH_ODD UINT64_C(0x9e3779b97f4a7c15) /* 2^64 over the golden ratio */

/* Folds a word into a hash. It is one-to-one in either argument, and order matters. */
static inline uint64_t es_hash_word(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * ES_HASH_ODD;
    return hash ^ (hash >> 32);
}

/* Lets every bit of a hash reach every other. */
static inline uint64_t es_hash_finish(uint64_t hash)
{
    return es_hash_word(es_hash_word(hash, 1), 2);
}

/* Goes on from the offset `at`, a multiple of 8. */
static inline uint64_t es_hash_rest(uint64_t hash, const uint8_t *bytes, size_t at, size_t size)
{
    for (; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, bytes + at, sizeof word);
        hash = es_hash_word(hash, word);
    }
    uint64_t rest = size;
    if (at + 4 <= size) {
        const uint8_t *const four = bytes + at;
        rest = rest << 32 | ((uint32_t)four[0] << 24 | (uint32_t)four[1] << 16 |
                             (uint32_t)four[2] << 8 | four[3]);
        at += 4;
    }
    for (; at < size; at++)
        rest = rest << 8 | bytes[at];
    return es_hash_word(hash, rest);
}

static inline uint64_t es_hash_bytes(uint64_t hash, const void *data, size_t size)
{
    return es_hash_rest(hash, data, 0, size);
}

/* Replaces each hash with es_hash_bytes of it and its own `size` bytes. Each is one chain of
 * multiplications, so several side by side take little longer than one. */
void es_hash_many(uint64_t *hashes, const uint8_t *const *bytes, size_t count, size_t size);

#endif
