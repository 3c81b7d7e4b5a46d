/* Every thread is a domain with the profile's states, whose top is the machine's own speed. */
#include "power/dvfs/driver.h"

static void *emulated_open(const es_host *host, const es_profile *profile, es_domains *domains,
                           GError **error)
{
    (void)error;
    es_domains_per_core(domains, host, &profile->pstates);
    return domains;
}

static void emulated_set_core(es_sim *sim, const es_profile *profile, uint32_t thread, double hz)
{
    es_sim_set_speed(sim, thread, es_profile_speed(profile, hz));
}

const es_dvfs_driver es_emulated_driver = {
    .name = "emulated",
    .help = "slows a thread's work by the ratio of frequencies, and leaves the machine alone",
    .emulated = true,
    .open = emulated_open,
    .set_core = emulated_set_core,
};
