/* Energy metering and frequency control for one run: all that the program sees of power/.
 * In order: open, add the observer (before any observer that calls es_power_read), run the
 * simulation, finish, close. doc/power.md is the guide.
 * A program that lets a run change the hardware must also answer to `guard` (restore/guard.h). */
#ifndef ES_POWER_H
#define ES_POWER_H

#include "engine/run/simulation.h"
#include "power/pstates.h"

typedef struct es_power es_power;

extern const es_section es_power_section;

/* One rank's figures; NaN where unknown. What belongs to a whole node is counted on its first rank
 * only, so power and energy add up over ranks. */
typedef struct es_power_reading {
    double frequency_mhz; /* the setting of the rank's main thread; NaN if nothing sets it */
    double measured_mhz;  /* what the kernel says that its core ran at */
    double power_w;
    double energy_j; /* from the start of the run */
    double temperature_c;
    const char *source; /* of the energy; NULL without a meter */
} es_power_reading;

/* The power module owns it. */
typedef struct es_power_report {
    es_power_reading own; /* last setting, means, total energy, highest temperature */
    /* On rank 0, the fields for summary.json that doc/power.md lists; NULL elsewhere. Each is null
     * where it is unknown or does not apply. */
    json_t *summary;
} es_power_report;

/* Collective over the job's communicator, after es_sim_open. The job's configuration must have
 * es_power_section. Every rank gets the same error, and then the machine is as it was. */
es_power *es_power_open(const es_job *job, es_sim *sim, GError **error);

/* The same. With `tuned` the caller wants to choose the frequency, which starts at the top. It may,
 * unless there is a cap, or no driver works but an emulation that nobody asked for. */
es_power *es_power_open_tuned(const es_job *job, es_sim *sim, bool tuned, GError **error);

/* The frequencies to choose from, which are rank 0's; or NULL if the caller may not choose. */
const es_pstates *es_power_choices(const es_power *power);

/* Collective, in a cut. Every core goes to its state nearest to `hz`. A failure stops the run. */
void es_power_choose(es_power *power, const es_sample *sample, double hz);

/* Collective. The least time over which every node's meter gives a fair figure; NaN without one. */
double es_power_least_span_s(const es_power *power);

/* The profile that power.profile stands for, or NULL if the run makes no use of one. */
const char *es_power_profile_name(const es_power *power);

/* It changes with any number of that profile. */
const char *es_power_profile_checksum(const es_power *power);

es_observer es_power_observer(es_power *power);

/* This rank now, for a row of the timeline. Power is the mean since the previous call. Call it from
 * an observer's `tick` or `end`, with the sample given there. */
es_power_reading es_power_read(es_power *power, const es_sample *sample);

/* Collective, in a cut. The energy of all nodes from the start of the run, or NaN. */
double es_power_total_j(es_power *power, const es_sample *sample);

/* Collective, and called once, after es_sim_run however that ended. Puts the machine back. */
const es_power_report *es_power_finish(es_power *power, const es_outcome *outcome);

/* The next message for the user, or NULL. Rank 0 has those of all ranks, each once, and the others
 * have none. Ask after opening and after finishing. The text lasts until es_power_close. */
const char *es_power_next_note(es_power *power);

/* Collective, before es_sim_close. Puts the machine back, if es_power_finish did not. */
void es_power_close(es_power *power);

#endif
