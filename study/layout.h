/* How a study asks to be presented: its baseline, tables, curves and published values. */
#ifndef ES_STUDY_LAYOUT_H
#define ES_STUDY_LAYOUT_H

#include "study/column.h"

typedef struct es_table_plan {
    const char *title;
    GArray *columns;           /* of es_column */
    const es_key_values *rows; /* a selector, or NULL for all */
    bool ratios;
} es_table_plan;

typedef struct es_published_row {
    const es_key_values *selector; /* its label is the row's */
    GArray *values;                /* of double, one for each column; NaN where there is none */
} es_published_row;

typedef struct es_published {
    const char *title, *source;
    GArray *columns;
    const es_key_values *common; /* a selector that every row has besides its own, or NULL */
    GArray *rows;                /* of es_published_row */
} es_published;

/* The study must outlive it. */
typedef struct es_layout {
    const es_key_values *baseline; /* a selector, or NULL for none */
    const char *note;              /* why the baseline that was asked for is not there, or NULL */
    GArray *tables;                /* of es_table_plan */
    GArray *curves;                /* of es_column */
    GArray *published;             /* of es_published */
} es_layout;

/* The study must have been checked. */
es_layout *es_layout_read(es_study *study, GError **error);
void es_layout_free(es_layout *layout);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_layout, es_layout_free)

#endif
