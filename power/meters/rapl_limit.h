/* The long_term power limits of a node's packages, which share a number of watts evenly. */
#ifndef ES_POWER_RAPL_LIMIT_H
#define ES_POWER_RAPL_LIMIT_H

#include "power/meters/rapl_zones.h"
#include "power/notes.h"
#include "power/restore/claims.h"

extern const es_setting_kind es_rapl_limit_setting;

/* The limits as they are now, or NULL if one cannot be written. Changes nothing. */
GArray *es_limits_find(const GArray *zones, GError **error);

/* Claims the limits and journals them, if they can hold this many watts. */
bool es_limits_save(GArray *limits, double watts, es_journal *journal, es_notes *notes,
                    GError **error);

/* A limit that was in force is never raised. */
bool es_limits_set(GArray *limits, double watts, GError **error);

#endif
