/* A machine profile: the constants of the power model,
 *     P = static + sum over cores of (idle + C V^2 f while the core is awake). */
#ifndef ES_POWER_PROFILE_H
#define ES_POWER_PROFILE_H

#include "engine/config/ini.h"
#include "power/pstates.h"

typedef struct es_profile {
    es_pstates pstates;
    double volts[ES_MAX_STATES];
    double capacitance_f; /* C, per core */
    double idle_w;        /* per core */
    double static_w;      /* per node */
} es_profile;

/* The files of power/profiles, which the build puts into the program. Ends with {0}. */
typedef struct es_shipped_profile {
    const char *name;
    const char *text;
} es_shipped_profile;

extern const es_shipped_profile es_shipped_profiles[];

bool es_profile_parse(es_profile *profile, const es_ini *ini, GError **error);

/* Collective, unless `comm` is MPI_COMM_NULL. `name` is that of a shipped profile, or else the path
 * of a file on rank 0. */
bool es_profile_load(es_profile *profile, MPI_Comm comm, const char *name, GError **error);

/* A new string, which changes with any of the profile's numbers. */
char *es_profile_checksum(const es_profile *profile);

/* C V^2 f. Real hardware may run between or beyond the profile's states: V is then interpolated,
 * held below the lowest state, and continued along the overall slope above the highest. */
double es_profile_dynamic_w(const es_profile *profile, double hz);

#endif
