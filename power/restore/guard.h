/* The guard: a process that outlives a run and replays its journal.
 *
 * A handler cannot do that. SIGKILL runs none, and mpirun follows SIGTERM with SIGKILL within a
 * millisecond once any rank has gone. So the guard has a session of its own, blocks every signal
 * that can be blocked, and waits for the end of a socket that only the run holds open.
 *
 * It is this same program, started as `ergosim guard JOURNAL`. */
#ifndef ES_POWER_GUARD_H
#define ES_POWER_GUARD_H

#include <sys/types.h>

#include "engine/error.h"

typedef struct es_guard {
    pid_t pid; /* 0 if it is not running */
    int socket;
} es_guard;

/* Returns once the guard is ready. It shares `locks`, an array of file descriptors, so that they
 * stay locked until the settings are back. */
bool es_guard_start(es_guard *guard, const char *journal, const GArray *locks, GError **error);

/* Lets the guard go, and waits for it. It replays the journal only if that is still there. */
void es_guard_stop(es_guard *guard);

#endif
