#include "report/timeline_charts.h"

#include <math.h>
#include <string.h>

#include "report/cells.h"

enum {
    WALL,
    RANK,
    GVT,
    PRIMARY,
    SECONDARY,
    FREQUENCY,
    POWER,
    COLUMNS
};

static const char *const column_names[COLUMNS] = {
    "wall_s",        "rank",   "gvt", "rollbacks_primary", "rollbacks_secondary",
    "frequency_mhz", "power_w"};

/* The rows of one rank. */
typedef struct rank_history {
    const char *name, *host;
    GArray *rows; /* guint, in order of time */
} rank_history;

typedef struct tracer {
    es_chart_files *charts;
    es_document *document;
    double *columns[COLUMNS];
    GArray *histories;
    bool crowded;
} tracer;

static const rank_history *history_at(const tracer *self, guint index)
{
    return &g_array_index(self->histories, rank_history, index);
}

static double cell(const tracer *self, const rank_history *rank, guint sample, int column)
{
    return self->columns[column][g_array_index(rank->rows, guint, sample)];
}

/* Its first datum at or after that time, or else its last: a power is the mean since the one
 * before. */
static double value_at(const GArray *data, double time)
{
    guint low = 0;
    for (guint high = data->len - 1; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(data, es_datum, middle).x < time)
            low = middle + 1;
        else
            high = middle;
    }
    return g_array_index(data, es_datum, low).y;
}

static es_chart *new_chart(const tracer *self, const char *name, const char *y_label,
                           const char *caption)
{
    return es_chart_new(
        (es_chart){.section = "Over time",
                   .name = name,
                   .caption = es_document_keep(self->document, "%s%s", caption,
                                               self->crowded ? " The run was oversubscribed." : ""),
                   .x_label = "Wall-clock time (s)",
                   .y_label = y_label});
}

/* More lines than colours become three, at the times of the first. */
static void summarise(es_chart *chart)
{
    static const char *const names[] = {"highest", "mean", "lowest"};
    const guint count = chart->series->len;
    if (count <= ES_COLOURS)
        return;
    const es_series *const first = chart->series->pdata[0];
    for (guint j = 0; j < first->data->len; j++) {
        const double time = g_array_index(first->data, es_datum, j).x;
        double values[] = {-INFINITY, 0, INFINITY};
        for (guint i = 0; i < count; i++) {
            const double value = value_at(((const es_series *)chart->series->pdata[i])->data, time);
            values[0] = fmax(values[0], value);
            values[1] += value / count;
            values[2] = fmin(values[2], value);
        }
        for (uint32_t k = 0; k < G_N_ELEMENTS(names); k++)
            es_series_add(es_chart_series(chart, names[k], first->style, k),
                          (es_datum){.x = time, .y = values[k]});
    }
    g_ptr_array_remove_range(chart->series, 0, count);
}

/* Adds a rank's line: the column, plus a second one unless that is COLUMNS. */
static void add_line(const tracer *self, es_chart *chart, const rank_history *rank, int column,
                     int more)
{
    for (guint i = 0; i < rank->rows->len; i++) {
        const es_datum datum = {.x = cell(self, rank, i, WALL),
                                .y = cell(self, rank, i, column) +
                                     (more < COLUMNS ? cell(self, rank, i, more) : 0)};
        if (isnan(datum.x + datum.y))
            continue;
        es_series *const series = es_chart_series(
            chart, rank->name, column == FREQUENCY ? ES_STEPS : ES_LINE, chart->series->len);
        if (series->data->len == 0 && column != POWER)
            es_series_add(series, (es_datum){.x = 0, .y = column == FREQUENCY ? datum.y : 0});
        es_series_add(series, datum);
    }
}

static void add_lines(const tracer *self, es_chart *chart, int column, int more)
{
    for (guint i = 0; i < self->histories->len; i++)
        add_line(self, chart, history_at(self, i), column, more);
    summarise(chart);
    es_chart_files_add(self->charts, chart);
}

/* The cap holds for a node, so the ranks of each are added up, at the times of its first. */
static void add_power(const tracer *self, json_t *summary)
{
    g_autofree char *source = es_energy_source(summary);
    const double cap_w = es_json_number(summary, "cap_w");
    g_autoptr(es_chart) chart =
        new_chart(self, "power", es_axis_label(self->document, "Power", "W", source),
                  es_document_keep(
                      self->document, "Power of %s (%s)%s.", summary ? "each node" : "all ranks",
                      source ? source : "measured or modelled", cap_w > 0 ? ", and the cap" : ""));
    for (guint i = 0; i < self->histories->len; i++) {
        g_autoptr(es_chart) own = es_chart_new((es_chart){0});
        add_line(self, own, history_at(self, i), POWER, COLUMNS);
        if (own->series->len == 0)
            continue;
        const GArray *const data = ((const es_series *)own->series->pdata[0])->data;
        GArray *const node =
            es_chart_series(chart, history_at(self, i)->host, ES_LINE, chart->series->len)->data;
        for (guint j = 0; j < node->len; j++)
            g_array_index(node, es_datum, j).y +=
                value_at(data, g_array_index(node, es_datum, j).x);
        if (node->len > 0)
            continue;
        es_datum start = g_array_index(data, es_datum, 0);
        start.x = 0;
        g_array_append_val(node, start);
        g_array_append_vals(node, data->data, data->len);
    }
    summarise(chart);
    if (cap_w > 0 && chart->series->len > 0)
        es_series_add(es_chart_series(chart, es_document_keep(self->document, "cap, %g W", cap_w),
                                      ES_HORIZONTAL, chart->series->len),
                      (es_datum){.y = cap_w});
    es_chart_files_add(self->charts, chart);
}

static void add_charts(const tracer *self, json_t *summary)
{
    g_autoptr(es_chart) gvt = new_chart(self, "gvt", "GVT (simulated time)",
                                        "GVT: the time before which every event is committed.");
    rank_history first = *history_at(self, 0);
    first.name = "";
    add_line(self, gvt, &first, GVT, COLUMNS);
    es_chart_files_add(self->charts, gvt);

    g_autoptr(es_chart) rollbacks =
        new_chart(self, "rollbacks", "Rollbacks so far", "Rollbacks on each rank, of both kinds.");
    add_lines(self, rollbacks, PRIMARY, SECONDARY);

    const bool emulated = g_strcmp0(es_json_text(summary, "dvfs"), "emulated") == 0;
    g_autoptr(es_chart) frequency =
        new_chart(self, "frequency", emulated ? "Frequency (MHz, emulated)" : "Frequency (MHz)",
                  "The frequency set for each rank.");
    add_lines(self, frequency, FREQUENCY, COLUMNS);
    if (frequency->series->len == 0)
        es_document_add(self->document, self->document->notes,
                        "No governor or cap set a frequency, so there is no chart of it.");
    add_power(self, summary);
}

static void clear_history(void *element)
{
    if (((rank_history *)element)->rows)
        g_array_unref(((rank_history *)element)->rows);
}

static bool sort_into_histories(const tracer *self, const es_csv *timeline, const es_csv *ranks,
                                GError **error)
{
    for (guint row = 0; row < timeline->rows; row++) {
        const double number = self->columns[RANK][row];
        if (!(number >= 0 && number < (1 << 24)))
            return es_error(error, ES_ERROR_USAGE, "%s: row %u has no rank", timeline->name,
                            row + 1);
        const guint rank = (guint)number;
        g_array_set_size(self->histories, MAX(self->histories->len, rank + 1));
        rank_history *const own = &g_array_index(self->histories, rank_history, rank);
        if (!own->rows) {
            const char *const host =
                ranks && rank < ranks->rows ? es_csv_cell(ranks, rank, "host") : NULL;
            *own = (rank_history){.name = es_document_keep(self->document, "rank %u", rank),
                                  .host = host ? host : "all ranks",
                                  .rows = g_array_new(FALSE, FALSE, sizeof(guint))};
        }
        g_array_append_val(own->rows, row);
    }
    for (guint i = self->histories->len; i-- > 0;)
        if (!history_at(self, i)->rows)
            g_array_remove_index(self->histories, i);
    return true;
}

bool es_add_timeline_charts(es_chart_files *charts, const es_csv *timeline, const es_csv *ranks,
                            json_t *summary, GError **error)
{
    g_autoptr(GArray) histories = g_array_new(FALSE, TRUE, sizeof(rank_history));
    g_array_set_clear_func(histories, clear_history);
    tracer self = {.charts = charts,
                   .document = charts->document,
                   .histories = histories,
                   .crowded = json_is_true(json_object_get(summary, "oversubscribed"))};
    bool good = true;
    for (int i = 0; good && i < COLUMNS; i++)
        good = (self.columns[i] = es_csv_numbers(timeline, column_names[i], error)) != NULL;
    good = good && sort_into_histories(&self, timeline, ranks, error);
    if (good && histories->len > 0)
        add_charts(&self, summary);
    for (int i = 0; i < COLUMNS; i++)
        g_free(self.columns[i]);
    return good;
}
