/* Charts that set the configurations of a workload side by side. */
#include <math.h>
#include <string.h>

#include "engine/pe/stats.h"
#include "report/cells.h"
#include "report/digits.h"
#include "report/sections.h"

enum {
    MOST_BARS = 40 /* of one chart */
};

/* Configurations that share charts. */
typedef struct group {
    es_chart_files *charts;
    es_document *document;
    const es_analysis *analysis;
    const GPtrArray *aggregates;
    const char *label; /* of their workload, or "" */
    bool one_workload;
} group;

static const char *name_of(const group *self, const es_aggregate *aggregate)
{
    const es_labels *const labels = self->analysis->labels;
    g_autofree char *label = self->one_workload ? es_label_method(labels, aggregate->point, NULL)
                                                : es_label_point(labels, aggregate->point);
    return es_document_keep(self->document, "%s%s", label,
                            aggregate->oversubscribed ? ES_CROWDED_MARK : "");
}

static es_chart *new_chart(const group *self, const char *name, const char *caption)
{
    es_document *const document = self->document;
    const char *const label = self->label;
    return es_chart_new((es_chart){
        .section = es_document_keep(document, "Comparison%s%s", *label ? ": " : "", label),
        .name = es_document_keep(document, "%s %s", name, label),
        .caption =
            es_document_keep(document, "%s%s", caption, es_caption_marks(self->aggregates))});
}

/* Of time, or of the energy from one source. */
static void add_bars(const group *self, const char *source)
{
    es_document *const document = self->document;
    const es_column column = es_analysis_column(self->analysis, source ? "energy_j" : "wall_s");
    g_autoptr(es_chart) chart = new_chart(
        self, source ? "energy" : "time",
        source ? es_document_keep(document, "Energy of a run (%s), with 95%% intervals.", source)
               : "Time of a run, with 95% intervals.");
    chart->x_label = es_axis_label(document, column.heading, column.unit, source);
    for (guint i = 0; i < self->aggregates->len; i++) {
        const es_aggregate *const aggregate = self->aggregates->pdata[i];
        const es_estimate estimate = es_analysis_estimate(self->analysis, aggregate, &column);
        if (isnan(estimate.mean) || (source && aggregate->source != source))
            continue;
        const char *const name = name_of(self, aggregate);
        es_series_add(es_chart_series(chart, name, ES_BAR, aggregate->family),
                      (es_datum){.x = estimate.mean,
                                 .y = es_chart_row(chart, name),
                                 .x_margin = es_estimate_margin(estimate),
                                 .label = es_digits_alone(document, estimate.mean)});
    }
    es_chart_files_add(self->charts, chart);
}

static void add_phases(const group *self)
{
    g_autoptr(es_chart) chart = new_chart(
        self, "phases", "Where the time went: the share of each phase, over all the ranks.");
    chart->x_label = "Share of time (%)";
    for (guint i = 0; i < self->aggregates->len; i++) {
        const es_aggregate *const aggregate = self->aggregates->pdata[i];
        const double row =
            aggregate->completed ? es_chart_row(chart, name_of(self, aggregate)) : NAN;
        for (es_phase phase = 0; phase < ES_PHASES; phase++) {
            g_autofree char *name = g_strconcat("phase_share.", es_phase_name(phase), NULL);
            const es_column column = es_analysis_column(self->analysis, name);
            es_series_add(
                es_chart_series(chart, es_phase_name(phase), ES_STACK, phase),
                (es_datum){.x = 100 * es_analysis_estimate(self->analysis, aggregate, &column).mean,
                           .y = row});
        }
    }
    es_chart_files_add(self->charts, chart);
}

/* ---- Energy against time ---- */

/* Returns the names of those on it, in a new string. */
static char *trace_front(es_series *front, GArray *points)
{
    es_data_sort(points);
    g_autofree double *x = g_new(double, points->len);
    g_autofree double *y = g_new(double, points->len);
    for (guint i = 0; i < points->len; i++) {
        x[i] = g_array_index(points, es_datum, i).x;
        y[i] = g_array_index(points, es_datum, i).y;
    }
    GString *const names = g_string_new(NULL);
    for (guint i = 0; i < points->len; i++) {
        if (!es_on_pareto_front(x, y, points->len, i))
            continue;
        const char *const label = g_array_index(points, es_datum, i).label;
        es_series_add(front, (es_datum){.x = x[i], .y = y[i], .label = label});
        g_string_append_printf(names, "%s%s", names->len > 0 ? "; " : "", label);
    }
    return g_string_free(names, FALSE);
}

static void add_pareto(const group *self, const char *source)
{
    const es_column time = es_analysis_column(self->analysis, "wall_s");
    const es_column energy = es_analysis_column(self->analysis, "energy_j");
    g_autoptr(es_chart) chart = new_chart(self, "pareto", "");
    chart->x_label = es_axis_label(self->document, time.heading, time.unit, NULL);
    chart->y_label = es_axis_label(self->document, energy.heading, energy.unit, source);
    chart->zoomed = true;
    g_autoptr(GArray) points = g_array_new(FALSE, FALSE, sizeof(es_datum));
    for (guint i = 0; i < self->aggregates->len; i++) {
        const es_aggregate *const aggregate = self->aggregates->pdata[i];
        const es_estimate x = es_analysis_estimate(self->analysis, aggregate, &time);
        const es_estimate y = es_analysis_estimate(self->analysis, aggregate, &energy);
        if (aggregate->source != source || isnan(x.mean + y.mean))
            continue;
        const es_datum datum = {x.mean, y.mean, es_estimate_margin(x), es_estimate_margin(y),
                                name_of(self, aggregate)};
        /* Many configurations share a mark with the others of their family. */
        const bool many = self->aggregates->len > ES_COLOURS + 2;
        es_series_add(es_chart_series(chart, many ? aggregate->family_name : datum.label, ES_POINTS,
                                      aggregate->family),
                      datum);
        g_array_append_val(points, datum);
    }
    es_chart_tell_apart(chart);
    const bool doubtful = es_aggregates_doubtful(self->aggregates, source);
    g_autofree char *front =
        doubtful ? NULL : trace_front(es_chart_series(chart, "Pareto front", ES_FRONT, 0), points);
    chart->caption = es_document_keep(
        self->document, "Energy (%s) against time. %s%s.%s", source,
        doubtful ? "No Pareto front is drawn, as some runs have caveats"
                 : "On the Pareto front, where no other mean is both lower and sooner: ",
        doubtful ? "" : front, chart->caption);
    if (points->len > 1)
        es_chart_files_add(self->charts, chart);
}

static void add_group(const group *self)
{
    g_autoptr(GPtrArray) sources = es_aggregates_sources(self->aggregates);
    for (guint first = 0; first < self->aggregates->len; first += MOST_BARS) {
        g_autoptr(GPtrArray) some = g_ptr_array_new();
        for (guint i = first; i < MIN(self->aggregates->len, first + MOST_BARS); i++)
            g_ptr_array_add(some, self->aggregates->pdata[i]);
        group part = *self;
        part.aggregates = some;
        for (guint i = 0; i < sources->len; i++)
            add_bars(&part, sources->pdata[i]);
        add_bars(&part, NULL);
        for (guint i = 0; first == 0 && self->one_workload && i < sources->len; i++)
            add_pareto(self, sources->pdata[i]);
        add_phases(&part);
    }
}

/* Where no workload has two configurations, the workloads are what there is to compare. */
void es_add_comparisons(es_chart_files *charts, const es_analysis *analysis)
{
    group self = {.charts = charts,
                  .document = charts->document,
                  .analysis = analysis,
                  .aggregates = analysis->rows,
                  .label = "",
                  .one_workload = analysis->study->workloads < analysis->rows->len};
    if (!self.one_workload)
        add_group(&self);
    for (uint32_t i = 0; self.one_workload && i < analysis->study->workloads; i++) {
        self.aggregates = analysis->workloads[i].aggregates;
        self.label = analysis->workloads[i].label;
        add_group(&self);
    }
}
