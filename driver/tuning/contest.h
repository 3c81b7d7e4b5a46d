/* A contest between ways to run. They take turns on slices of the real run, so that a drift of the
 * machine or the model touches all alike, and the clear losers drop out after each pass. It knows
 * nothing of MPI or clocks: ranks that feed it the same slices get the same answers. */
#ifndef ES_TUNING_CONTEST_H
#define ES_TUNING_CONTEST_H

#include "engine/run/simulation.h"

typedef struct es_way {
    const es_protocol *protocol;
    uint32_t team; /* the ranks that work */
    double hz;     /* of all cores, or 0 where the frequency is not chosen */
} es_way;

/* Of all ranks together. */
typedef struct es_slice {
    double events; /* committed */
    double wall_s, energy_j;
    double busy_s; /* spent on those events */
} es_slice;

typedef struct es_contest es_contest;

/* What the objective makes least, for an event. Infinite if none was committed. */
double es_slice_cost(const es_slice *slice, es_objective objective);

es_contest *es_contest_new(es_objective objective);
void es_contest_free(es_contest *contest);

/* A way that enters later has its turn in the pass that is under way. */
void es_contest_enter(es_contest *contest, es_way way);

/* The way whose turn it is, or NULL at the end of a pass. */
const es_way *es_contest_turn(const es_contest *contest);
void es_contest_score(es_contest *contest, const es_slice *slice);

/* Drops the losers and starts another pass. Returns false if there is no need of one. */
bool es_contest_go_on(es_contest *contest);

/* The best so far, and its middle slice. Some way must have been scored. */
es_way es_contest_leader(const es_contest *contest, es_slice *typical);
/* The least time that any way's ranks were busy for an event. */
double es_contest_least_busy_s(const es_contest *contest);

/* A new object with its protocol, ranks and frequency. */
json_t *es_way_describe(es_way way);

/* A new array: each way with its middle slice. */
json_t *es_contest_evidence(const es_contest *contest);

#endif
