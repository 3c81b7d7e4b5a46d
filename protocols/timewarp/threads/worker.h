/* A processing thread: it runs events forward, on its own partition of the LPs, and nothing else.
 */
#ifndef ES_TIMEWARP_THREADS_WORKER_H
#define ES_TIMEWARP_THREADS_WORKER_H

#include <pthread.h>

#include "protocols/timewarp/threads/port.h"

typedef struct es_worker {
    es_port port;
    es_lp lp;
    es_thread *thread;
    const es_pinning *pinning;
    uint64_t *squashed; /* by LP index, shared by all workers: discard up to this counter */
    uint32_t group;     /* events between readings of the clock */
    float event_s;
    pthread_t handle;
    _Atomic bool dismissed;
} es_worker;

es_worker *es_worker_new(es_pe *pe, es_thread *thread, uint64_t *squashed);
void es_worker_free(es_worker *worker);

/* Deals with up to `most` records of the events ring, taking squashes first. Returns whether there
 * was anything to do. The thread calls this; a test may call it instead of starting the thread. */
bool es_worker_step(es_worker *worker, uint32_t most);

/* Returns 0, or the error number. */
int es_worker_start(es_worker *worker);
void es_worker_stop(es_worker *worker);

#endif
