#include "report/chart.h"

#include <math.h>
#include <string.h>

#include "report/escape.h"

static void free_series(void *series)
{
    g_array_unref(((es_series *)series)->data);
    g_free(series);
}

es_chart *es_chart_new(es_chart description)
{
    es_chart *const chart = g_new(es_chart, 1);
    *chart = description;
    chart->series = g_ptr_array_new_with_free_func(free_series);
    chart->rows = g_ptr_array_new_with_free_func(g_free);
    chart->ticks = g_array_new(FALSE, FALSE, sizeof(es_datum));
    return chart;
}

void es_chart_free(es_chart *chart)
{
    g_ptr_array_unref(chart->series);
    g_ptr_array_unref(chart->rows);
    g_array_unref(chart->ticks);
    g_free(chart);
}

es_series *es_chart_series(es_chart *chart, const char *name, es_series_style style,
                           uint32_t colour)
{
    for (guint i = 0; i < chart->series->len; i++) {
        es_series *const known = chart->series->pdata[i];
        if (known->style == style && strcmp(known->name, name) == 0)
            return known;
    }
    es_series *const series = g_new(es_series, 1);
    *series = (es_series){.name = name,
                          .style = style,
                          .colour = colour,
                          .data = g_array_new(FALSE, FALSE, sizeof(es_datum))};
    g_ptr_array_add(chart->series, series);
    return series;
}

void es_series_add(es_series *series, es_datum datum)
{
    if (isfinite(datum.x) && isfinite(datum.y))
        g_array_append_val(series->data, datum);
}

static int by_x(const void *a, const void *b)
{
    const double first = ((const es_datum *)a)->x;
    const double second = ((const es_datum *)b)->x;
    return (first > second) - (first < second);
}

void es_data_sort(GArray *data)
{
    g_array_sort(data, by_x);
}

void es_chart_tell_apart(const es_chart *chart)
{
    g_autoptr(GHashTable) taken = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < chart->series->len; i++)
        g_hash_table_add(taken, GUINT_TO_POINTER(((es_series *)chart->series->pdata[i])->colour));
    for (guint i = 0; g_hash_table_size(taken) < chart->series->len && i < chart->series->len; i++)
        ((es_series *)chart->series->pdata[i])->colour = i;
}

double es_chart_row(es_chart *chart, const char *name)
{
    g_ptr_array_add(chart->rows, g_strdup(name));
    return chart->rows->len - 1;
}

static void add_margin(GString *out, double margin)
{
    es_csv_number(out, margin > 0 ? margin : NAN);
}

char *es_chart_csv(const es_chart *chart)
{
    const bool bars = chart->rows->len > 0;
    GString *const out = g_string_new(bars ? "series,row," : "series,label,");
    es_csv_text(out, chart->x_label);
    const bool bins = ((const es_series *)chart->series->pdata[0])->style == ES_BINS;
    g_string_append(out, bars ? "ci95," : bins ? "half_width," : "x_ci95,");
    if (!bars) {
        es_csv_text(out, chart->y_label);
        g_string_append(out, "y_ci95,");
    }
    es_csv_end_row(out);
    for (guint i = 0; i < chart->series->len; i++) {
        const es_series *const series = chart->series->pdata[i];
        for (guint j = 0; j < series->data->len; j++) {
            const es_datum *const datum = &g_array_index(series->data, es_datum, j);
            es_csv_text(out, series->name);
            es_csv_text(out, bars ? chart->rows->pdata[(guint)datum->y] : datum->label);
            es_csv_number(out, series->style == ES_HORIZONTAL ? NAN : datum->x);
            add_margin(out, datum->x_margin);
            if (!bars) {
                es_csv_number(out, datum->y);
                add_margin(out, datum->y_margin);
            }
            es_csv_end_row(out);
        }
    }
    return g_string_free(out, FALSE);
}
