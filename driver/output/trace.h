/* The trace: a CSV file of the committed events, in an order that depends on the model alone. */
#ifndef ES_DRIVER_OUTPUT_TRACE_H
#define ES_DRIVER_OUTPUT_TRACE_H

#include "driver/output/sorter.h"
#include "engine/run/simulation.h"

typedef struct es_trace es_trace;

/* Refuses a path that may not be replaced. */
bool es_trace_check(const char *path, bool overwrite, GError **error);

/* Where this rank's events gather; NULL without a trace. */
es_sorter *es_trace_sorter(const es_trace *trace);

/* Collective, before the run. Takes the place of the LP types' commit handlers, and calls them in
 * turn, so a run without a trace pays nothing for it. Only rank 0 needs to see `path`. */
es_trace *es_trace_open(es_sim *sim, const char *path, bool overwrite, GError **error);

/* Collective, after the run. The file appears whole, or not at all. */
bool es_trace_write(es_trace *trace, GError **error);

/* Before the simulation is closed. */
void es_trace_close(es_trace *trace);

#endif
