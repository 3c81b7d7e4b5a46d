/* Reasons to distrust a run's time or energy: the array `caveats` of its summary. A study names no
 * winner by a figure that one of them affects. */
#ifndef ES_RUN_CAVEATS_H
#define ES_RUN_CAVEATS_H

#include <glib.h>
#include <jansson.h>
#include <stdbool.h>

typedef enum es_caveat {
    ES_CAVEAT_SHARED_NODE,
    ES_CAVEAT_PROCESSOR_SHARE,
    ES_CAVEAT_FEW_METER_STEPS
} es_caveat;

/* The summary's array, which is made if it is not there. */
json_t *es_caveats_of(json_t *summary);

/* The text is a clause without a full stop, and gives the figures: "other programs used 3 ...". */
void es_caveat_add(json_t *summary, es_caveat caveat, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* Of an item of that array, which a later version may have written. All affect energy. */
bool es_caveat_affects_time(const json_t *caveat);

#endif
