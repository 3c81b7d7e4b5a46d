/* LPs in blocks of consecutive ids. The first `extra` ranks hold one more than `share`. */
#ifndef ES_LP_BLOCKS_H
#define ES_LP_BLOCKS_H

#include <stdint.h>

typedef struct es_blocks {
    uint64_t share, extra;
} es_blocks;

static inline es_blocks es_blocks_of(uint64_t lp_count, uint32_t ranks)
{
    return (es_blocks){.share = lp_count / ranks, .extra = lp_count % ranks};
}

static inline uint32_t es_blocks_rank(const es_blocks *blocks, uint64_t id)
{
    const uint64_t share = blocks->share;
    const uint64_t extra = blocks->extra;
    return (uint32_t)(id < extra * (share + 1) ? id / (share + 1) : (id - extra) / share);
}

#endif
