/* A machine profile: the constants of the power model,
 *     P = static + wake + sum over cores of (idle + the watts of what the core is doing). */
#ifndef ES_POWER_PROFILE_H
#define ES_POWER_PROFILE_H

#include "engine/error.h"
#include "power/pstates.h"

typedef enum es_activity {
    ES_COMPUTE,
    ES_MEMORY_READ,
    ES_SPIN,
    ES_PAUSE,
    ES_SLEEP,
    ES_ACTIVITIES
} es_activity;

/* As a profile's sections and a table's rows name them. Ends with NULL. */
extern const char *const es_activity_names[ES_ACTIVITIES + 1];

typedef struct es_profile {
    es_pstates pstates;
    double watts[ES_ACTIVITIES][ES_MAX_STATES]; /* per core, above idle_w */
    double idle_w;                              /* per core */
    double static_w;                            /* per node, at rest if `knows_rest` */
    double wake_w;                              /* per node, once any core is awake */
    double memory_w;                            /* per node, while cores read memory */
    double crowding_w;                          /* more, times the square of their number */
    bool knows_rest;
    char meter[32];    /* that measured it on the user's own machine, or "" */
    char checksum[17]; /* changes with any of the figures above */
    /* The run's, not the machine's: */
    double stall_share; /* of the work at the top frequency; it takes no longer at a lower one */
    uint32_t cores;     /* in use on the node */
} es_profile;

/* Real hardware may run between or beyond the profile's states. Power is taken to be C V^2 f, and V
 * is interpolated, held below the lowest state, and continued along its overall rise above the
 * highest. */
double es_profile_watts(const es_profile *profile, es_activity activity, double hz);

/* What a working core draws above idle_w, its stalls included. */
double es_profile_dynamic_w(const es_profile *profile, double hz);

/* What a node draws during a run, apart from its cores. */
double es_profile_base_w(const es_profile *profile);

/* How fast work goes at that frequency, where 1 is its speed at the top one. */
double es_profile_speed(const es_profile *profile, double hz);

#endif
