/* The descriptor of a frequency driver. A node's leader calls all of it but `set_core`. */
#ifndef ES_POWER_DRIVER_H
#define ES_POWER_DRIVER_H

#include "power/host.h"
#include "power/notes.h"
#include "power/profile.h"
#include "power/restore/claims.h"

/* A domain is a group of the node's cores that can only have one frequency. Both arrays have room
 * for one item per core. */
typedef struct es_domains {
    uint32_t count;
    es_pstates *pstates; /* of each domain */
    uint32_t *of_core;
} es_domains;

/* Makes each core a domain of its own. */
static inline void es_domains_per_core(es_domains *domains, const es_host *host,
                                       const es_pstates *pstates)
{
    domains->count = host->cores;
    for (uint32_t core = 0; core < host->cores; core++) {
        domains->pstates[core] = *pstates;
        domains->of_core[core] = core;
    }
}

/* Only `open` is required. */
typedef struct es_dvfs_driver {
    const char *name;
    const char *help;
    /* What it changes on the machine. Such a driver has `save` and `survey`, and its node is
     * located first. */
    const es_setting_kind *setting;
    bool emulated; /* no meter but the model can see its effect */
    /* Fills `domains`, and changes nothing. An error names the file at fault and the remedy. */
    void *(*open)(const es_host *host, const es_profile *profile, es_domains *domains,
                  GError **error);
    bool (*save)(void *state, es_journal *journal, es_notes *notes, GError **error);
    /* Once the journal is committed, finds out what only a change shows: it narrows the domains to
     * the states that can be reached. Returns whether it has corrected entries of the journal. */
    bool (*survey)(void *state, es_domains *domains, es_notes *notes);
    bool (*set_domain)(void *state, uint32_t domain, double hz, GError **error);
    /* Checks that the first settings of all the domains have taken effect. */
    bool (*confirm)(void *state, es_notes *notes, GError **error);
    /* Called on the rank that has the thread. */
    void (*set_core)(es_sim *sim, const es_profile *profile, uint32_t thread, double hz);
    void (*close)(void *state);
    /* Describes what this machine offers, for `ergosim probe`. */
    bool (*probe)(GString *text, GError **error);
} es_dvfs_driver;

extern const es_dvfs_driver es_cpufreq_driver;
extern const es_dvfs_driver es_emulated_driver;
extern const es_dvfs_driver es_simgrid_driver;

/* In the order in which `auto` tries them; ends with NULL. */
extern const es_dvfs_driver *const es_dvfs_drivers[];

/* "auto", then the drivers in their order; ends with NULL. */
extern const char *const es_dvfs_driver_names[];

#endif
