/* Whether a run had its nodes and its processors to itself. */
#ifndef ES_DRIVER_CONTENTION_H
#define ES_DRIVER_CONTENTION_H

#include "driver/output/ranks.h"

/* On rank 0. Adds a caveat for the worst node and one for the worst rank, if they are bad. */
void es_contention_judge(const es_finished_run *report, json_t *summary);

#endif
