/* Every rank is a domain: a SimGrid host whose P-states are the profile's states. */
#include "power/dvfs/driver.h"

#include <simgrid/host.h>

#include "simgrid/clock.h"

static void *simgrid_open(const es_host *host, const es_profile *profile, es_domains *domains,
                          G_GNUC_UNUSED GError **error)
{
    es_domains_per_core(domains, host, &profile->pstates);
    return domains;
}

static void simgrid_set_core(G_GNUC_UNUSED es_sim *sim, const es_profile *profile,
                             G_GNUC_UNUSED uint32_t thread, double hz)
{
    es_simgrid_clock_pause();
    sg_host_set_pstate(sg_host_self(), es_pstates_nearest(&profile->pstates, hz));
    es_simgrid_clock_resume();
}

const es_dvfs_driver es_simgrid_driver = {
    .name = "simgrid",
    .help = "sets the P-states of the simulated cluster's cores",
    .open = simgrid_open,
    .set_core = simgrid_set_core,
};
