/* A document for a terminal, and in Markdown. Both line their columns up. */
#include <stdio.h>
#include <string.h>

#include "driver/console.h"
#include "report/document.h"
#include "report/escape.h"

enum {
    LINE_WIDTH = 100,
    UNITS = G_MAXINT
};

typedef struct style {
    es_escape *escape;
    const char *left, *between, *right;
    bool markdown;
} style;

typedef struct widths {
    int whole, tail;
} widths;

static const style terminal = {.escape = es_escape_plain, .left = "", .between = "  ", .right = ""};
static const style markdown = {
    .escape = es_escape_markdown, .left = "| ", .between = " | ", .right = " |", .markdown = true};

static int width_of(const char *text)
{
    int width = 0;
    for (const char *at = text; *at; at = g_utf8_next_char(at))
        if (!g_unichar_iszerowidth(g_utf8_get_char(at)))
            width += 1 + g_unichar_iswide(g_utf8_get_char(at));
    return width;
}

/* A terminal has the units on a line of their own, which is the row UNITS. The tail of a figure is
 * padded to `tail_width`, which lines up the figures before it. */
static char *show(const style *self, const es_table *table, guint row, guint column, int tail_width)
{
    const es_cell *const cell = es_table_cell(table, row == UNITS ? 0 : row, column);
    GString *const text = g_string_new(NULL);
    self->escape(text, row == UNITS ? "" : cell->text);
    if (row == 0 && self->markdown && *cell->tail)
        g_string_append_c(text, ' ');
    if (row > 0 || self->markdown)
        self->escape(text, cell->tail);
    if (row > 0 && row != UNITS)
        g_string_append_printf(text, "%*s", tail_width - width_of(cell->tail), "");
    return g_string_free(text, FALSE);
}

static widths measure(const style *self, const es_table *table, guint column)
{
    widths found = {.whole = MAX(3, width_of(es_table_cell(table, 0, column)->tail))};
    for (guint row = 1; row < es_table_rows(table); row++)
        found.tail = MAX(found.tail, width_of(es_table_cell(table, row, column)->tail));
    for (guint row = 0; row < es_table_rows(table); row++) {
        g_autofree char *text = show(self, table, row, column, found.tail);
        found.whole = MAX(found.whole, width_of(text));
    }
    return found;
}

static void end_line(GString *out)
{
    while (g_str_has_suffix(out->str + out->len - MIN(out->len, 1), " "))
        g_string_truncate(out, out->len - 1);
    g_string_append_c(out, '\n');
}

static void add_row(GString *out, const style *self, const es_table *table, const widths *all,
                    guint row)
{
    for (guint column = 0; column < table->width; column++) {
        g_autofree char *text = show(self, table, row, column, all[column].tail);
        const int padding = all[column].whole - width_of(text);
        const bool label = column < table->labels;
        g_string_append_printf(out, "%s%*s%s%*s", column == 0 ? self->left : self->between,
                               label ? 0 : padding, "", text, label ? padding : 0, "");
    }
    g_string_append(out, self->right);
    end_line(out);
}

static void add_rule(GString *out, const style *self, const es_table *table, const widths *all)
{
    for (guint column = 0; column < table->width; column++) {
        g_autofree char *dashes = g_strnfill((gsize)all[column].whole, '-');
        if (self->markdown && column >= table->labels)
            dashes[all[column].whole - 1] = ':';
        g_string_append_printf(out, "%s%s", column == 0 ? self->left : self->between, dashes);
    }
    g_string_append_printf(out, "%s\n", self->right);
}

static void add_table(GString *out, const style *self, const es_table *table)
{
    g_autofree widths *all = g_new(widths, table->width);
    for (guint column = 0; column < table->width; column++)
        all[column] = measure(self, table, column);
    g_string_append(out, self->markdown ? "\n## " : "\n");
    self->escape(out, table->title);
    g_string_append(out, self->markdown ? "\n\n" : "\n");
    for (guint row = 0; row < es_table_rows(table); row++) {
        if (row == 1 && !self->markdown && es_table_has_units(table))
            add_row(out, self, table, all, UNITS);
        if (row == 1)
            add_rule(out, self, table, all);
        else if (!self->markdown && es_table_breaks_at(table, row))
            end_line(out);
        add_row(out, self, table, all, row);
    }
}

/* ---- For a terminal ---- */

static void add_wrapped(GString *out, const char *paragraph)
{
    g_autoptr(GString) plain = g_string_new(NULL);
    es_escape_plain(plain, paragraph);
    g_auto(GStrv) words = g_strsplit(plain->str, " ", -1);
    int column = 0;
    for (char **word = words; *word; word++) {
        const bool wraps = column > 0 && column + 1 + width_of(*word) > LINE_WIDTH;
        g_string_append_printf(out, "%s%s", wraps ? "\n  " : column > 0 ? " " : "", *word);
        column = (wraps ? 2 : column + (column > 0)) + width_of(*word);
    }
    end_line(out);
}

/* Notes that several tables share are given once, after the last of them. */
static bool comes_again(const es_document *document, guint index, const void *note)
{
    for (guint i = index + 1; i < document->tables->len; i++)
        if (g_ptr_array_find(((const es_table *)document->tables->pdata[i])->notes, note, NULL))
            return true;
    return false;
}

char *es_document_text(const es_document *document)
{
    GString *const out = g_string_new(NULL);
    add_wrapped(out, document->title);
    g_autoptr(GString) shared = g_string_new(NULL);
    g_autoptr(GHashTable) repeated = g_hash_table_new(NULL, NULL);
    for (guint i = 0; i < document->tables->len; i++) {
        const es_table *const table = document->tables->pdata[i];
        add_table(out, &terminal, table);
        for (guint j = 0; j < table->notes->len; j++) {
            void *const note = table->notes->pdata[j];
            if (comes_again(document, i, note))
                g_hash_table_add(repeated, note);
            else
                add_wrapped(g_hash_table_contains(repeated, note) ? shared : out, note);
        }
    }
    g_string_append_printf(out, "%s%s%s", shared->len ? "\n" : "", shared->str,
                           document->findings->len ? "\n" : "");
    for (guint i = 0; i < document->findings->len; i++)
        add_wrapped(out, document->findings->pdata[i]);
    return g_string_free(out, FALSE);
}

void es_document_say_alerts(const es_document *document)
{
    fflush(stdout);
    for (guint i = 0; i < document->alerts->len; i++) {
        g_autoptr(GString) line = g_string_new(NULL);
        es_escape_plain(line, document->alerts->pdata[i]);
        es_say("%s", line->str);
    }
}

/* ---- Markdown ---- */

static void add_list(GString *out, const GPtrArray *items, const char *before, const char *after)
{
    for (guint i = 0; i < items->len; i++) {
        g_string_append_printf(out, "%s%s", i == 0 ? "\n" : "", before);
        es_escape_markdown(out, items->pdata[i]);
        g_string_append_printf(out, "%s\n", after);
    }
}

char *es_document_markdown(const es_document *document)
{
    GString *const out = g_string_new("# ");
    es_escape_markdown(out, document->title);
    g_string_append(out, document->description ? "\n\n" : "");
    es_escape_markdown(out, document->description ? document->description : "");
    g_string_append_c(out, '\n');
    add_list(out, document->alerts, "- **", "**");
    for (guint i = 0; i < document->tables->len; i++) {
        const es_table *const table = document->tables->pdata[i];
        add_table(out, &markdown, table);
        add_list(out, table->notes, "", "");
    }
    g_string_append(out, document->findings->len ? "\n## Findings\n" : "");
    add_list(out, document->findings, "- ", "");
    g_string_append(out, document->notes->len ? "\n## Method\n" : "");
    add_list(out, document->notes, "- ", "");
    if (document->command)
        g_string_append_printf(out, "\nThis command repeats it:\n\n    %s\n", document->command);
    return g_string_free(out, FALSE);
}
