/* Published values beside ours. */
#include <math.h>
#include <string.h>

#include "report/cells.h"
#include "report/digits.h"
#include "report/escape.h"
#include "report/sections.h"

typedef struct builder {
    es_document *document;
    const es_analysis *analysis;
    const es_published *published;
    const GPtrArray *candidates;
    es_table *table;
    GString *csv;
} builder;

/* The mean over the configurations, as a paper's summary table has it. */
static es_estimate ours(const builder *self, const GPtrArray *matched, const es_column *column)
{
    g_autoptr(GPtrArray) sources = es_aggregates_sources(matched);
    if (matched->len == 0 || (column->traits & ES_ENERGY && sources->len > 1))
        return es_unknown;
    return es_analysis_pooled(self->analysis, matched, column);
}

static const char *marks_of(const GPtrArray *matched, const es_column *column)
{
    const char *most = "";
    for (guint i = 0; i < matched->len; i++) {
        const char *const marks = es_marks(matched->pdata[i], column);
        most = strlen(marks) > strlen(most) ? marks : most;
    }
    return most;
}

static es_scale scale_of(const builder *self, guint index)
{
    const es_published *const published = self->published;
    double largest = 0;
    for (guint row = 0; row < published->rows->len; row++) {
        const GArray *const values = g_array_index(published->rows, es_published_row, row).values;
        largest = fmax(largest, g_array_index(values, double, index));
    }
    return es_scale_for(&g_array_index(published->columns, es_column, index), largest);
}

/* With the digits that the paper gave, and no more. */
static const char *as_published(es_document *document, double value)
{
    int decimals = 0;
    while (decimals < 12 &&
           fabs(rint(value * pow(10, decimals)) / pow(10, decimals) - value) > 1e-12 * fabs(value))
        decimals++;
    return es_digits(document, value, decimals);
}

static void add_csv_row(const builder *self, const es_published_row *row, guint index,
                        const GPtrArray *matched, es_estimate estimate)
{
    const es_column *const column = &g_array_index(self->published->columns, es_column, index);
    g_autoptr(GPtrArray) sources = es_aggregates_sources(matched);
    es_csv_text(self->csv, self->published->title);
    es_csv_text(self->csv, self->published->source);
    es_csv_text(self->csv, row->selector->label);
    es_csv_text(self->csv, column->name);
    es_csv_number(self->csv, g_array_index(row->values, double, index));
    es_csv_number(self->csv, estimate.mean);
    es_csv_number(self->csv, es_estimate_margin(estimate));
    es_csv_number(self->csv, matched->len);
    es_csv_text(self->csv,
                column->traits & ES_ENERGY && sources->len == 1 ? sources->pdata[0] : "");
    es_csv_end_row(self->csv);
}

static void add_row(const builder *self, const es_published_row *row)
{
    es_document *const document = self->document;
    g_autoptr(GPtrArray) matched = es_aggregates_matching(self->candidates, row->selector);
    const char *const label = row->selector->label;
    es_table_add(self->table,
                 matched->len == 1 ? label
                 : matched->len == 0
                     ? es_document_keep(document, "%s (not run)", label)
                     : es_document_keep(document, "%s (mean of %u)", label, matched->len),
                 "");
    for (guint i = 0; i < row->values->len; i++) {
        const es_column *const column = &g_array_index(self->published->columns, es_column, i);
        const double factor = scale_of(self, i).factor;
        const es_estimate estimate = ours(self, matched, column);
        const double mean = estimate.mean * factor;
        es_table_add(self->table,
                     as_published(document, g_array_index(row->values, double, i) * factor), "");
        es_cell_add(document, self->table, estimate, factor, es_column_decimals(column, &mean, 1),
                    marks_of(matched, column));
        add_csv_row(self, row, i, matched, estimate);
    }
}

static void add_headings(const builder *self)
{
    es_table *const table = self->table;
    es_table_add(table, "Configuration", "");
    for (guint i = 0; i < self->published->columns->len; i++) {
        const es_column *const column = &g_array_index(self->published->columns, es_column, i);
        const char *const heading =
            es_axis_label(self->document, column->heading, scale_of(self, i).unit, NULL);
        es_table_add(table, heading, "published");
        es_table_add(table, heading, "ours");
        if (column->traits & ES_ENERGY)
            es_sources_explain(self->document, table->notes, self->candidates);
    }
    table->labels = 1;
    table->width = table->cells->len;
}

char *es_add_published(es_document *document, const es_analysis *analysis)
{
    GString *const csv = g_string_new("table,source,configuration,column,published,ours,ours_ci95,"
                                      "configurations,energy_source\n");
    for (guint i = 0; i < analysis->layout->published->len; i++) {
        const es_published *const published =
            &g_array_index(analysis->layout->published, es_published, i);
        g_autoptr(GPtrArray) candidates = es_aggregates_matching(analysis->rows, published->common);
        const builder self = {
            .document = document,
            .analysis = analysis,
            .published = published,
            .candidates = candidates,
            .table = es_document_table(
                document, es_document_keep(document, "%s: published and ours", published->title)),
            .csv = csv};
        es_document_add(document, self.table->notes, "Published in: %s%s", published->source,
                        g_str_has_suffix(published->source, ".") ? "" : ".");
        if (published->common)
            es_document_add(document, self.table->notes, "Ours are of %s.",
                            published->common->label);
        add_headings(&self);
        for (guint row = 0; row < published->rows->len; row++)
            add_row(&self, &g_array_index(published->rows, es_published_row, row));
    }
    return g_string_free(csv, FALSE);
}
