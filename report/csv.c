#include "report/csv.h"

#include <math.h>
#include <string.h>

#include "engine/config/names.h"

const char *es_csv_read_cell(const char *at, GString *cell)
{
    g_string_truncate(cell, 0);
    for (bool quoted = false; *at && (quoted || !strchr(",\r\n", *at)); at++) {
        if (*at != '"' || (quoted && at[1] == '"'))
            g_string_append_c(cell, *(at += *at == '"'));
        else
            quoted = !quoted;
    }
    return at;
}

/* Returns where the next starts. A row of empty cells adds nothing. */
static const char *read_row(es_csv *csv, const char *at, GString *cell)
{
    const guint start = csv->cells->len;
    bool empty = true;
    do {
        at = es_csv_read_cell(at, cell);
        g_ptr_array_add(csv->cells, g_string_chunk_insert(csv->strings, g_strstrip(cell->str)));
        empty &= cell->str[0] == '\0';
    } while (*at == ',' && at++);
    if (empty)
        g_ptr_array_set_size(csv->cells, (gint)start);
    return at + strspn(at, "\r\n");
}

es_csv *es_csv_parse(const char *name, const char *text, GError **error)
{
    g_autoptr(es_csv) csv = g_new(es_csv, 1);
    *csv = (es_csv){.cells = g_ptr_array_new(), .strings = g_string_chunk_new(1 << 16)};
    csv->name = g_string_chunk_insert(csv->strings, name);
    g_autoptr(GString) cell = g_string_new(NULL);
    for (const char *at = text; *at;) {
        const guint start = csv->cells->len;
        at = read_row(csv, at, cell);
        const guint count = csv->cells->len - start;
        if (csv->width == 0)
            csv->width = count;
        else if (count == csv->width)
            csv->rows++;
        else if (count > csv->width || (count > 0 && *at)) {
            es_error(error, ES_ERROR_USAGE,
                     "%s: row %u has %u cells, but the header has %u; it must be as the run wrote "
                     "it, with commas between cells",
                     name, csv->rows + 1, count, csv->width);
            return NULL;
        }
    }
    return g_steal_pointer(&csv);
}

void es_csv_free(es_csv *csv)
{
    g_ptr_array_unref(csv->cells);
    g_string_chunk_free(csv->strings);
    g_free(csv);
}

static guint find_column(const es_csv *csv, const char *name)
{
    guint index = 0;
    while (index < csv->width && !es_name_equal(csv->cells->pdata[index], name))
        index++;
    return index;
}

const char *es_csv_cell(const es_csv *csv, guint row, const char *column)
{
    const guint index = find_column(csv, column);
    return index < csv->width ? csv->cells->pdata[(row + 1) * csv->width + index] : NULL;
}

double *es_csv_numbers(const es_csv *csv, const char *column, GError **error)
{
    const guint index = find_column(csv, column);
    if (index == csv->width) {
        es_error(error, ES_ERROR_USAGE,
                 "%s has no column %s; it must be as the run wrote it, with commas between cells",
                 csv->name, column);
        return NULL;
    }
    g_autofree double *numbers = g_new(double, csv->rows + 1);
    for (guint row = 0; row < csv->rows; row++) {
        const char *const text = csv->cells->pdata[(row + 1) * csv->width + index];
        char *end = NULL;
        numbers[row] = *text ? g_ascii_strtod(text, &end) : NAN;
        if (*text && (*end || !isfinite(numbers[row]))) {
            es_error(error, ES_ERROR_USAGE, "%s: row %u: %s is '%.40s', which is not a number",
                     csv->name, row + 1, column, text);
            return NULL;
        }
    }
    return g_steal_pointer(&numbers);
}
