/* The figures of a finished run. */
#ifndef ES_POWER_REPORT_H
#define ES_POWER_REPORT_H

#include "power/context.h"

/* Collective. The fields that power.h lists, on rank 0; NULL elsewhere. */
json_t *es_power_summarise(es_power *power, const es_outcome *outcome);

#endif
