/* A table over time is read a line at a time. Whenever a column has gathered too many points, its
 * span of time is cut into slices, and each keeps its first, lowest, highest and last. So a peak of
 * one row still shows. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "report/digits.h"
#include "report/model_charts.h"

enum {
    SLICES = 500, /* about one for each pixel */
    MOST_DRAWN = 4 * SLICES,
    MOST_GATHERED = 8 * MOST_DRAWN,
    MOST_COLUMNS = 64
};

static const double like_size = 20; /* columns share a chart within this ratio of their peaks */

typedef struct column {
    const char *name;
    GArray *data; /* of es_datum; NULL once it has shown itself to be text, or has been drawn */
    bool unordered, thinned;
    double peak;
} column;

typedef struct reader {
    es_document *document;
    const char *table;
    GString *cell;
    column columns[MOST_COLUMNS]; /* without the time */
    uint32_t count;
    bool too_wide;
    uint64_t rows, timeless;
} reader;

/* ---- Thinning ---- */

static void put_in_order(column *self)
{
    if (self->unordered)
        es_data_sort(self->data);
    self->unordered = false;
}

static void thin(column *self)
{
    put_in_order(self);
    es_datum *const data = &g_array_index(self->data, es_datum, 0);
    const guint count = self->data->len;
    const double start = data[0].x;
    const double width = fmax(data[count - 1].x / SLICES - start / SLICES, G_MINDOUBLE);
    guint kept = 0;
    for (guint first = 0, end = 0; first < count; first = end) {
        const double slice = floor((data[first].x - start) / width);
        guint lowest = first;
        guint highest = first;
        for (; end < count && floor((data[end].x - start) / width) == slice; end++) {
            lowest = data[end].y < data[lowest].y ? end : lowest;
            highest = data[end].y > data[highest].y ? end : highest;
        }
        for (guint i = first; i < end; i++)
            if (i == first || i == lowest || i == highest || i + 1 == end)
                data[kept++] = data[i];
    }
    g_array_set_size(self->data, kept);
    self->thinned = true;
}

static void take(column *self, double time, double value)
{
    GArray *const data = self->data;
    const es_datum datum = {.x = time, .y = value};
    self->unordered |= data->len > 0 && time < g_array_index(data, es_datum, data->len - 1).x;
    self->peak = fmax(self->peak, fabs(value));
    g_array_append_val(data, datum);
    if (data->len == MOST_GATHERED)
        thin(self);
}

/* ---- Reading ---- */

/* False for text. An empty cell is NaN. */
static bool read_number(const reader *self, const char **at, double *number)
{
    *at = es_csv_read_cell(*at, self->cell);
    const char *const text = g_strstrip(self->cell->str);
    char *end = NULL;
    *number = *text ? g_ascii_strtod(text, &end) : NAN;
    return !*text || !*end;
}

static void read_header(reader *self, const char *line)
{
    const char *at = es_csv_read_cell(line, self->cell);
    while (*at == ',' && self->count < MOST_COLUMNS) {
        at = es_csv_read_cell(at + 1, self->cell);
        g_autofree char *name = g_utf8_make_valid(g_strstrip(self->cell->str), -1);
        self->columns[self->count++] =
            (column){.name = es_document_keep(self->document, "%s", name),
                     .data = g_array_new(FALSE, FALSE, sizeof(es_datum))};
    }
    self->too_wide = *at == ',';
}

static void read_row(reader *self, const char *at)
{
    double time = NAN;
    self->rows++;
    if (!read_number(self, &at, &time) || !isfinite(time)) {
        self->timeless++;
        return;
    }
    for (uint32_t i = 0; i < self->count && *at++ == ','; i++) {
        column *const own = &self->columns[i];
        double value = NAN;
        if (!read_number(self, &at, &value))
            g_clear_pointer(&own->data, g_array_unref);
        if (own->data && isfinite(value))
            take(own, time, value);
    }
}

/* Returns 0 or an errno. */
static int read_file(reader *self, const char *path)
{
    FILE *const file = fopen(path, "re");
    if (!file)
        return errno;
    char *line = NULL;
    size_t room = 0;
    for (bool header = true; getline(&line, &room, file) > 0; header = false)
        (header ? read_header : read_row)(self, line);
    const int cause = feof(file) ? 0 : errno;
    free(line);
    fclose(file);
    return cause;
}

/* ---- Charts ---- */

static const char *caption_of(const reader *self, bool thinned)
{
    es_document *const document = self->document;
    const char *const timeless =
        es_document_keep(document, " Rows left out for want of a time: %s.",
                         es_digits(document, (double)self->timeless, 0));
    return es_document_keep(
        document, "The table %s, of %s rows.%s%s%s", self->table,
        es_digits(document, (double)self->rows, 0),
        thinned ? " It is thinned to the first, lowest, highest and last value of each short span."
                : "",
        self->timeless > 0 ? timeless : "",
        self->too_wide ? es_document_keep(document, " Only %d columns were read.", MOST_COLUMNS)
                       : "");
}

/* Of that column, and of the later ones of a like size. */
static void add_chart(es_chart_files *charts, reader *self, uint32_t first)
{
    const column *const lead = &self->columns[first];
    g_autoptr(es_chart) chart = es_chart_new((es_chart){
        .section = "The model over time",
        .name = es_document_keep(self->document, "series %s %s", self->table, lead->name),
        .x_label = "Simulated time"});
    bool thinned = false;
    for (uint32_t i = first; i < self->count && chart->series->len < ES_COLOURS; i++) {
        column *const own = &self->columns[i];
        if (!own->data || own->data->len == 0 ||
            fmax(own->peak, lead->peak) > like_size * fmin(own->peak, lead->peak))
            continue;
        if (own->data->len > MOST_DRAWN)
            thin(own);
        put_in_order(own);
        thinned |= own->thinned;
        const es_series_style style = own->data->len > 1 ? ES_LINE : ES_POINTS;
        g_array_append_vals(es_chart_series(chart, own->name, style, chart->series->len)->data,
                            own->data->data, own->data->len);
        g_clear_pointer(&own->data, g_array_unref);
    }
    chart->y_label = chart->series->len > 1 ? self->table : lead->name;
    chart->caption = caption_of(self, thinned);
    es_chart_files_add(charts, chart);
}

bool es_add_series(es_chart_files *charts, const char *table, const char *path, GError **error)
{
    g_autoptr(GString) cell = g_string_new(NULL);
    reader self = {.document = charts->document, .table = table, .cell = cell};
    const int cause = read_file(&self, path);
    for (uint32_t i = 0; i < self.count; i++) {
        if (!cause && self.columns[i].data && self.columns[i].data->len > 0)
            add_chart(charts, &self, i);
        g_clear_pointer(&self.columns[i].data, g_array_unref);
    }
    return !cause || es_error(error, ES_ERROR_USAGE, "cannot read %s: %s", path, g_strerror(cause));
}
