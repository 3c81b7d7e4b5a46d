/* Charts of the tables that a model wrote in a run. */
#ifndef ES_REPORT_MODEL_CHARTS_H
#define ES_REPORT_MODEL_CHARTS_H

#include "report/chart.h"
#include "report/csv.h"

/* A chart for each result in tables/histograms.csv. */
bool es_add_histograms(es_chart_files *charts, const es_csv *bins, GError **error);

/* The numeric columns of a table over its first, which is the time. The file may be of any size. */
bool es_add_series(es_chart_files *charts, const char *table, const char *path, GError **error);

#endif
