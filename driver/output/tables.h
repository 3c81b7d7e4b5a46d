/* A model's tables: DIR/tables/NAME.csv, the same byte for byte under every protocol and mapping.
 */
#ifndef ES_DRIVER_OUTPUT_TABLES_H
#define ES_DRIVER_OUTPUT_TABLES_H

#include "driver/output/sorter.h"
#include "engine/run/simulation.h"

typedef struct es_tables es_tables;

/* Refuses to replace a table of this model in the result folder `out` unasked. */
bool es_tables_check(const es_sim *sim, const char *out, bool overwrite, GError **error);

/* Collective, before the run. Only rank 0 needs to see `out`. */
es_tables *es_tables_open(es_sim *sim, const char *out, GError **error);

/* Where this rank's rows gather; NULL without tables. */
es_sorter *es_tables_sorter(const es_tables *tables);

/* A new object for the summary: each table's columns, and its rows once it is written. */
json_t *es_tables_describe(const es_tables *tables);

/* Collective, after the run. Each file appears whole, or not at all. A run that ended early has the
 * rows before its committed time. */
bool es_tables_write(es_tables *tables, GError **error);

void es_tables_close(es_tables *tables);

/* For a run without a result folder: says which tables will be lost. */
void es_tables_note_unwritten(const es_sim *sim);

#endif
