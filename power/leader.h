/* The leader's part in the node's loop: from the ranks' wishes and the meter's readings to the
 * frequency of each domain and the hardware's limit. It sends and receives nothing itself.
 * Ranks are numbered within the node. */
#ifndef ES_POWER_LEADER_H
#define ES_POWER_LEADER_H

#include "power/context.h"

/* Running totals, so that a report may be skipped. */
typedef struct es_rank_report {
    double wish_hz;
    es_work_totals usage;
    double cores_j;     /* the ledger's */
    double waiting_s[]; /* of each thread */
} es_rank_report;

/* NaN where the meter failed. */
typedef struct es_cap_record {
    double over_s;
    double peak_w;
    double missed; /* 1 if the mean power was above the cap, and 0 if not */
} es_cap_record;

typedef struct es_leader es_leader;

/* Sets the first frequencies and limits. Close the result even after an error. */
es_leader *es_leader_open(es_power *power, const double *wishes_hz, GError **error);

void es_leader_hear(es_leader *self, uint32_t rank, const es_rank_report *report);

/* Returns whether frequencies may have changed. If the hardware fails, it stops the run. */
bool es_leader_tick(es_leader *self, double wall_s);

/* Every rank wishes for `hz`, which is set at once. If the hardware fails, it stops the run. */
void es_leader_grant_all(es_leader *self, double hz);

/* Those of a rank's threads, followed by those of later ranks. */
const double *es_leader_frequencies(const es_leader *self, uint32_t rank);

/* Whether the rank's frequencies have changed since this was last asked. */
bool es_leader_take_change(es_leader *self, uint32_t rank);

/* Takes the node's energy at the end of a capped run, and notes a cap that was missed. */
es_cap_record es_leader_finish(es_leader *self, double wall_s, double energy_j);

void es_leader_close(es_leader *self);

#endif
