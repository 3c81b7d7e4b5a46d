/* Charts of one run over time, from its timeline. */
#ifndef ES_TRACES_H
#define ES_TRACES_H

#include <jansson.h>

#include "cli/report/chart.h"
#include "cli/report/csv.h"

/* A killed run has neither `ranks` nor `summary`, which are then NULL. */
bool es_add_traces(es_gallery *gallery, const es_csv *timeline, const es_csv *ranks,
                   json_t *summary, GError **error);

#endif
