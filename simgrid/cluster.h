/* SimGrid's description of the cluster. P-states belong to a host, so each core is a host, and a
 * node is a run of them. */
#ifndef ES_SIMGRID_CLUSTER_H
#define ES_SIMGRID_CLUSTER_H

#include <simgrid/host.h>

#include "driver/simgrid_settings.h"
#include "power/profile.h"

/* The name of the MPI job, and of the function that its ranks start in. */
#define ES_CLUSTER_JOB "ergosim"

/* Hands the cluster to SimGrid, and puts a rank on each core. `settings` has no 0 left for `auto`
 * or `all`. A host's P-states are the profile's states, in the same order. */
bool es_cluster_load(const es_simgrid_settings *settings, const es_profile *profile,
                     GError **error);

/* The number of the node that has this core. */
uint32_t es_cluster_node_of(const_sg_host_t core);

#endif
