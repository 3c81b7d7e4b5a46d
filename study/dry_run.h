/* Learning what a configuration would run, from its dry run. */
#ifndef ES_STUDY_DRY_RUN_H
#define ES_STUDY_DRY_RUN_H

#include "study/study.h"

/* Finds the line of driver/output/dry_run.h in a program's output, and fills the rest of the
 * configuration from it. */
bool es_dry_run_read(es_study *study, es_point *point, const char *output);

#endif
