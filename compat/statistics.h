/* The end of a run in ROSS's terms. */
#ifndef ES_ROSS_STATISTICS_H
#define ES_ROSS_STATISTICS_H

#include "compat/globals.h"

/* Collective. Adds what the engine could not see: discarded sends, and the debugging modes'
 * undoing. It leaves the sum over the ranks in es_ross.past_end. */
void es_ross_amend(es_outcome *outcome);

/* Under the labels that scripts search ROSS's output for. */
void es_ross_print_statistics(const es_outcome *outcome);

/* Adds a row to ross.csv, which some models read back. */
void es_ross_append_csv(const es_outcome *outcome);

#endif
