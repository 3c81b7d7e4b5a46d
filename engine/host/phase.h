/* What a thread's time is charged to. The names are fields of the result files. */
#ifndef ES_HOST_PHASE_H
#define ES_HOST_PHASE_H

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
    double waiting_s; /* with nothing to do: spinning, pausing or asleep. The rest is computing */
    double paused_s;  /* the part of waiting_s in which the core was kept, but stalled */
    double asleep_s;  /* the part of waiting_s in which the core was given up */
    double queued_s;  /* ready to run without a processor; known once the thread has stopped */
} es_thread_sample;

const char *es_phase_name(es_phase phase);

#endif
