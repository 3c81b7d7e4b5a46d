/* What a rank counts and times. The names are the fields of the result files. */
#ifndef ES_PE_STATS_H
#define ES_PE_STATS_H

#include <stdbool.h>
#include <stdint.h>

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

typedef enum es_phase {
    ES_PHASE_EVENTS,
    ES_PHASE_QUEUE,
    ES_PHASE_NETWORK,
    ES_PHASE_SYNC,
    ES_PHASE_ROLLBACK,
    ES_PHASE_FOSSIL,
    ES_PHASE_WAIT,
    ES_PHASES
} es_phase;

/* One thread of a rank. Times run from the start of the run. */
typedef struct es_thread_sample {
    double waiting_s; /* with nothing to do, whether spinning or asleep */
    double asleep_s;  /* the part of waiting_s in which the core was given up */
} es_thread_sample;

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

const char *es_counter_name(es_counter counter);
const char *es_phase_name(es_phase phase);

#endif
