/* The descriptor of an energy meter. Only a node's leader calls it. */
#ifndef ES_POWER_METER_H
#define ES_POWER_METER_H

#include "power/notes.h"
#include "power/profile.h"
#include "power/restore/claims.h"

/* A node's energy from the start of the run. A part that the meter does not have is NaN. */
typedef struct es_energy {
    double total_j;
    double package_j, dram_j; /* parts of the total */
    double psys_j;            /* the whole platform: it overlaps the total */
} es_energy;

/* A power limit that the metered hardware enforces, on its packages. It shares the meter's state.
 */
typedef struct es_limiter {
    const es_setting_kind *setting;
    /* Checks that it can hold this many watts, and changes nothing. */
    bool (*save)(void *state, double watts, es_journal *journal, es_notes *notes, GError **error);
    bool (*set)(void *state, double watts, GError **error);
} es_limiter;

typedef struct es_meter {
    const char *name;
    const char *help;
    /* The profile is its source: it reads the node's static energy, to which every rank's ledger
     * adds that of its cores. Other meters read the whole node. */
    bool modelled;
    double least_span_s; /* over which a difference in energy gives a fair power */
    /* An error names the file at fault and the remedy. */
    void *(*open)(const es_profile *profile, GError **error);
    void (*begin)(void *state); /* optional */
    bool (*read)(void *state, double wall_s, es_energy *energy, GError **error);
    void (*close)(void *state);
    const es_limiter *limiter; /* optional */
    /* Optional. Describes what this machine offers, for `ergosim probe`. */
    void (*probe)(GString *text);
} es_meter;

extern const es_meter es_rapl_meter;
extern const es_meter es_model_meter;
extern const es_meter es_simgrid_meter;

/* In the order in which `auto` tries them; ends with NULL. */
extern const es_meter *const es_meters[];

/* "auto", the meters in their order, and "none"; ends with NULL. */
extern const char *const es_meter_names[];

#endif
