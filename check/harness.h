/* A harness on which one step at a time is run, undone and run again. Functions that return false
 * have logged a flaw. */
#ifndef ES_CHECK_HARNESS_H
#define ES_CHECK_HARNESS_H

#include "check/effect.h"
#include "engine/run/internal.h"

/* What the stack is filled with before a handler runs, so that bytes which it leaves unset show. */
typedef enum es_stack_fill {
    ES_STACK_FILL_FIRST = 0xa5,
    ES_STACK_FILL_SECOND = 0x5a
} es_stack_fill;

typedef struct es_harness {
    es_sim *sim;
    es_log *log;
    es_lp_record *record;
    const es_lp_type *type;
    es_event event;
    const void *payload;
    GByteArray *copy; /* of the payload, for the handler */
    es_effect before, first, second;
    uint64_t overrun; /* the first byte behind the state that the step changed, or ES_NO_OFFSET */
} es_harness;

void es_harness_init(es_harness *harness, es_sim *sim, es_log *log);
void es_harness_clear(es_harness *harness);

/* Makes this the log's current step, and keeps its LP's state. The payload must stay in place. */
void es_harness_begin(es_harness *harness, const es_step *step, const void *payload);

/* Runs the step, into `first`. An error in the model is kept there, and is not yet a flaw. */
void es_harness_run(es_harness *harness, es_stack_fill fill);

/* Whether the run into `first` raised no error, and left its payload alone. */
bool es_harness_behaved(es_harness *harness);

/* Undoes the event, and runs it again to the same effect. */
bool es_harness_repeat(es_harness *harness);

/* For a step that has gone two ways: false if that comes from bytes which it leaves unset. */
bool es_harness_is_initialised(es_harness *harness);

bool es_harness_commit(es_harness *harness);

#endif
