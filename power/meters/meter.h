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

/* What a total covers. Totals of different scopes are never added. */
typedef enum es_scope {
    ES_SCOPE_PROFILE, /* nothing is measured: whatever the machine profile stands for */
    ES_SCOPE_PACKAGES,
    ES_SCOPE_PACKAGES_DRAM,
    ES_SCOPE_SOCKETS,
    ES_SCOPE_MODULES,
    ES_SCOPE_RAILS,
    ES_SCOPE_PLATFORM,
    ES_SCOPE_NODE
} es_scope;

/* A figure may be out by the energy of one step. Over this many, that is 5% of it. */
#define ES_LEAST_METER_STEPS 20

/* What a meter is on this node. */
typedef struct es_meter_facts {
    es_scope scope;
    double step_s;       /* between two changes of its reading */
    double least_span_s; /* over which a difference in energy gives a fair power */
} es_meter_facts;

/* A power limit that the metered hardware enforces, on its packages. It shares the meter's state.
 */
typedef struct es_limiter {
    const es_setting_kind *setting;
    /* Checks that it can hold this many watts, and changes nothing. */
    bool (*save)(void *state, double watts, es_journal *journal, es_notes *notes, GError **error);
    /* Shares the watts out, by what each package has drawn since the previous call. */
    bool (*set)(void *state, double watts, es_notes *notes, GError **error);
} es_limiter;

typedef struct es_meter {
    const char *name;
    const char *help;
    /* The profile is its source: it reads the node's static energy, to which every rank's ledger
     * adds that of its cores. Other meters read the whole node. */
    bool modelled;
    bool on_request; /* `auto` passes it by */
    /* An error names the file at fault and the remedy. */
    void *(*open)(const es_profile *profile, GError **error);
    void (*begin)(void *state); /* optional */
    bool (*read)(void *state, double wall_s, es_energy *energy, GError **error);
    void (*close)(void *state);
    const es_limiter *limiter; /* optional */
    /* A meter of real hardware has these three. The scope is final after the last reading. */
    es_meter_facts (*facts)(void *state);
    void (*note_gaps)(void *state, es_notes *notes); /* that the last reading bridged */
    void (*probe)(void *state, GString *text);       /* for `ergosim probe` */
} es_meter;

extern const es_meter es_rapl_meter;
extern const es_meter es_perf_meter;
extern const es_meter es_pm_counters_meter;
extern const es_meter es_hwmon_meter;
extern const es_meter es_battery_meter;
extern const es_meter es_model_meter;
extern const es_meter es_simgrid_meter;

/* As in the summary: "packages+dram". */
const char *es_scope_name(es_scope scope);

/* For people: "the processor packages and their memory". */
const char *es_scope_text(es_scope scope);

/* In the order in which `auto` tries them; ends with NULL. */
extern const es_meter *const es_meters[];

/* "auto", the meters in their order, and "none"; ends with NULL. */
extern const char *const es_meter_names[];

#endif
