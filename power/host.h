/* The ranks that share a machine. The first of them, the leader, alone touches its hardware.
 * Their threads are the node's cores, numbered rank by rank. */
#ifndef ES_POWER_HOST_H
#define ES_POWER_HOST_H

#include <hwloc.h>

#include "engine/run/simulation.h"

typedef struct es_host {
    MPI_Comm comm;
    bool leader;
    bool alone; /* the job has no other node */
    uint32_t ranks;
    uint32_t threads; /* of each rank */
    uint32_t cores;   /* ranks x threads */
    /* On the leader, after es_host_locate: */
    hwloc_bitmap_t *cpus; /* the processors on which each core's thread may run */
    bool unbound;         /* some thread may move between physical cores */
} es_host;

/* Collective. */
void es_host_init(es_host *host, MPI_Comm comm, uint32_t threads);
void es_host_clear(es_host *host);

/* Collective over the node. An error is this rank's own. */
bool es_host_locate(es_host *host, const es_sim *sim, GError **error);

/* Whether a core runs a controller thread: the first thread of a rank that has several. */
bool es_host_is_controller(const es_host *host, uint32_t core);

#endif
