/* The summary of a run (doc/results.md). Its readable form is made from the JSON, so that the two
 * cannot differ. */
#ifndef ES_DRIVER_OUTPUT_SUMMARY_H
#define ES_DRIVER_OUTPUT_SUMMARY_H

#include "driver/output/ranks.h"

const char *es_status_name(es_status status);

/* On rank 0. */
json_t *es_summary_new(const es_finished_run *report);

/* Marks a completed run as failed after the event, and keeps its figures. */
void es_summary_fail(json_t *summary, const char *cause);

/* New strings, which end with a newline. */
char *es_summary_json(const json_t *summary);
char *es_summary_text(const json_t *summary);

#endif
