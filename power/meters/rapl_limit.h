/* The long_term power limits of a node's packages, which share a number of watts. */
#ifndef ES_POWER_RAPL_LIMIT_H
#define ES_POWER_RAPL_LIMIT_H

#include "power/meters/rapl_zones.h"
#include "power/notes.h"
#include "power/restore/claims.h"

extern const es_setting_kind es_rapl_limit_setting;

/* The limits as they are now, or NULL if one cannot be written. Changes nothing. */
GArray *es_limits_find(GError **error);

const es_zone *es_limits_zone(const GArray *limits, unsigned index);

/* Claims the limits and journals them, if they can hold this many watts. */
bool es_limits_save(GArray *limits, double watts, es_journal *journal, es_notes *notes,
                    GError **error);

/* Shares the watts out by what each package has lately drawn, which may be NaN. A limit that was in
 * force is never raised. */
bool es_limits_set(GArray *limits, double watts, const double *drawn_w, es_notes *notes,
                   GError **error);

#endif
