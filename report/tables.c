/* The tables that a study asks for: a row for each configuration, grouped by workload. */
#include <math.h>
#include <string.h>

#include "report/cells.h"
#include "report/digits.h"
#include "report/sections.h"

#define NOISE_MARK "\u2248"

typedef struct shown {
    es_column column;
    es_scale scale;
    bool known, with_ratio;
    int decimals; /* in the group of rows under way */
} shown;

typedef struct builder {
    es_document *document;
    const es_analysis *analysis;
    const GPtrArray *rows;
    es_table *table;
    GPtrArray *keys; /* the names of the label columns */
    GArray *columns; /* of shown */
    bool grouped;    /* some workload has several rows */
    bool with_energy, with_sources, with_runs, with_digests;
    const char *source; /* the one source of energy, or NULL */
} builder;

static const es_aggregate *row_at(const builder *self, guint row)
{
    return self->rows->pdata[row];
}

/* ---- Choosing the columns ---- */

static void offer_key(const builder *self, const char *name, bool always)
{
    bool varies = always;
    for (guint row = 1; row < self->rows->len; row++)
        varies |= g_strcmp0(es_point_value(row_at(self, 0)->point, name),
                            es_point_value(row_at(self, row)->point, name)) != 0;
    if (varies && !g_ptr_array_find_with_equal_func(self->keys, name, g_str_equal, NULL))
        g_ptr_array_add(self->keys, g_strdup(name));
}

static void choose_keys(const builder *self)
{
    const es_labels *const labels = self->analysis->labels;
    const es_study *const study = self->analysis->study;
    for (guint i = 0; i < labels->workload->len; i++)
        if (es_key_values_find(study->sweep, labels->workload->pdata[i]))
            offer_key(self, labels->workload->pdata[i], false);
    offer_key(self, "variant", false);
    offer_key(self, ES_PROTOCOL, false);
    offer_key(self, ES_RANKS, false);
    for (guint i = 0; i < labels->method->len; i++)
        offer_key(self, labels->method->pdata[i], false);
    if (self->keys->len == 0)
        offer_key(self, study->variants->len > 0 ? "variant" : ES_PROTOCOL, true);
}

static shown plan_column(const builder *self, const es_column *column, bool ratios)
{
    shown result = {.column = *column};
    double largest = 0;
    for (guint row = 0; row < self->rows->len; row++) {
        const es_aggregate *const aggregate = row_at(self, row);
        const double mean = es_analysis_estimate(self->analysis, aggregate, column).mean;
        largest = fmax(largest, mean);
        result.known |= !isnan(mean);
        result.with_ratio |= ratios && column->traits & ES_COMPARED &&
                             aggregate->baseline != aggregate &&
                             !isnan(es_analysis_ratio(self->analysis, aggregate, column).mean);
    }
    result.scale = es_scale_for(column, largest);
    return result;
}

static void choose_columns(builder *self, const es_table_plan *plan)
{
    g_autoptr(GArray) columns = es_analysis_expand(self->analysis, plan->columns, self->rows);
    g_autoptr(GPtrArray) sources = es_aggregates_sources(self->rows);
    for (guint i = 0; i < columns->len; i++) {
        const shown next = plan_column(self, &g_array_index(columns, es_column, i), plan->ratios);
        if (next.known || !(next.column.traits & ES_IF_KNOWN))
            g_array_append_val(self->columns, next);
        self->with_energy |= (next.column.traits & ES_ENERGY) != 0;
    }
    self->source = sources->len == 1 ? sources->pdata[0] : NULL;
    self->with_sources = self->with_energy && sources->len > 1;
    for (guint row = 0; row < self->rows->len; row++) {
        const es_point *const point = row_at(self, row)->point;
        self->with_runs |= row_at(self, row)->completed < es_study_rounds(self->analysis->study);
        self->with_digests |= self->analysis->workloads[point->workload].dissent != NULL;
        self->grouped |= row > 0 && row_at(self, row - 1)->point->workload == point->workload;
    }
}

/* ---- Headings ---- */

static void add_key_heading(const builder *self, const char *name)
{
    g_autofree char *heading = g_strdup(es_label_key(self->analysis->labels, name));
    if (!strchr(heading, '.'))
        g_strdelimit(heading, "_", ' ')[0] = g_ascii_toupper(heading[0]);
    es_table_add(self->table,
                 es_document_keep(self->document, "%s", strcmp(heading, "Lps") ? heading : "LPs"),
                 "");
}

static void add_headings(const builder *self)
{
    es_table *const table = self->table;
    for (guint i = 0; i < self->keys->len; i++)
        add_key_heading(self, self->keys->pdata[i]);
    if (self->with_runs)
        es_table_add(table, "Runs", "");
    if (self->with_digests)
        es_table_add(table, "Digest", "");
    if (self->with_sources)
        es_table_add(table, "Energy source", "");
    table->labels = table->cells->len;
    for (guint i = 0; i < self->columns->len; i++) {
        const shown *const each = &g_array_index(self->columns, shown, i);
        const char *const source = each->column.traits & ES_ENERGY ? self->source : NULL;
        es_table_add(table, each->column.heading,
                     es_unit_label(self->document, each->scale.unit, source));
        if (each->with_ratio)
            es_table_add(table, "Ratio", "");
    }
    table->width = table->cells->len;
}

/* ---- Rows ---- */

static void add_labels(const builder *self, const es_aggregate *aggregate, bool starts_group)
{
    es_table *const table = self->table;
    for (guint i = 0; i < self->keys->len; i++) {
        const char *const name = self->keys->pdata[i];
        const char *const value = es_point_shown(aggregate->point, name);
        const bool repeated = !starts_group && es_point_in_workload(aggregate->point, name);
        const bool unread = es_point_is_pinned(aggregate->point, name) && strchr(name, '.') &&
                            !es_key_values_find(aggregate->point->effective, name);
        es_table_add(table, repeated ? "" : value && !unread ? value : ES_NO_FIGURE, "");
    }
    if (self->with_runs)
        es_table_add(table,
                     es_document_keep(self->document, "%u of %u", aggregate->completed,
                                      es_study_rounds(self->analysis->study)),
                     "");
    if (self->with_digests)
        es_table_add(table, aggregate->digest ? aggregate->digest : ES_NO_FIGURE, "");
    if (self->with_sources)
        es_table_add(table, aggregate->source ? aggregate->source : ES_NO_FIGURE, "");
}

static void explain_baseline(const builder *self)
{
    const es_study *const study = self->analysis->study;
    const es_key_values *const baseline = self->analysis->layout->baseline;
    if (baseline)
        es_document_add(self->document, self->table->notes, "The baseline is %s%s%s.",
                        baseline->label, study->workloads > 1 ? ", on the same workload" : "",
                        es_study_rounds(study) > 1 ? "; " NOISE_MARK
                                                     " marks a ratio that is within the noise of 1"
                                                   : "");
}

static void add_ratio(const builder *self, const es_aggregate *aggregate, const es_column *column)
{
    const double ratio = es_analysis_ratio(self->analysis, aggregate, column).mean;
    if (isnan(ratio)) {
        es_table_add(self->table, ES_NO_FIGURE, "");
        return;
    }
    const es_estimate gap =
        es_analysis_difference(self->analysis, aggregate, aggregate->baseline, column);
    const bool noise = gap.mean != 0 && es_within_noise(gap);
    es_column relative = *column;
    relative.relation = ES_RATIO;
    const char *const marks = es_marks(aggregate, &relative);
    es_table_add(self->table,
                 es_document_keep(self->document, "%s%s", noise ? NOISE_MARK : "",
                                  es_digits(self->document, ratio, ratio < 1000 ? 2 : 0)),
                 marks);
    es_marks_explain(self->document, self->table, marks);
}

static void add_row(const builder *self, const es_aggregate *aggregate, bool starts_group)
{
    add_labels(self, aggregate, starts_group);
    for (guint i = 0; i < self->columns->len; i++) {
        const shown *const each = &g_array_index(self->columns, shown, i);
        const char *const word =
            each->column.traits & ES_WORD ? es_aggregate_text(aggregate, each->column.field) : NULL;
        if (word)
            es_table_add(self->table, word, "");
        else
            es_cell_add(self->document, self->table,
                        es_analysis_estimate(self->analysis, aggregate, &each->column),
                        each->scale.factor, each->decimals, es_marks(aggregate, &each->column));
        if (each->with_ratio)
            add_ratio(self, aggregate, &each->column);
    }
}

/* A model's result has all its digits, unless an interval shows how few of them count. */
static int choose_decimals(const builder *self, const shown *each, guint first, guint end)
{
    g_autofree double *means = g_new(double, end - first);
    double narrowest = INFINITY;
    for (guint row = first; row < end; row++) {
        const es_estimate estimate =
            es_analysis_estimate(self->analysis, row_at(self, row), &each->column);
        means[row - first] = each->scale.factor * estimate.mean;
        if (each->column.traits & ES_EXACT && estimate.error > 0)
            narrowest = fmin(narrowest, each->scale.factor * es_estimate_margin(estimate));
    }
    return isfinite(narrowest) ? es_decimals(&narrowest, 1, 2)
                               : es_column_decimals(&each->column, means, end - first);
}

static void add_group(const builder *self, guint first, guint end)
{
    for (guint i = 0; i < self->columns->len; i++) {
        shown *const each = &g_array_index(self->columns, shown, i);
        each->decimals = choose_decimals(self, each, first, end);
        if (each->with_ratio || each->column.relation != ES_ABSOLUTE)
            explain_baseline(self);
    }
    es_table_break(self->table);
    for (guint row = first; row < end; row++)
        add_row(self, row_at(self, row), row == first || !self->grouped);
}

static void explain_means(const builder *self)
{
    const es_study *const study = self->analysis->study;
    const uint32_t repeats = (uint32_t)study->values.repeats;
    GPtrArray *const notes = self->table->notes;
    bool of_model = true;
    for (guint i = 0; i < self->columns->len; i++)
        of_model &= (g_array_index(self->columns, shown, i).column.traits & ES_OF_MODEL) != 0;
    if (es_study_seeds(study) > 1)
        es_document_add(self->document, notes,
                        "Means over %u seeds, with 95%% confidence intervals where the seeds "
                        "differ.",
                        es_study_seeds(study));
    else if (of_model)
        es_document_add(self->document, notes,
                        "One seed each, so there are no intervals; study.seeds gives them.");
    else if (repeats > 1)
        es_document_add(self->document, notes,
                        "Means of %u runs, with 95%% confidence intervals where the runs differ.",
                        repeats);
    else
        es_document_add(self->document, notes, "One run each, so there are no intervals.");
}

static void add_table(es_document *document, const es_analysis *analysis, const es_table_plan *plan)
{
    g_autoptr(GPtrArray) rows = es_aggregates_matching(analysis->rows, plan->rows);
    if (rows->len == 0)
        return;
    g_autoptr(GPtrArray) keys = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GArray) columns = g_array_new(FALSE, FALSE, sizeof(shown));
    builder self = {.document = document,
                    .analysis = analysis,
                    .rows = rows,
                    .table = es_document_table(document, plan->title),
                    .keys = keys,
                    .columns = columns};
    choose_keys(&self);
    choose_columns(&self, plan);
    explain_means(&self);
    if (self.with_energy)
        es_sources_explain(document, self.table->notes, rows);
    if (columns->len == 0) {
        g_ptr_array_remove(document->tables, self.table);
        return;
    }
    add_headings(&self);
    for (guint first = 0, end = 1; first < rows->len; end++) {
        if (end < rows->len && (!self.grouped || row_at(&self, end)->point->workload ==
                                                     row_at(&self, first)->point->workload))
            continue;
        add_group(&self, first, end);
        first = end;
    }
}

void es_add_tables(es_document *document, const es_analysis *analysis)
{
    const GArray *const plans = analysis->layout->tables;
    for (guint i = 0; i < plans->len; i++)
        add_table(document, analysis, &g_array_index(plans, es_table_plan, i));
}
