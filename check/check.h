/* Checking that a model is deterministic and safe to roll back. doc/check.md has the method. */
#ifndef ES_CHECK_H
#define ES_CHECK_H

#include "engine/run/simulation.h"

typedef enum es_step_kind {
    ES_STEP_INIT,
    ES_STEP_EVENT,
    ES_STEP_FINISH,
    ES_STEP_SETUP /* only ever blamed: it belongs to no LP */
} es_step_kind;

/* One call of a handler that moves an LP on. */
typedef struct es_step {
    uint64_t order; /* rises through a sequential run */
    uint64_t lp;
    uint64_t number; /* of an event among its LP's, from 1, as in a trace */
    uint64_t sender;
    double time;
    uint32_t depth;
    uint32_t size; /* of the payload */
    es_step_kind kind;
} es_step;

typedef enum es_flaw_kind {
    ES_FLAW_NONE,
    ES_FLAW_REVERSE,
    ES_FLAW_OUTSIDE,
    ES_FLAW_UNINITIALISED,
    ES_FLAW_PAYLOAD,
    ES_FLAW_OVERRUN,
    ES_FLAW_ERROR,
    ES_FLAW_CRASH,
    ES_FLAW_UNSAVED
} es_flaw_kind;

#define ES_NO_OFFSET UINT64_MAX

typedef struct es_flaw {
    es_flaw_kind kind;
    es_step step;
    uint64_t offset; /* of the first wrong byte in the state or payload, or ES_NO_OFFSET */
    char message[1024];
} es_flaw;

/* It holds no pointers, as other processes fill it in. */
typedef struct es_verdict {
    es_flaw flaw; /* the first */
    uint64_t events;
    uint64_t events_replayed; /* fewer, if the log filled up */
    uint64_t critical_path;   /* the longest chain of events that must run one after another */
    double least_delay;       /* between two LPs; infinite if none sent to another */
    uint64_t least_from, least_to;
} es_verdict;

/* es_sim_open, except that if the model's `setup` crashes or exits, this ends the process with a
 * failed verdict on the descriptor `output`. */
es_sim *es_check_open(const es_job *job, bool json, int output, GError **error);

/* `sim` is open on one rank, and has not run. It fails only if the check cannot be made.
 * For two of its passes it starts this program again, as `check` with the INI text `settings`.
 * There it makes one pass and does not return. */
bool es_check(es_sim *sim, const char *settings, es_verdict *verdict, GError **error);

#endif
