#include "report/document.h"

#include <string.h>

enum {
    MOST_NAMED = 5 /* in one sentence */
};

static void free_table(void *element)
{
    es_table *const table = element;
    g_array_unref(table->cells);
    g_array_unref(table->breaks);
    g_ptr_array_unref(table->notes);
    g_free(table);
}

es_document *es_document_new(void)
{
    es_document *const document = g_new(es_document, 1);
    *document = (es_document){.title = "",
                              .alerts = g_ptr_array_new(),
                              .findings = g_ptr_array_new(),
                              .tables = g_ptr_array_new_with_free_func(free_table),
                              .figures = g_array_new(FALSE, FALSE, sizeof(es_figure)),
                              .notes = g_ptr_array_new(),
                              .strings = g_string_chunk_new(4096)};
    return document;
}

void es_document_free(es_document *document)
{
    g_ptr_array_unref(document->alerts);
    g_ptr_array_unref(document->findings);
    g_ptr_array_unref(document->tables);
    g_array_unref(document->figures);
    g_ptr_array_unref(document->notes);
    g_string_chunk_free(document->strings);
    g_free(document);
}

/* Equal texts get the same address. A path may hold any bytes, and a document may not. */
G_GNUC_PRINTF(2, 0) static char *keep(es_document *document, const char *format, va_list arguments)
{
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    return g_string_chunk_insert_const(document->strings, valid);
}

const char *es_document_keep(es_document *document, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *const text = keep(document, format, arguments);
    va_end(arguments);
    return text;
}

void es_document_add(es_document *document, GPtrArray *list, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *const text = keep(document, format, arguments);
    va_end(arguments);
    if (!g_ptr_array_find(list, text, NULL))
        g_ptr_array_add(list, text);
}

es_table *es_document_table(es_document *document, const char *title)
{
    es_table *const table = g_new(es_table, 1);
    *table = (es_table){.title = title,
                        .cells = g_array_new(FALSE, FALSE, sizeof(es_cell)),
                        .breaks = g_array_new(FALSE, FALSE, sizeof(guint)),
                        .notes = g_ptr_array_new()};
    g_ptr_array_add(document->tables, table);
    return table;
}

void es_table_add(es_table *table, const char *text, const char *tail)
{
    const es_cell cell = {.text = text, .tail = tail};
    g_array_append_val(table->cells, cell);
}

void es_table_break(es_table *table)
{
    const guint row = es_table_rows(table);
    g_array_append_val(table->breaks, row);
}

guint es_table_rows(const es_table *table)
{
    return table->cells->len / table->width;
}

const es_cell *es_table_cell(const es_table *table, guint row, guint column)
{
    return &g_array_index(table->cells, es_cell, row * table->width + column);
}

bool es_table_has_units(const es_table *table)
{
    for (guint column = 0; column < table->width; column++)
        if (*es_table_cell(table, 0, column)->tail)
            return true;
    return false;
}

bool es_table_breaks_at(const es_table *table, guint row)
{
    for (guint i = 0; row > 1 && i < table->breaks->len; i++)
        if (g_array_index(table->breaks, guint, i) == row)
            return true;
    return false;
}

char *es_list_in_words(const GPtrArray *items)
{
    const guint named = items->len > MOST_NAMED + 1 ? MOST_NAMED : items->len;
    bool commas = false;
    for (guint i = 0; i < named; i++)
        commas |= strchr(items->pdata[i], ',') != NULL;
    GString *const list = g_string_new(NULL);
    for (guint i = 0; i < MIN(items->len, named + 1); i++) {
        const bool last = i + 1 == items->len || i == named;
        if (i > 0)
            g_string_append(list, commas ? (last ? "; and " : "; ") : (last ? " and " : ", "));
        if (i < named)
            g_string_append(list, items->pdata[i]);
        else
            g_string_append_printf(list, "%u more", items->len - named);
    }
    return g_string_free(list, FALSE);
}
