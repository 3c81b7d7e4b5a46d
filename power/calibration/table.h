/* Measurements of a node's power, and their CSV form: work, mhz, cores, watts. */
#ifndef ES_POWER_CALIBRATION_TABLE_H
#define ES_POWER_CALIBRATION_TABLE_H

#include "power/profile.h"

/* So many cores do one thing, and the others rest. With no cores, the row is of the node at rest.
 */
typedef struct es_power_row {
    es_activity work;
    double mhz;
    uint32_t cores;
    double watts;
} es_power_row;

/* Beside cores that sleep, one more computes. That keeps the node awake, as a run does. */
static inline bool es_power_row_has_companion(const es_power_row *row)
{
    return row->cores > 0 && row->work == ES_SLEEP;
}

/* "idle", or the activity's name. */
const char *es_power_row_work(const es_power_row *row);

/* A new array of rows. `column` holds the watts; if it is NULL, the table must leave no doubt. */
GArray *es_power_table_read(const char *path, const char *column, GError **error);

/* A new string. */
char *es_power_table_text(const GArray *rows);

#endif
