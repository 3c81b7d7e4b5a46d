/* A run keeps many narrow bins of unequal width. They are drawn as a few dozen bars, with each
 * bin's count spread evenly between the least and the greatest value in it. */
#include <math.h>
#include <string.h>

#include "report/digits.h"
#include "report/model_charts.h"

enum {
    MOST_BARS = 50,
    MOST_TICKS = 12
};

static const double tail = 0.001;     /* the share that may be left out at either end */
static const double wide_ratio = 100; /* of the 99th percentile to the median: a logarithmic axis */
static const double most_exact = 1e15; /* a whole number that still has room for a half */

typedef struct bin {
    double low, high, count;
} bin;

typedef struct histogram {
    GArray *bins; /* ascending */
    double total;
    bool whole; /* every value is a whole number */
} histogram;

static int by_low(const void *a, const void *b)
{
    const double first = ((const bin *)a)->low;
    const double second = ((const bin *)b)->low;
    return (first > second) - (first < second);
}

static const bin *bin_at(const histogram *self, double share)
{
    double below = 0;
    guint index = 0;
    while (index + 1 < self->bins->len &&
           (below += g_array_index(self->bins, bin, index).count) < share * self->total)
        index++;
    return &g_array_index(self->bins, bin, index);
}

/* A whole number n takes up the room from n to n + 1. */
static double count_between(const histogram *self, double from, double to)
{
    double count = 0;
    for (guint i = 0; i < self->bins->len; i++) {
        const bin *const each = &g_array_index(self->bins, bin, i);
        const double end = each->high + self->whole;
        if (end > each->low)
            count +=
                each->count * fmax(fmin(end, to) - fmax(each->low, from), 0) / (end - each->low);
        else if (each->low >= from && each->low < to)
            count += each->count;
    }
    return count;
}

/* ---- The bars' edges, each in a new array ---- */

static GArray *even_edges(const histogram *self, double low, double high)
{
    const double least = fmax(self->whole, fmax(fabs(low), fabs(high)) * 1e-6);
    const double rough = fmax(high / MOST_BARS - low / MOST_BARS, least);
    const double decade = rough > 1e-300 ? pow(10, floor(log10(rough))) : 1;
    const double steps = rough / decade;
    const double width = decade * (steps > 5 ? 10 : steps > 2 ? 5 : steps > 1 ? 2 : 1);
    GArray *const edges = g_array_new(FALSE, FALSE, sizeof(double));
    const double first = floor(low / width) - (floor(low / width) * width > low);
    for (uint32_t i = 0; i <= 2 * MOST_BARS; i++) {
        const double edge = (first + i) * width;
        g_array_append_val(edges, edge);
        if (edge > high)
            break;
    }
    return edges;
}

/* Whole numbers take whole octaves, so that no bar falls between two of them. */
static GArray *doubling_edges(const histogram *self, double low, double high)
{
    const double first = floor(log2(low));
    const double rough = (log2(high) - first + 1) / MOST_BARS;
    const double octaves = self->whole || rough > 0.5 ? ceil(rough) : 0.5;
    GArray *const edges = g_array_new(FALSE, FALSE, sizeof(double));
    for (uint32_t i = 0; i <= 2 * MOST_BARS; i++) {
        const double edge = exp2(first + i * octaves);
        g_array_append_val(edges, edge);
        if (edge > high)
            break;
    }
    return edges;
}

/* ---- Charts ---- */

static void add_bars(es_document *document, es_chart *chart, const histogram *self,
                     const GArray *edges)
{
    es_series *const bars = es_chart_series(chart, "", ES_BINS, 0);
    const double shift = self->whole && !chart->log_x ? 0.5 : 0;
    const bin *const first = bin_at(self, 0);
    if (self->bins->len == 1 && first->low == first->high) {
        const es_datum only = {.x = first->low,
                               .x_margin = 0.5,
                               .y = 100,
                               .label = es_document_keep(document, "%g", first->low)};
        es_series_add(bars, only);
        g_array_append_val(chart->ticks, only);
        return;
    }
    for (guint i = 1; i < edges->len; i++) {
        const double from = g_array_index(edges, double, i - 1);
        const double to = g_array_index(edges, double, i);
        const es_datum bar = {.x = from + (to - from) / 2 - shift,
                              .x_margin = (to - from) / 2,
                              .y = 100 * count_between(self, from, to) / self->total};
        es_series_add(bars, bar);
        if (shift == 0 || edges->len > MOST_TICKS + 1)
            continue;
        const es_datum tick = {.x = from, .label = es_digits(document, from, 0)};
        g_array_append_val(chart->ticks, tick);
    }
}

static const char *tell_outliers(es_document *document, const histogram *self, const GArray *edges)
{
    const double outside =
        count_between(self, -INFINITY, g_array_index(edges, double, 0)) +
        count_between(self, g_array_index(edges, double, edges->len - 1), INFINITY);
    return outside > 0 ? es_document_keep(document, " %.2g%% lie outside the chart.",
                                          100 * outside / self->total)
                       : "";
}

static void add_chart(es_chart_files *charts, const char *name, const histogram *self)
{
    es_document *const document = charts->document;
    const double least = bin_at(self, 0)->low;
    const double most = g_array_index(self->bins, bin, self->bins->len - 1).high;
    const double low = bin_at(self, tail)->low;
    const double high = bin_at(self, 1 - tail)->high;
    const bool wide = least > 0 && bin_at(self, 0.99)->high > wide_ratio * bin_at(self, 0.5)->high;
    const bool trimmed =
        most - least > 2 * (high - low) && !(self->whole && most - least < MOST_BARS);
    g_autoptr(GArray) edges = wide      ? doubling_edges(self, least, most)
                              : trimmed ? even_edges(self, low, high)
                                        : even_edges(self, least, most);
    g_autoptr(es_chart) chart = es_chart_new((es_chart){
        .section = "The model's distributions",
        .name = es_document_keep(document, "histogram %s", name),
        .caption =
            es_document_keep(document, "%s: %s observations, from %s to %s.%s", name,
                             es_digits(document, self->total, 0), es_digits_alone(document, least),
                             es_digits_alone(document, most), tell_outliers(document, self, edges)),
        .x_label = name,
        .y_label = "Share of observations (%)",
        .log_x = wide,
        .zoomed = true});
    add_bars(document, chart, self, edges);
    es_chart_files_add(charts, chart);
}

bool es_add_histograms(es_chart_files *charts, const es_csv *bins, GError **error)
{
    g_autofree double *lows = es_csv_numbers(bins, "low", error);
    g_autofree double *highs = lows ? es_csv_numbers(bins, "high", error) : NULL;
    g_autofree double *counts = highs ? es_csv_numbers(bins, "count", error) : NULL;
    if (!counts)
        return false;
    for (guint row = 0; row < bins->rows;) {
        const char *const name = es_csv_cell(bins, row, "result");
        g_autoptr(GArray) own = g_array_new(FALSE, FALSE, sizeof(bin));
        histogram self = {.bins = own, .whole = true};
        for (; row < bins->rows && g_strcmp0(es_csv_cell(bins, row, "result"), name) == 0; row++) {
            const bin next = {lows[row], highs[row], counts[row]};
            if (!name || !(next.low <= next.high && next.count > 0))
                return es_error(error, ES_ERROR_USAGE,
                                "%s: row %u needs a result, a low that is at most its high, and a "
                                "count above 0",
                                bins->name, row + 1);
            g_array_append_val(own, next);
            self.total += next.count;
            self.whole &= next.low == rint(next.low) && next.high == rint(next.high) &&
                          fmax(-next.low, next.high) < most_exact;
        }
        g_array_sort(own, by_low);
        add_chart(charts, name, &self);
    }
    return true;
}
