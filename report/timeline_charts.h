/* Charts of one run over time, from its timeline. */
#ifndef ES_REPORT_TIMELINE_CHARTS_H
#define ES_REPORT_TIMELINE_CHARTS_H

#include <jansson.h>

#include "report/chart.h"
#include "report/csv.h"

/* A killed run has neither `ranks` nor `summary`, which are then NULL. */
bool es_add_timeline_charts(es_chart_files *charts, const es_csv *timeline, const es_csv *ranks,
                            json_t *summary, GError **error);

#endif
