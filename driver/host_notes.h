/* Notes on how a process or its machine stands in the way of a run. Both calls are collective, and
 * rank 0 speaks for the lowest rank that has something to say. */
#ifndef ES_DRIVER_HOST_NOTES_H
#define ES_DRIVER_HOST_NOTES_H

#include "engine/run/simulation.h"

/* Before the run: a run.memory that the system will not grant, and arithmetic that is not IEEE's.
 */
void es_note_host(const es_sim *sim);

/* After a run that failed: that its memory limit was the system's, and not the user's. */
void es_note_squeeze(const es_sim *sim);

#endif
