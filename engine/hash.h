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

static inline uint64_t es_hash_bytes(uint64_t hash, const void *data, size_t size)
{
    const uint8_t *const bytes = data;
    size_t at = 0;
    for (; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, bytes + at, sizeof word);
        hash = es_hash_word(hash, word);
    }
    uint64_t rest = size;
    for (; at < size; at++)
        rest = rest << 8 | bytes[at];
    return es_hash_word(hash, rest);
}

#endif
