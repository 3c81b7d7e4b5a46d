#include "test/system/table.h"

static void free_row(void *row)
{
    g_strfreev(row);
}

table *table_read(const char *path)
{
    g_autofree char *text = read_text(path);
    ck_assert_msg(g_str_has_suffix(text, "\n"), "%s ends in the middle of a row", path);
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    table *const self = g_new(table, 1);
    *self = (table){.header = g_strsplit(lines[0], ",", -1),
                    .rows = g_ptr_array_new_with_free_func(free_row)};
    for (size_t i = 1; lines[i + 1]; i++) {
        char **const cells = g_strsplit(lines[i], ",", -1);
        ck_assert_uint_eq(g_strv_length(cells), g_strv_length(self->header));
        g_ptr_array_add(self->rows, cells);
    }
    return self;
}

void table_free(table *self)
{
    g_strfreev(self->header);
    g_ptr_array_unref(self->rows);
    g_free(self);
}

const char *table_text(const table *self, uint32_t row, const char *column)
{
    size_t index = 0;
    while (self->header[index] && strcmp(self->header[index], column) != 0)
        index++;
    ck_assert_msg(self->header[index], "no column %s", column);
    ck_assert_uint_lt(row, self->rows->len);
    return ((char **)self->rows->pdata[row])[index];
}

double table_number(const table *self, uint32_t row, const char *column)
{
    const char *const text = table_text(self, row, column);
    char *end = NULL;
    const double number = g_ascii_strtod(text, &end);
    ck_assert_msg(*text && !*end, "%s in row %u is '%s'", column, row, text);
    return number;
}

void job_read_summary(job *self, const char *folder)
{
    g_autofree char *path = g_build_filename(folder, "summary.json", NULL);
    json_decref(self->summary);
    self->summary = json_load_file(path, JSON_REJECT_DUPLICATES, NULL);
    ck_assert_msg(self->summary, "no JSON in %s\n%.2000s", path, self->err);
}
