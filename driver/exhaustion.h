/* Ending a process to which the system refuses memory: with a message and an exit status, and
 * taking the other ranks along. Its guard puts the hardware settings back. */
#ifndef ES_DRIVER_EXHAUSTION_H
#define ES_DRIVER_EXHAUSTION_H

#include "engine/error.h"

/* From here to es_exhaustion_release, a refusal ends the process with ES_ERROR_USAGE, whoever asked
 * for the memory. `comm` may be MPI_COMM_NULL. Calls may nest; the outermost counts. */
void es_exhaustion_catch(MPI_Comm comm);
void es_exhaustion_release(void);

/* Changes that status, as when the run has begun. */
void es_exhaustion_set_status(int status);

/* For a handler of fatal signals, before it touches errno. Returns only if a lack of memory was not
 * the cause. */
void es_exhaustion_end_if_cause(int signal_number);

#endif
