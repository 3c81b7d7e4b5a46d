/* What the meter covers on the job's nodes, and whether their figures can be added. */
#ifndef ES_POWER_COVERAGE_H
#define ES_POWER_COVERAGE_H

#include "power/context.h"

typedef struct es_coverage {
    es_scope scope, other; /* two of the nodes' scopes; the same if all are alike */
    double step_s;         /* the longest; 0 if nothing is measured */
    double least_span_s;
} es_coverage;

/* Collective. */
es_coverage es_coverage_of(const es_power *power);

/* On rank 0. Adds the scope and the step to the summary, with a note if nodes differ, and a caveat
 * if the run was too short for the meter. */
void es_coverage_report(const es_coverage *self, const es_power *power, double wall_s,
                        json_t *summary);

#endif
