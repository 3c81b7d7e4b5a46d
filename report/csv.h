/* Reading a CSV file of a run's results. */
#ifndef ES_REPORT_CSV_H
#define ES_REPORT_CSV_H

#include "engine/error.h"

/* Rows are counted from 0, below the header. */
typedef struct es_csv {
    const char *name; /* for messages */
    guint width, rows;
    GPtrArray *cells; /* the header first */
    GStringChunk *strings;
} es_csv;

/* A last row that was cut short, as by a killed run, is left out. */
es_csv *es_csv_parse(const char *name, const char *text, GError **error);
void es_csv_free(es_csv *csv);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_csv, es_csv_free)

/* The cell of the column with that name, or NULL if there is no such column. */
const char *es_csv_cell(const es_csv *csv, guint row, const char *column);

/* A new array with a number for each row, NaN for an empty cell. */
double *es_csv_numbers(const es_csv *csv, const char *column, GError **error);

/* For a file too large to hold: reads one cell, and returns where it ends, which is at a comma, the
 * end of the line or the end of the text. */
const char *es_csv_read_cell(const char *at, GString *cell);

#endif
