/* What `run --dry-run --json` prints: how a program tells a study what a run would be. */
#ifndef ES_STUDY_DRY_RUN_H
#define ES_STUDY_DRY_RUN_H

#include "power/power.h"
#include "study/study.h"

/* A new string of one line, for a simulation that has been opened. */
char *es_dry_run_json(const es_job *job, const es_sim *sim, const es_power *power);

/* Finds that line in a program's output, and fills the rest of the configuration from it. */
bool es_dry_run_read(es_study *study, es_point *point, const char *output);

#endif
