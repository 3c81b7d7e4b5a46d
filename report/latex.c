/* A document's tables as LaTeX floats. A figure takes two columns, which meet at its interval. */
#include "report/document.h"
#include "report/escape.h"

enum {
    ROWS_A_PAGE = 40,
    MOST_ALERTS = 2 /* one for changed files, and one for the runs */
};

static void add_headings(GString *out, const es_table *table, bool units)
{
    for (guint column = 0; column < table->width; column++) {
        const es_cell *const cell = es_table_cell(table, 0, column);
        g_string_append(out, column > 0 ? " & " : "");
        g_string_append(out, column < table->labels ? "{" : "\\multicolumn{2}{c}{");
        es_escape_latex(out, units ? cell->tail : cell->text);
        g_string_append_c(out, '}');
    }
    g_string_append(out, " \\\\\n");
}

static void add_row(GString *out, const es_table *table, guint row)
{
    for (guint column = 0; column < table->width; column++) {
        const es_cell *const cell = es_table_cell(table, row, column);
        g_string_append(out, column > 0 ? " & " : "");
        es_escape_latex(out, cell->text);
        if (column >= table->labels)
            g_string_append(out, cell->tail[0] == ' ' ? " & \\," : " & ");
        es_escape_latex(out, cell->tail + (cell->tail[0] == ' '));
    }
    g_string_append(out, " \\\\\n");
}

static void add_tabular(GString *out, const es_table *table, guint first)
{
    g_string_append(out, "\\begin{tabular}{");
    for (guint column = 0; column < table->width; column++)
        g_string_append(out, column < table->labels ? "l" : "r@{}l");
    g_string_append(out, "}\n\\toprule\n");
    add_headings(out, table, false);
    if (es_table_has_units(table))
        add_headings(out, table, true);
    g_string_append(out, "\\midrule\n");
    for (guint row = first; row < MIN(es_table_rows(table), first + ROWS_A_PAGE); row++) {
        g_string_append(out,
                        row > first && es_table_breaks_at(table, row) ? "\\addlinespace\n" : "");
        add_row(out, table, row);
    }
    g_string_append(out, "\\bottomrule\n\\end{tabular}");
}

static void add_sentences(GString *out, const GPtrArray *sentences)
{
    for (guint i = 0; i < sentences->len; i++) {
        es_escape_latex(out, sentences->pdata[i]);
        g_string_append_c(out, '\n');
    }
}

/* It shrinks only if it is wider than the line. The alerts go with it into the paper. */
static void add_float(GString *out, const es_document *document, const es_table *table, guint first)
{
    g_string_append(out, "\n\\begin{table}[htbp]\n\\centering\\small\\setlength{\\belowcaptionskip}"
                         "{4pt}\n\\caption{");
    es_escape_latex(out, table->title);
    g_string_append_printf(out, "%s}\n", first > 1 ? " (continued)" : "");
    g_string_append(out,
                    "\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{%\n");
    add_tabular(out, table, first);
    g_string_append(out, "}\n\\par\\smallskip\\parbox{\\linewidth}{\\footnotesize\n");
    add_sentences(out, table->notes);
    for (guint i = 0; i < MIN(document->alerts->len, MOST_ALERTS); i++) {
        g_string_append(out, i == 0 ? "\\bfseries " : "\n");
        es_escape_latex(out, document->alerts->pdata[i]);
    }
    g_string_append(out, "}\n\\end{table}\n");
}

char *es_document_latex(const es_document *document)
{
    GString *const out = g_string_new("% For \\input. It needs \\usepackage{booktabs,graphicx}.\n"
                                      "\\providecommand{\\ergosimchar}[1]{"
                                      "\\ifdefined\\Umathchar\\symbol{\"#1}\\else{[U+#1]}\\fi}%\n");
    for (guint i = 0; i < document->tables->len; i++) {
        const es_table *const table = document->tables->pdata[i];
        for (guint first = 1; first < es_table_rows(table); first += ROWS_A_PAGE)
            add_float(out, document, table, first);
    }
    return g_string_free(out, FALSE);
}
