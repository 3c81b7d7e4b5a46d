/* Saving charts, having gnuplot draw them, and making its SVG fit to stand in a page. */
#include <string.h>

#include "driver/console.h"
#include "report/chart.h"
#include "study/files.h"
#include "study/process.h"
#include "study/store.h"

enum {
    MOST_CHARTS = 100,
    LONGEST_NAME = 60,
    TIMEOUT_S = 60
};

es_chart_files es_chart_files_open(es_document *document, es_generated *files)
{
    g_autofree char *gnuplot = g_find_program_in_path("gnuplot");
    return (es_chart_files){.document = document,
                            .files = files,
                            .folder = g_build_filename(files->folder, ES_FIGURES_FOLDER, NULL),
                            .names = g_hash_table_new(g_str_hash, g_str_equal),
                            .trouble = gnuplot ? NULL : g_strdup("gnuplot is not installed")};
}

/* Letters, digits and hyphens only, as it stands in a path, a link and a script. */
static const char *claim_name(es_chart_files *self, const char *wanted)
{
    g_autoptr(GString) stem = g_string_new(NULL);
    for (const char *at = wanted; *at && stem->len < LONGEST_NAME; at++)
        if (g_ascii_isalnum(*at))
            g_string_append_c(stem, g_ascii_tolower(*at));
        else if (stem->len > 0 && !g_str_has_suffix(stem->str, "-"))
            g_string_append_c(stem, '-');
    g_string_truncate(stem, stem->len - (gsize)g_str_has_suffix(stem->str, "-"));
    const char *name = es_document_keep(self->document, "%s", stem->str);
    for (guint number = 2; g_hash_table_contains(self->names, name); number++)
        name = es_document_keep(self->document, "%s-%u", stem->str, number);
    g_hash_table_add(self->names, g_string_chunk_insert_const(self->document->strings, name));
    return name;
}

static gboolean rename_ids(const GMatchInfo *tag, GString *out, void *prefix)
{
    static const char *const openings[] = {" id='", " id=\"", "href='#", "href=\"#", "url(#"};
    g_autofree char *text = g_match_info_fetch(tag, 0);
    for (const char *at = text; *at; at++) {
        g_string_append_c(out, *at);
        for (size_t i = 0; i < G_N_ELEMENTS(openings); i++)
            if (g_str_has_suffix(out->str + out->len - MIN(out->len, 8), openings[i]))
                g_string_append_printf(out, "%s-", (const char *)prefix);
    }
    return FALSE;
}

/* The ids of one page must differ. The titles go: browsers show them as tips, and gnuplot does not
 * escape them. */
static char *fit_for_page(const char *svg, const char *name)
{
    const char *const start = strstr(svg, "<svg");
    if (!start)
        return NULL;
    g_autoptr(GRegex) titles = g_regex_new("<(title|desc)>.*</\\1>", 0, 0, NULL);
    g_autoptr(GRegex) tags = g_regex_new("<[^>]*>", 0, 0, NULL);
    g_autofree char *bare = g_regex_replace_literal(titles, start, -1, 0, "", 0, NULL);
    g_autofree char *prefix = g_strdup(name);
    return g_regex_replace_eval(tags, bare, -1, 0, 0, rename_ids, prefix, NULL);
}

/* Without a text, it makes room for the file. */
static bool save(es_chart_files *self, const char *file, const char *text)
{
    g_autofree char *name = g_build_filename(ES_FIGURES_FOLDER, file, NULL);
    return text ? es_generated_write(self->files, name, text, &self->error)
                : es_generated_remove(self->files, name, &self->error);
}

/* -d keeps the user's own start-up files out of the report. */
static char *draw(es_chart_files *self, const char *name, const char *script, const char *picture)
{
    g_auto(GStrv) words = g_new0(char *, 4);
    words[0] = g_find_program_in_path("gnuplot");
    words[1] = g_strdup("-d");
    words[2] = g_strdup(script);
    const es_process process = {.words = words, .directory = self->folder, .timeout_s = TIMEOUT_S};
    g_autoptr(es_ending) ending = es_process_run(&process, &self->error);
    if (!ending)
        return NULL;
    g_autofree char *svg = ending->status == 0 ? es_file_read(self->folder, picture, NULL) : NULL;
    g_autofree char *fitted = svg && strstr(svg, "</svg>") ? fit_for_page(svg, name) : NULL;
    es_file_remove(self->folder, picture, NULL);
    if (fitted)
        return save(self, picture, fitted) ? g_steal_pointer(&fitted) : NULL;
    g_autofree char *message = es_ending_message(ending);
    self->trouble = g_strdup_printf("gnuplot did not draw %s (%s)", script, message);
    return NULL;
}

static bool has_data(const es_chart *chart)
{
    for (guint i = 0; i < chart->series->len; i++)
        if (((const es_series *)chart->series->pdata[i])->data->len > 0)
            return true;
    return false;
}

void es_chart_files_add(es_chart_files *charts, const es_chart *chart)
{
    if (charts->error || !has_data(chart))
        return;
    if (g_hash_table_size(charts->names) == MOST_CHARTS) {
        charts->left_out++;
        return;
    }
    const char *const name = claim_name(charts, chart->name);
    g_autofree char *data_file = g_strconcat(name, ".csv", NULL);
    g_autofree char *script_file = g_strconcat(name, ".gp", NULL);
    g_autofree char *picture = g_strconcat(name, ".svg", NULL);
    g_autofree char *data = es_chart_csv(chart);
    g_autofree char *script = es_chart_script(chart, name);
    if (!save(charts, picture, NULL) || !save(charts, data_file, data) ||
        !save(charts, script_file, script) || charts->trouble)
        return;
    g_autofree char *svg = draw(charts, name, script_file, picture);
    const es_figure figure = {.section = chart->section,
                              .name = name,
                              .caption = chart->caption,
                              .svg = svg ? es_document_keep(charts->document, "%s", svg) : NULL};
    if (svg)
        g_array_append_val(charts->document->figures, figure);
}

bool es_chart_files_close(es_chart_files *charts, GError **error)
{
    es_document *const document = charts->document;
    if (charts->trouble && g_hash_table_size(charts->names) > 0) {
        es_document_add(
            document, document->findings,
            "Charts are missing, as %s. Their data and scripts are in " ES_FIGURES_FOLDER
            "/, and 'ergosim report' draws them where gnuplot works.",
            charts->trouble);
        es_say("note: charts are missing, as %s; the tables are all there", charts->trouble);
    }
    if (charts->left_out > 0)
        es_document_add(document, document->notes, "%u charts beyond the first %d are left out.",
                        charts->left_out, MOST_CHARTS);
    g_hash_table_unref(charts->names);
    g_free(charts->folder);
    g_free(charts->trouble);
    if (charts->error)
        g_propagate_error(error, charts->error);
    return !charts->error;
}
