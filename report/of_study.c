/* The files that present a study. */
#include <stdio.h>
#include <string.h>

#include "report/repeat.h"
#include "report/report.h"
#include "report/sections.h"
#include "study/store.h"

/* Frees the text. */
static bool save(es_generated *files, const char *name, char *text, GError **error)
{
    const bool saved = es_generated_write(files, name, text, error);
    g_free(text);
    return saved;
}

static const char *title_of(es_document *document, const es_study *study)
{
    g_autofree char *file = g_path_get_basename(study->name);
    const size_t length = strlen(file) - (g_str_has_suffix(file, ".ini") ? strlen(".ini") : 0);
    return study->values.title ? study->values.title
                               : es_document_keep(document, "%.*s", (int)length, file);
}

/* The alerts come last, where they are seen. */
static void tell(const es_document *document, const char *tables, const char *folder)
{
    fputs(tables, stdout);
    if (folder) {
        g_autofree char *path = g_build_filename(folder, ES_REPORT_FILE, NULL);
        printf("\nThe report is %s, with table.md, table.csv, table.tex and runs.csv beside it.\n",
               path);
    }
    es_document_say_alerts(document);
}

static bool save_page(es_generated *files, es_document *document, const es_analysis *analysis,
                      GError **error)
{
    es_chart_files charts = es_chart_files_open(document, files);
    const bool curves_first = analysis->study->workloads > 2;
    if (curves_first)
        es_add_curves(&charts, analysis);
    es_add_comparisons(&charts, analysis);
    if (!curves_first)
        es_add_curves(&charts, analysis);
    return es_chart_files_close(&charts, error) &&
           save(files, ES_REPORT_FILE, es_document_html(document), error);
}

bool es_report_study(const char *folder, es_study *study, const es_layout *layout,
                     const GArray *trials, bool *sound, GError **error)
{
    g_autoptr(es_analysis) analysis = es_analysis_new(study, layout, trials);
    g_autoptr(es_document) document = es_document_new();
    document->title = title_of(document, study);
    document->description = study->values.description;
    es_add_alerts(document, analysis);
    es_add_findings(document, analysis);
    es_add_tables(document, analysis);
    g_autofree char *published = es_add_published(document, analysis);
    es_add_method(document, analysis);
    es_add_study_command(document, folder, study);
    *sound = true;
    for (uint32_t i = 0; i < study->workloads; i++)
        *sound &= !analysis->workloads[i].dissent;

    bool any = false;
    for (guint i = 0; i < study->points->len; i++)
        any |= analysis->aggregates[i].completed > 0;
    g_autofree char *tables =
        any ? es_document_text(document) : g_strdup("No run has completed.\n");
    es_generated generated = es_generated_open(folder);
    es_generated *const files = &generated;
    bool saved =
        save(files, "runs.csv", es_runs_csv(analysis), error) &&
        save(files, "table.csv", es_table_csv(analysis), error) &&
        save(files, "table.md", es_document_markdown(document), error) &&
        save(files, "table.tex", es_document_latex(document), error) &&
        (layout->published->len > 0 ? es_generated_write(files, "published.csv", published, error)
                                    : es_generated_remove(files, "published.csv", error)) &&
        save_page(files, document, analysis, error);
    saved &= es_generated_close(files, saved ? error : NULL);
    tell(document, tables, saved ? folder : NULL);
    return saved;
}
