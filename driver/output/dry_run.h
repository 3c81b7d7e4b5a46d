/* What `run --dry-run --json` prints: how a program tells a study what a run would be. */
#ifndef ES_DRIVER_OUTPUT_DRY_RUN_H
#define ES_DRIVER_OUTPUT_DRY_RUN_H

#include "power/power.h"

#define ES_DRY_RUN_FORMAT 1

/* A new string of one line, for a simulation that has been opened. */
char *es_dry_run_json(const es_job *job, const es_sim *sim, const es_power *power);

#endif
