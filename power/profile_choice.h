/* From the text of power.profile to a profile. */
#ifndef ES_POWER_PROFILE_CHOICE_H
#define ES_POWER_PROFILE_CHOICE_H

#include "power/profile.h"

/* The files of power/profiles, which the build puts into the program. Ends with {0}. */
typedef struct es_shipped_profile {
    const char *name;
    const char *text;
} es_shipped_profile;

extern const es_shipped_profile es_shipped_profiles[];

/* A new string: where the user's own calibration of this kind of machine is kept. */
char *es_profile_own_path(void);

/* A new string: `name`, or for "auto" that path if rank 0 finds a file there, and else the name of
 * the measured server. Collective, unless `comm` is MPI_COMM_NULL. */
char *es_profile_choose(MPI_Comm comm, const char *name);

/* Collective, unless `comm` is MPI_COMM_NULL. `name` is that of a shipped profile, or else the path
 * of a file on rank 0. */
bool es_profile_load(es_profile *profile, MPI_Comm comm, const char *name, GError **error);

#endif
