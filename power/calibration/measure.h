/* Measuring this machine's power under each activity. */
#ifndef ES_POWER_CALIBRATION_MEASURE_H
#define ES_POWER_CALIBRATION_MEASURE_H

#include "power/calibration/table.h"
#include "power/meters/meter.h"

typedef struct es_measurement {
    const es_meter *meter; /* NULL for the best that the machine has, which is then put here */
    double row_s;          /* 0 for as long as the meter needs */
    double mhz;            /* the present frequency, which is then left alone; or 0 to find it */
    es_notes *notes;
    void (*tell)(const es_power_row *row, uint32_t done, uint32_t all); /* after each row */
} es_measurement;

/* Appends to an array of rows, in which those before an error stay. Where the user may set
 * frequencies it tries several, and puts the settings back as a run does. */
bool es_measure_machine(es_measurement *measurement, GArray *rows, GError **error);

#endif
