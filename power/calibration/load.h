/* Threads that keep cores at one activity, for as long as it takes to measure them. */
#ifndef ES_POWER_CALIBRATION_LOAD_H
#define ES_POWER_CALIBRATION_LOAD_H

#include "engine/host/pinning.h"
#include "power/calibration/table.h"

typedef struct es_load es_load;

/* The processors that a row takes. */
uint32_t es_load_threads(const es_power_row *row);

/* Sets the first of `cpus` to work as the row says, and returns once all of them are at it. */
es_load *es_load_start(const es_power_row *row, const es_pinning *pinning, const int32_t *cpus,
                       GError **error);
void es_load_stop(es_load *load);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_load, es_load_stop)

#endif
