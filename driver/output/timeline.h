/* timeline.csv. Each rank formats its own rows and sends them to rank 0, which appends them as they
 * come. No rank waits for another until the run is over. */
#ifndef ES_DRIVER_OUTPUT_TIMELINE_H
#define ES_DRIVER_OUTPUT_TIMELINE_H

#include "driver/output/result_folder.h"
#include "power/power.h"

typedef struct es_timeline es_timeline;

/* Collective. `folder` is NULL except on rank 0. */
es_timeline *es_timeline_open(MPI_Comm comm, es_power *power, es_result_folder *folder);
es_observer es_timeline_observer(es_timeline *timeline);

/* Collective. Brings in the last rows. */
void es_timeline_close(es_timeline *timeline);

/* When a rank takes the sample after one at `wall_s`. */
double es_timeline_next_s(double wall_s, uint32_t ranks);

#endif
