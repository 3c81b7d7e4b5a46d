#include "power/calibration/table.h"

#include <string.h>

#include "engine/config/names.h"
#include "engine/config/quantity.h"
#include "engine/config/text.h"

enum {
    WORK,
    MHZ,
    CORES,
    WATTS,
    COLUMNS
};

static const char resting[] = "idle";

typedef struct layout {
    char separator;
    guint width; /* 0 until the header is found */
    guint places[COLUMNS];
    const char *names[COLUMNS];
} layout;

const char *es_power_row_work(const es_power_row *row)
{
    return row->cores == 0 ? resting : es_activity_names[row->work];
}

/* The cells, without their quotes and without the empty ones at the end. */
static char **split(const char *line, char separator)
{
    GPtrArray *const cells = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GString) cell = g_string_new(NULL);
    gint filled = 0;
    bool quoted = false;
    for (const char *at = line;; at++) {
        if (*at == '"') {
            quoted = !quoted;
        } else if (*at && (quoted || *at != separator)) {
            g_string_append_c(cell, *at);
        } else {
            char *const text = g_strstrip(g_strdup(cell->str));
            g_ptr_array_add(cells, text);
            filled = *text ? (gint)cells->len : filled;
            g_string_truncate(cell, 0);
        }
        if (!*at)
            break;
    }
    g_ptr_array_set_size(cells, filled);
    g_ptr_array_add(cells, NULL);
    return (char **)g_ptr_array_free(cells, FALSE);
}

/* ---- The header ---- */

static bool find_column(layout *self, char **cells, guint column, const char *name, GError **error)
{
    const int32_t place = es_name_find(name, (const char *const *)cells);
    if (place < 0) {
        g_autofree char *all = g_strjoinv(", ", cells);
        return es_error(error, ES_ERROR_USAGE, "there is no column %s among %.200s%s", name, all,
                        column == WATTS ? "; name the one with the watts with --column" : "");
    }
    self->places[column] = (guint)place;
    self->names[column] = name;
    return es_name_find(name, (const char *const *)cells + place + 1) < 0 ||
           es_error(error, ES_ERROR_USAGE, "two columns are named %s", name);
}

/* A line that names no column `work` is a title, and leaves the layout as it is. */
static bool read_header(layout *self, const char *line, const char *watts, GError **error)
{
    const char *const names[COLUMNS] = {"work", "mhz", "cores", watts ? watts : "watts"};
    for (const char *separator = ",;\t "; *separator; separator++) {
        g_auto(GStrv) cells = split(line, *separator);
        if (es_name_find(names[WORK], (const char *const *)cells) < 0 ||
            (*separator == ' ' && es_name_find(names[MHZ], (const char *const *)cells) < 0))
            continue;
        self->separator = *separator;
        self->width = g_strv_length(cells);
        for (guint column = 0; column < COLUMNS; column++)
            if (!find_column(self, cells, column, names[column], error))
                return false;
        break;
    }
    return true;
}

/* ---- Rows ---- */

static bool read_number(const layout *self, char **cells, guint column, double least, double most,
                        double *value, GError **error)
{
    const char *const text = cells[self->places[column]];
    if (!es_quantity_parse(ES_REAL, text, value, error)) {
        g_prefix_error(error, "%s: ", self->names[column]);
        return false;
    }
    return (*value >= least && *value <= most) ||
           es_error(error, ES_ERROR_USAGE, "%s: %.40s is not from %g to %g", self->names[column],
                    text, least, most);
}

static bool read_work(const char *text, es_power_row *row, GError **error)
{
    const char *names[ES_ACTIVITIES + 2] = {resting};
    memcpy((void *)(names + 1), (const void *)es_activity_names, sizeof es_activity_names);
    const int32_t found = es_name_find(text, names);
    if (found < 0) {
        g_autofree char *advice = es_name_advice(text, names);
        return es_error(error, ES_ERROR_USAGE, "unknown work '%.40s'; %s", text, advice);
    }
    *row =
        (es_power_row){.work = found > 0 ? (es_activity)(found - 1) : ES_SLEEP, .cores = found > 0};
    return true;
}

/* The frequency and the cores of an idle row say nothing, and may be empty. */
static bool read_row(const layout *self, char **cells, es_power_row *row, GError **error)
{
    const guint width = g_strv_length(cells);
    if (width > self->width)
        return es_error(error, ES_ERROR_USAGE, "it has %u cells, but the header has %u", width,
                        self->width);
    for (guint column = 0; column < COLUMNS; column++)
        if (self->places[column] >= width)
            return es_error(error, ES_ERROR_USAGE, "it gives no %s", self->names[column]);
    if (!read_work(cells[self->places[WORK]], row, error) ||
        !read_number(self, cells, WATTS, 1e-3, 1e5, &row->watts, error))
        return false;
    double cores = 0;
    if (row->cores > 0 && (!read_number(self, cells, MHZ, 10, 2e4, &row->mhz, error) ||
                           !read_number(self, cells, CORES, 1, 1e5, &cores, error)))
        return false;
    row->cores = (uint32_t)cores;
    return row->cores == cores ||
           es_error(error, ES_ERROR_USAGE, "cores: %g is not a whole number", cores);
}

static bool read_line(layout *self, const char *line, const char *watts, GArray *rows,
                      GError **error)
{
    if (line[strspn(line, " \"")] == '#')
        return true;
    if (self->width == 0)
        return read_header(self, line, watts, error);
    g_auto(GStrv) cells = split(line, self->separator);
    if (!cells[0])
        return true;
    /* Tables that were joined end to end repeat their header. */
    if (es_name_find(self->names[WORK], (const char *const *)cells) >= 0)
        return read_header(self, line, watts, error);
    es_power_row row;
    if (!read_row(self, cells, &row, error))
        return false;
    g_array_append_val(rows, row);
    return true;
}

GArray *es_power_table_read(const char *path, const char *column, GError **error)
{
    g_autofree char *text = es_text_read(path, error);
    if (!text)
        return NULL;
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    g_autoptr(GArray) rows = g_array_new(FALSE, FALSE, sizeof(es_power_row));
    layout self = {0};
    for (guint i = 0; lines[i]; i++) {
        if (!read_line(&self, lines[i], column, rows, error)) {
            g_prefix_error(error, "%s:%u: ", path, i + 1);
            return NULL;
        }
    }
    if (self.width > 0)
        return g_steal_pointer(&rows);
    es_error(error, ES_ERROR_USAGE, "%s has no header such as work,mhz,cores,watts", path);
    return NULL;
}

char *es_power_table_text(const GArray *rows)
{
    GString *const text = g_string_new("work,mhz,cores,watts\n");
    for (guint i = 0; i < rows->len; i++) {
        const es_power_row *const row = &g_array_index(rows, es_power_row, i);
        char watts[G_ASCII_DTOSTR_BUF_SIZE];
        g_string_append_printf(text, "%s,%.0f,%u,%s\n", es_power_row_work(row), row->mhz,
                               row->cores,
                               g_ascii_formatd(watts, sizeof watts, "%.6g", row->watts));
    }
    return g_string_free(text, FALSE);
}
