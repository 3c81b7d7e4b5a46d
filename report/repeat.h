/* The command that repeats a run or a study, into a new folder beside the one that is reported. */
#ifndef ES_REPORT_REPEAT_H
#define ES_REPORT_REPEAT_H

#include "report/document.h"
#include "study/study.h"

void es_add_run_command(es_document *document, const char *folder, json_t *summary);
void es_add_study_command(es_document *document, const char *folder, const es_study *study);

#endif
