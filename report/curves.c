/* Charts of a column over a number that the sweep, or the list of variants, steps through. */
#include <math.h>
#include <string.h>

#include "report/cells.h"
#include "report/sections.h"

/* From this ratio of its ends on, an axis is logarithmic. */
static const double wide_x = 8;
static const double wide_y = 50;

typedef struct sweep {
    es_chart_files *charts;
    const es_analysis *analysis;
    const char *key;
    bool by_variant; /* the variants step through it, and with it through whatever else they set */
} sweep;

/* NaN for a configuration that stays out of the sweep, or has a word for its value. */
static double position(const sweep *self, const es_aggregate *aggregate)
{
    const char *const text = es_point_shown(aggregate->point, self->key);
    double number = NAN;
    return text && !es_point_is_pinned(aggregate->point, self->key) &&
                   es_value_number(text, &number)
               ? number
               : NAN;
}

/* It bears the mark if any run there was oversubscribed. */
static void add_tick(GArray *ticks, es_datum tick)
{
    for (guint i = 0; i < ticks->len; i++) {
        es_datum *const known = &g_array_index(ticks, es_datum, i);
        if (known->x != tick.x)
            continue;
        known->label = g_str_has_suffix(tick.label, ES_CROWDED_MARK) ? tick.label : known->label;
        return;
    }
    g_array_append_val(ticks, tick);
}

/* Numbers that double are spread evenly by a logarithm, and those that step by 1 are not. */
static void choose_scales(es_chart *chart)
{
    GArray *const ticks = chart->ticks;
    es_data_sort(ticks);
    const double low = g_array_index(ticks, es_datum, 0).x;
    const double high = g_array_index(ticks, es_datum, ticks->len - 1).x;
    const double middle = g_array_index(ticks, es_datum, (ticks->len - 1) / 2).x;
    chart->log_x =
        low > 0 && high >= wide_x * low && ticks->len > 2 && middle - low < (high - low) / 3;
    double least = INFINITY;
    double most = 0;
    for (guint i = 0; i < chart->series->len; i++) {
        GArray *const data = ((es_series *)chart->series->pdata[i])->data;
        es_data_sort(data);
        for (guint j = 0; j < data->len; j++) {
            least = fmin(least, g_array_index(data, es_datum, j).y);
            most = fmax(most, g_array_index(data, es_datum, j).y);
        }
    }
    chart->log_y = least > 0 && most >= (chart->log_x ? wide_x : wide_y) * least;
}

/* A configuration that has no place on the axis is a level. */
static void add_aggregate(const sweep *self, es_chart *chart, const es_aggregate *aggregate,
                          es_estimate estimate, double factor)
{
    es_document *const document = self->charts->document;
    const double x = position(self, aggregate);
    const char *const except = self->by_variant ? "variant" : self->key;
    g_autofree char *method =
        es_label_method(self->analysis->labels, aggregate->point, isnan(x) ? NULL : except);
    const char *const mark = aggregate->oversubscribed ? ES_CROWDED_MARK : "";
    /* Where the axis counts threads, a mark goes with the place on it, and elsewhere with the
     * curve. */
    const bool on_axis = !isnan(x) && (self->by_variant || strcmp(self->key, ES_RANKS) == 0 ||
                                       strcmp(self->key, "timewarp.workers") == 0);
    const char *const name = es_document_keep(document, "%s%s", method, on_axis ? "" : mark);
    const char *const value = es_point_shown(aggregate->point, self->key);
    es_series *const series =
        es_chart_series(chart, name, isnan(x) ? ES_HORIZONTAL : ES_CURVE, aggregate->family);
    const es_datum datum = {
        .x = isnan(x) ? 0 : x,
        .y = estimate.mean * factor,
        .y_margin = es_estimate_margin(estimate) * factor,
        .label = es_document_keep(document, "%s%s", value ? value : "", on_axis ? mark : "")};
    es_series_add(series, datum);
    if (!isnan(x))
        add_tick(chart->ticks, datum);
}

static void add_chart(const sweep *self, const GPtrArray *panel, const char *label,
                      const es_column *column, const char *source)
{
    es_document *const document = self->charts->document;
    double largest = 0;
    for (guint i = 0; i < panel->len; i++)
        largest = fmax(largest, es_analysis_estimate(self->analysis, panel->pdata[i], column).mean);
    const es_scale scale = es_scale_for(column, largest);
    g_autoptr(es_chart) chart = es_chart_new((es_chart){
        .section = es_document_keep(document, "Over %s", self->key),
        .name = es_document_keep(document, "%s over %s %s", column->name, self->key, label),
        .caption = es_document_keep(document, "%s%s%s%s over %s%s%s, with 95%% intervals.%s",
                                    column->heading, source ? " (" : "", source ? source : "",
                                    source ? ")" : "", self->key, *label ? " with " : "", label,
                                    es_caption_marks(panel)),
        .x_label = self->key,
        .y_label = es_axis_label(document, column->heading, scale.unit, source)});
    for (guint i = 0; i < panel->len; i++) {
        const es_aggregate *const aggregate = panel->pdata[i];
        const es_estimate estimate = es_analysis_estimate(self->analysis, aggregate, column);
        if (!isnan(estimate.mean) && (!source || aggregate->source == source))
            add_aggregate(self, chart, aggregate, estimate, scale.factor);
    }
    if (chart->ticks->len < 2)
        return;
    choose_scales(chart);
    es_chart_tell_apart(chart);
    es_chart_files_add(self->charts, chart);
}

static void add_panel(const sweep *self, const GPtrArray *panel, const char *label)
{
    g_autoptr(GPtrArray) sources = es_aggregates_sources(panel);
    const GArray *const columns = self->analysis->layout->curves;
    for (guint i = 0; i < columns->len; i++) {
        const es_column *const column = &g_array_index(columns, es_column, i);
        if (!(column->traits & ES_ENERGY))
            add_chart(self, panel, label, column, NULL);
        for (guint j = 0; column->traits & ES_ENERGY && j < sources->len; j++)
            add_chart(self, panel, label, column, sources->pdata[j]);
    }
}

/* What the variants set is no part of it: their names stand in the key of the chart. */
static char *name_panel(const sweep *self, const es_aggregate *aggregate)
{
    const es_labels *const labels = self->analysis->labels;
    GString *const name = g_string_new(NULL);
    for (guint i = 0; i < labels->workload->len; i++) {
        const char *const key = labels->workload->pdata[i];
        const char *const value = es_point_shown(aggregate->point, key);
        if (value && strcmp(key, self->key) != 0 && es_key_values_find(labels->study->sweep, key))
            g_string_append_printf(name, "%s%s %s", name->len > 0 ? ", " : "",
                                   es_label_key(labels, key), value);
    }
    return g_string_free(name, FALSE);
}

static void free_panel(void *panel)
{
    g_ptr_array_unref(panel);
}

/* A chart for each value of the other swept keys of the workload. */
static void add_sweep(const sweep *self)
{
    const GPtrArray *const rows = self->analysis->rows;
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GHashTable) panels = g_hash_table_new_full(g_str_hash, g_str_equal, NULL, free_panel);
    for (guint i = 0; i < rows->len; i++) {
        g_autofree char *name = name_panel(self, rows->pdata[i]);
        if (!g_hash_table_contains(panels, name)) {
            g_ptr_array_add(names, g_strdup(name));
            g_hash_table_insert(panels, names->pdata[names->len - 1], g_ptr_array_new());
        }
        g_ptr_array_add(g_hash_table_lookup(panels, name), rows->pdata[i]);
    }
    for (guint i = 0; i < names->len; i++)
        add_panel(self, g_hash_table_lookup(panels, names->pdata[i]), names->pdata[i]);
}

/* Whether every variant gives the key a number of its own, as in a study of weak scaling. */
static bool variants_step_through(const es_study *study, const char *key)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (guint i = 0; i < study->variants->len; i++) {
        const char *const text = es_key_values_text(study->variants->pdata[i], key);
        double number = 0;
        if (!text || !es_value_number(text, &number) ||
            !g_hash_table_add(seen, es_value_normal(text)))
            return false;
    }
    return !es_key_values_find(study->sweep, key);
}

void es_add_curves(es_chart_files *charts, const es_analysis *analysis)
{
    const es_study *const study = analysis->study;
    sweep self = {.charts = charts, .analysis = analysis};
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(study->sweep, i)); i++) {
        self.key = entry->name;
        add_sweep(&self);
    }
    self.by_variant = true;
    for (guint i = 0;
         study->variants->len > 1 && (entry = es_key_values_at(study->variants->pdata[0], i));
         i++) {
        self.key = entry->name;
        if (variants_step_through(study, self.key)) {
            add_sweep(&self);
            return;
        }
    }
}
