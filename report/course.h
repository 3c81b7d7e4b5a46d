/* The course of a run, as tables: the parts of one that was resumed, and what its tuner chose. */
#ifndef ES_REPORT_COURSE_H
#define ES_REPORT_COURSE_H

#include <jansson.h>

#include "report/document.h"

/* Each adds nothing if the summary has nothing of the kind. */
void es_add_parts(es_document *document, json_t *summary);
void es_add_tuning(es_document *document, json_t *summary);

#endif
