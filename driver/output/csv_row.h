/* A row of a CSV file. The code that fills it also names its columns, so the two cannot drift. */
#ifndef ES_DRIVER_OUTPUT_CSV_ROW_H
#define ES_DRIVER_OUTPUT_CSV_ROW_H

#include <glib.h>

#include "engine/pe/stats.h"

#define ES_MEGABYTE 1048576.0

typedef struct es_csv_row {
    GString *text; /* what the row is appended to */
    bool header;   /* append the names in place of the values */
} es_csv_row;

void es_csv_row_count(es_csv_row row, const char *name, uint64_t value);
void es_csv_row_real(es_csv_row row, const char *name,
                     double value); /* 9 digits; empty unless finite */
void es_csv_row_time(es_csv_row row, const char *name, double value); /* simulated, and so exact */
void es_csv_row_text(es_csv_row row, const char *name, const char *value);

/* A rank's times, counts and phases. */
void es_csv_row_sample(es_csv_row row, const es_sample *sample);
void es_csv_row_end(es_csv_row row);

#endif
