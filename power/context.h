/* The state that the files of power/ share.
 *
 * Two loops run beside the simulation, and neither makes a rank wait. In the governor's
 * (steering.c), every rank reports its useful work to rank 0, and gets back the frequency that it
 * should wish for. In the node's (control.c, leader.c), every rank reports its wish and its energy
 * to the node's leader, which applies the cap, sets the hardware, and tells each rank what it got.
 * With neither a deciding governor nor a cap there is no loop, and no message. */
#ifndef ES_POWER_CONTEXT_H
#define ES_POWER_CONTEXT_H

#include "power/dvfs/driver.h"
#include "power/ledger.h"
#include "power/meters/meter.h"
#include "power/notes.h"
#include "power/policy/governor.h"
#include "power/settings.h"

typedef enum es_power_tag {
    ES_TAG_REPORT,
    ES_TAG_ORDER
} es_power_tag;

/* A reading from which the next power is reckoned. */
typedef struct es_power_mark {
    double wall_s;
    double energy_j;
    double power_w;
} es_power_mark;

struct es_power {
    MPI_Comm comm;
    uint32_t rank, ranks;
    es_sim *sim;
    const es_power_settings *settings;
    bool optimistic;
    bool tuned; /* the caller chooses the frequency, if there is a driver */
    es_pstates tuned_states;
    es_host host;
    es_profile profile;
    char *profile_name; /* what power.profile stands for */
    es_notes *notes;
    es_ledger ledger;

    const es_governor *governor;
    const es_meter *meter;        /* NULL if energy is not wanted */
    const es_dvfs_driver *driver; /* NULL if nothing sets frequencies */
    const es_limiter *limiter;    /* NULL unless the hardware holds the cap */

    /* On the node's leader only: */
    void *meter_state, *driver_state;
    es_domains domains;
    es_journal *journal;
    GPtrArray *sensors;
    double temperature_c, hottest_c, next_temperature_s;
    es_energy energy; /* the meter's reading at the end; NaN until then */

    struct es_steering *steering;       /* NULL unless a governor decides */
    struct es_control *control;         /* NULL without a driver or a cap */
    struct es_frequencies *frequencies; /* NULL unless the kernel tells them */
    double wish_hz;
    bool ended;
    es_power_mark mark;
    es_power_report report;
};

/* All zero on the other ranks than a leader, and for a meter that measures nothing. */
static inline es_meter_facts es_power_meter_facts(const es_power *power)
{
    return power->meter_state && power->meter->facts ? power->meter->facts(power->meter_state)
                                                     : (es_meter_facts){0};
}

/* Whether our own controller holds a cap. */
static inline bool es_power_steers_cap(const es_power *power)
{
    return power->settings->cap_w > 0 && power->settings->cap_mode == ES_CAP_DVFS;
}

#endif
