/* What a rank counts and times. The names are the fields of the result files. */
#ifndef ES_PE_STATS_H
#define ES_PE_STATS_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/host/phase.h"

typedef enum es_counter {
    ES_EVENTS_COMMITTED,
    ES_EVENTS_PROCESSED,
    ES_EVENTS_ROLLED_BACK,
    ES_EVENTS_REMOTE,
    ES_ROLLBACKS_PRIMARY,
    ES_ROLLBACKS_SECONDARY,
    ES_ANTI_MESSAGES,
    ES_FOSSIL_COLLECTIONS,
    ES_GVT_ROUNDS,
    ES_NULL_MESSAGES,
    ES_WOLF_CALLS,
    ES_MPI_MESSAGES,
    ES_SQUASHES,
    ES_BUBBLES,
    ES_COUNTERS
} es_counter;

/* One rank at one moment. Counts and times run from the start of the run. */
typedef struct es_sample {
    double wall_s;
    double gvt; /* every event before this time is committed; never above the end time */
    double lvt; /* the time of this rank's latest event; NaN before its first */
    uint64_t counters[ES_COUNTERS];
    double phase_s[ES_PHASES];
    double wasted_s; /* spent in running events that were later rolled back */
    uint64_t memory_bytes, peak_memory_bytes; /* what counts against run.memory */
    uint32_t thread_count;
    const es_thread_sample *threads; /* the rank's main thread first */
} es_sample;

/* All ranks together, once the protocol has returned. */
typedef struct es_totals {
    uint64_t counters[ES_COUNTERS]; /* summed over ranks, except ES_GVT_ROUNDS, which they share */
    double phase_s[ES_PHASES];      /* summed over ranks */
    double wall_s;                  /* of the slowest rank, without set-up */
    double committed_time;          /* every event before this time is committed */
} es_totals;

const char *es_counter_name(es_counter counter);

#endif
