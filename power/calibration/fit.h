/* Fitting a profile to measurements, and testing it on those that it has not seen. */
#ifndef ES_POWER_CALIBRATION_FIT_H
#define ES_POWER_CALIBRATION_FIT_H

#include "power/calibration/table.h"

/* Errors are shares of the measured watts. */
typedef struct es_fit {
    es_profile profile;
    bool measured[ES_ACTIVITIES]; /* the others are assumed */
    uint32_t rows;                /* repeats of a measurement count as one */
    uint32_t held_out;            /* each of them in turn, and predicted from all the others */
    double mean_error, worst_error;
    es_power_row worst;
} es_fit;

bool es_fit_rows(es_fit *fit, const GArray *rows, GError **error);

/* New strings: a sentence on the error; and the text of the profile, under a comment that says
 * where its rows came from. */
char *es_fit_verdict(const es_fit *fit);
char *es_fit_text(const es_fit *fit, const char *origin);

#endif
