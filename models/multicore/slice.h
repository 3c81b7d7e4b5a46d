/* The state of a slice of the shared L2, with the directory of its lines. */
#ifndef ES_MULTICORE_SLICE_H
#define ES_MULTICORE_SLICE_H

#include "models/multicore/wire.h"

enum {
    ES_MC_TRANSACTIONS = 4
};

typedef struct es_mc_entry {
    uint64_t holders; /* a bit for each L1 that may have a copy: clean ones go unannounced */
    uint32_t line;
    bool valid, dirty;
    bool owned; /* its one holder may write */
    uint8_t unused;
} es_mc_entry;

typedef struct es_mc_l2_set {
    es_mc_entry ways[ES_MC_WAYS]; /* the most recently used first */
} es_mc_l2_set;

/* A request in progress. It has its set to itself, and works on the first way. */
typedef struct es_mc_transaction {
    es_mc_message request; /* of no kind if this place is free */
    uint64_t unprobed;     /* the L1s that are still to be sent a probe */
    uint32_t set;
    uint32_t awaited; /* replies */
} es_mc_transaction;

typedef struct es_mc_slice_control {
    double alarm;
    es_mc_slot requests[ES_MC_PACKET_SLOTS], replies[ES_MC_PACKET_SLOTS];
    es_mc_transaction transactions[ES_MC_TRANSACTIONS]; /* filled from the front, oldest first */
    uint64_t lookups, misses;
    uint8_t credits[ES_MC_NETS];
    uint8_t unused[5];
} es_mc_slice_control;

typedef struct es_mc_slice {
    es_mc_slice_control control;
    es_mc_l2_set sets[];
} es_mc_slice;

static inline uint32_t es_mc_l2_index(const es_mc_params *p, uint32_t line)
{
    return line / (uint32_t)p->cores % p->l2_sets;
}

#endif
