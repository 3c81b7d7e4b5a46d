/* A document as one page that needs no other file, and runs no script. */
#include "report/document.h"
#include "report/escape.h"
#include "study/store.h"

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" "
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
    "<style>\n"
    "body { font: 16px/1.45 Georgia, 'Times New Roman', serif; color: #1a1a1a; background: #fff;\n"
    "       max-width: 70rem; margin: 2rem auto; padding: 0 1.25rem; overflow-wrap: break-word }\n"
    "h1, h2, table, figcaption, .notes { font-family: Helvetica, Arial, sans-serif }\n"
    "h1 { font-size: 1.7rem; margin-bottom: .4rem }\n"
    "h2 { font-size: 1.15rem; margin: 2.2rem 0 .6rem; border-bottom: 1px solid #ccc }\n"
    "p, li { max-width: 54rem }\n"
    "li { margin: .25rem 0 }\n"
    ".alerts { border-left: 5px solid #b00020; background: #fdf0f1; padding: .6rem 1rem .6rem 2rem "
    "}\n"
    ".alerts li:first-child { font-weight: bold }\n"
    ".tables { display: flex; flex-wrap: wrap; gap: 1.75rem 3rem; margin-top: 1.25rem }\n"
    ".tables > div { max-width: 100% }\n"
    ".scroll { overflow-x: auto }\n"
    ".notes { width: 0; min-width: 100% }\n"
    "table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums;\n"
    "        border-top: 2px solid; border-bottom: 2px solid }\n"
    "caption { text-align: left; padding-bottom: .35rem; font-size: .95rem; white-space: nowrap }\n"
    "th, td { padding: .2rem .65rem; text-align: left; vertical-align: top }\n"
    "thead { border-bottom: 1px solid }\n"
    "th[colspan] { text-align: center }\n"
    "th span { display: block; font-weight: normal; color: #555; white-space: nowrap }\n"
    "td.figure { text-align: right; padding-right: 0; white-space: nowrap }\n"
    "td.tail { padding-left: 0; white-space: pre; color: #555 }\n"
    "tr.break { border-top: 1px solid #ccc }\n"
    ".notes, figcaption { font-size: .82rem; color: #444; margin: .4rem 0 0 }\n"
    ".figures { display: grid; gap: 1.5rem 2rem;\n"
    "           grid-template-columns: repeat(auto-fill, minmax(min(28rem, 100%), 1fr)) }\n"
    "figure { margin: 0; break-inside: avoid }\n"
    "figure svg { width: 100%; height: auto; max-width: 40rem; display: block }\n"
    "pre { white-space: pre-wrap; background: #f4f4f4; padding: .6rem 1rem }\n"
    "a { color: #0060a0 }\n"
    "@media print { figcaption span { display: none } .tables > div { break-inside: avoid }\n"
    "               table { font-size: .7rem } h2 { break-after: avoid } }\n"
    "</style>\n";

static void add_element(GString *out, const char *open, const char *text, const char *close)
{
    g_string_append(out, open);
    es_escape_html(out, text);
    g_string_append(out, close);
}

static void add_list(GString *out, const char *open, const GPtrArray *items)
{
    if (items->len == 0)
        return;
    g_string_append(out, open);
    for (guint i = 0; i < items->len; i++)
        add_element(out, "<li>", items->pdata[i], "</li>\n");
    g_string_append(out, "</ul>\n");
}

static void add_headings(GString *out, const es_table *table)
{
    g_string_append(out, "<thead><tr>");
    for (guint column = 0; column < table->width; column++) {
        const es_cell *const cell = es_table_cell(table, 0, column);
        add_element(out, column < table->labels ? "<th>" : "<th colspan=\"2\">", cell->text, "");
        if (*cell->tail)
            add_element(out, " <span>", cell->tail, "</span>");
        g_string_append(out, "</th>");
    }
    g_string_append(out, "</tr></thead>\n");
}

static void add_row(GString *out, const es_table *table, guint row)
{
    g_string_append(out, es_table_breaks_at(table, row) ? "<tr class=\"break\">" : "<tr>");
    for (guint column = 0; column < table->width; column++) {
        const es_cell *const cell = es_table_cell(table, row, column);
        const bool label = column < table->labels;
        add_element(out, label ? "<td>" : "<td class=\"figure\">", cell->text, "</td>");
        if (!label)
            add_element(out, "<td class=\"tail\">", cell->tail, "</td>");
    }
    g_string_append(out, "</tr>\n");
}

static void add_table(GString *out, const es_table *table, guint number)
{
    g_string_append_printf(out, "<div><div class=\"scroll\"><table>\n<caption><b>Table %u.</b> ",
                           number);
    add_element(out, "", table->title, "</caption>\n");
    add_headings(out, table);
    g_string_append(out, "<tbody>\n");
    for (guint row = 1; row < es_table_rows(table); row++)
        add_row(out, table, row);
    g_string_append(out, "</tbody></table></div>\n<p class=\"notes\">");
    for (guint i = 0; i < table->notes->len; i++)
        add_element(out, "", table->notes->pdata[i], "\n");
    g_string_append(out, "</p></div>\n");
}

static void add_figures(GString *out, const GArray *figures)
{
    const char *section = NULL;
    for (guint i = 0; i < figures->len; i++) {
        const es_figure *const figure = &g_array_index(figures, es_figure, i);
        if (g_strcmp0(section, figure->section) != 0)
            add_element(out, section ? "</div>\n<h2>" : "<h2>", figure->section,
                        "</h2>\n<div class=\"figures\">\n");
        section = figure->section;
        g_string_append_printf(out, "<figure>\n%s<figcaption><b>Figure %u.</b> ", figure->svg,
                               i + 1);
        es_escape_html(out, figure->caption);
        g_string_append_printf(out,
                               " <span><a href=\"" ES_FIGURES_FOLDER "/%s.svg\">SVG</a>, "
                               "<a href=\"" ES_FIGURES_FOLDER "/%s.csv\">data</a></span>"
                               "</figcaption>\n</figure>\n",
                               figure->name, figure->name);
    }
    g_string_append(out, section ? "</div>\n" : "");
}

char *es_document_html(const es_document *document)
{
    GString *const out = g_string_new(head);
    add_element(out, "<title>", document->title, "</title>\n</head>\n<body>\n");
    add_element(out, "<h1>", document->title, "</h1>\n");
    if (document->description)
        add_element(out, "<p>", document->description, "</p>\n");
    add_list(out, "<ul class=\"alerts\">\n", document->alerts);
    add_list(out, "<h2>Findings</h2>\n<ul>\n", document->findings);
    g_string_append(out,
                    document->tables->len > 0 ? "<h2>Tables</h2>\n<div class=\"tables\">\n" : "");
    for (guint i = 0; i < document->tables->len; i++)
        add_table(out, document->tables->pdata[i], i + 1);
    g_string_append(out, document->tables->len > 0 ? "</div>\n" : "");
    add_figures(out, document->figures);
    add_list(out, "<h2>Method</h2>\n<ul>\n", document->notes);
    if (document->command)
        add_element(out, "<p>This command repeats it:</p>\n<pre>", document->command, "</pre>\n");
    g_string_append(out, "</body>\n</html>\n");
    return g_string_free(out, FALSE);
}
