/* The state of a core and its private L1. */
#ifndef ES_MULTICORE_CORE_H
#define ES_MULTICORE_CORE_H

#include "models/multicore/stream.h"
#include "models/multicore/wire.h"

enum {
    ES_MC_LAST_LINE = (1 << 29) - 1, /* the limits on the options keep every line below this */
    ES_MC_REQUEST_SLOTS = 2          /* there is one miss and one writeback at most */
};

typedef enum es_mc_holding {
    ES_MC_INVALID,
    ES_MC_SHARED,
    ES_MC_EXCLUSIVE,
    ES_MC_MODIFIED,
    /* Transient: a request is out. */
    ES_MC_FETCHING,  /* there is no copy */
    ES_MC_UPGRADING, /* there is a shared copy */
    /* In the writeback buffer, which is otherwise invalid or modified. */
    ES_MC_SURRENDERED /* a probe has taken the data, but the writeback is still to be answered */
} es_mc_holding;

typedef struct es_mc_copy {
    uint32_t line : 29;
    uint32_t holding : 3; /* es_mc_holding */
} es_mc_copy;

typedef struct es_mc_l1_set {
    es_mc_copy ways[ES_MC_WAYS]; /* the most recently used first */
} es_mc_l1_set;

typedef struct es_mc_core_control {
    double alarm;
    double access_at; /* infinite while the core is stalled */
    double missed_at; /* infinite unless it has missed */
    es_mc_stream stream;
    es_mc_slot commands[ES_MC_PACKET_SLOTS];
    es_mc_slot requests[ES_MC_REQUEST_SLOTS];
    es_mc_copy writeback;
    uint8_t credits[ES_MC_NETS];
    bool awaits_writeback; /* the access needs the writeback buffer, which is in use */
    uint64_t instructions, accesses, misses;
    double miss_ticks;
} es_mc_core_control;

typedef struct es_mc_core {
    es_mc_core_control control;
    es_mc_l1_set sets[];
} es_mc_core;

#endif
