/* A bench on which one step at a time is run, undone and run again. Functions that return false
 * have logged a flaw. */
#ifndef ES_CHECK_HARNESS_H
#define ES_CHECK_HARNESS_H

#include "check/effect.h"
#include "engine/run/sim.h"

/* What the stack is filled with before a handler runs, so that bytes which it leaves unset show. */
typedef enum es_litter {
    ES_LITTER_FIRST = 0xa5,
    ES_LITTER_SECOND = 0x5a
} es_litter;

typedef struct es_bench {
    es_sim *sim;
    es_log *log;
    es_lp_record *record;
    const es_lp_type *type;
    es_event event;
    const void *payload;
    GByteArray *copy; /* of the payload, for the handler */
    es_effect before, first, second;
    uint64_t overrun; /* the first byte behind the state that the step changed, or ES_NO_OFFSET */
} es_bench;

void es_bench_init(es_bench *bench, es_sim *sim, es_log *log);
void es_bench_clear(es_bench *bench);

/* Makes this the log's current step, and keeps its LP's state. The payload must stay in place. */
void es_bench_begin(es_bench *bench, const es_step *step, const void *payload);

/* Runs the step, into `first`. An error in the model is kept there, and is not yet a flaw. */
void es_bench_run(es_bench *bench, es_litter litter);

/* Whether the run into `first` raised no error, and left its payload alone. */
bool es_bench_behaved(es_bench *bench);

/* Undoes the event, and runs it again to the same effect. */
bool es_bench_repeat(es_bench *bench);

/* For a step that has gone two ways: false if that comes from bytes which it leaves unset. */
bool es_bench_is_initialised(es_bench *bench);

bool es_bench_commit(es_bench *bench);

#endif
