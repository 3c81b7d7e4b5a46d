/* The figures of a study as cells of a table, with the notes that their marks call for. */
#ifndef ES_REPORT_CELLS_H
#define ES_REPORT_CELLS_H

#include "report/document.h"
#include "report/estimates.h"

#define ES_CROWDED_MARK "\u2020"
#define ES_EMULATED_MARK "\u2021"
#define ES_CAVEAT_MARK "\u00A7"

/* How a column is shown, once its largest value is known: 20,000,000 a second as 20 M/s. */
typedef struct es_scale {
    double factor;
    const char *unit;
} es_scale;

es_scale es_scale_for(const es_column *column, double largest);

/* Places after the point for a column's values, which have been scaled. */
int es_column_decimals(const es_column *column, const double *values, size_t count);

/* The marks that a figure of that column takes from its configuration. */
const char *es_marks(const es_aggregate *aggregate, const es_column *column);

/* Adds a mean with its interval, and to the table the notes for its marks. */
void es_cell_add(es_document *document, es_table *table, es_estimate estimate, double factor,
                 int decimals, const char *marks);
void es_marks_explain(es_document *document, es_table *table, const char *marks);

/* Adds a note on each source of energy in those rows. */
void es_sources_explain(es_document *document, GPtrArray *notes, const GPtrArray *aggregates);
void es_source_explain(es_document *document, GPtrArray *notes, const char *source);

/* A sentence for a chart of those rows if their times need a warning, after a space; or "". */
const char *es_caption_marks(const GPtrArray *aggregates);

/* "(J, modelled)" or "", and "Energy (J, modelled)". The source may be NULL. */
const char *es_unit_label(es_document *document, const char *unit, const char *source);
const char *es_axis_label(es_document *document, const char *heading, const char *unit,
                          const char *source);

#endif
