/* The parts of a study's report. Each adds its own to the document. */
#ifndef ES_REPORT_SECTIONS_H
#define ES_REPORT_SECTIONS_H

#include "report/chart.h"
#include "report/estimates.h"

/* Files that have changed, digests that differ, and runs that failed or are missing. */
void es_add_alerts(es_document *document, const es_analysis *analysis);

/* The fastest and the most frugal configuration of each workload. */
void es_add_findings(es_document *document, const es_analysis *analysis);

void es_add_method(es_document *document, const es_analysis *analysis);
void es_add_tables(es_document *document, const es_analysis *analysis);

/* Returns the same figures as CSV, in a new string. */
char *es_add_published(es_document *document, const es_analysis *analysis);

/* Bars, the Pareto front and the phases for each workload; and curves over each swept number. */
void es_add_comparisons(es_chart_files *charts, const es_analysis *analysis);
void es_add_curves(es_chart_files *charts, const es_analysis *analysis);

/* New strings: a row for each run, and one for each configuration. */
char *es_runs_csv(const es_analysis *analysis);
char *es_table_csv(const es_analysis *analysis);

#endif
