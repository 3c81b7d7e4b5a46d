/* The report of one run. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "driver/output/result_folder.h"
#include "engine/pe/stats.h"
#include "report/cells.h"
#include "report/course.h"
#include "report/model_charts.h"
#include "report/origin.h"
#include "report/repeat.h"
#include "report/report.h"
#include "report/staleness.h"
#include "report/timeline_charts.h"
#include "study/files.h"
#include "study/store.h"

enum {
    MOST_BARS = 64
};

static const char *text_or(const json_t *summary, const char *name, const char *otherwise)
{
    const char *const text = es_json_text(summary, name);
    return text ? text : otherwise;
}

static void add_figure(es_document *document, es_table *table, const es_column *column,
                       json_t *summary)
{
    const double value = es_column_value(column, summary);
    if (isnan(value) ||
        (value == 0 && column->traits & ES_COUNT && !(column->traits & ES_COMPARED)))
        return;
    const es_scale scale = es_scale_for(column, value);
    const double shown = value * scale.factor;
    g_autofree char *source = column->traits & ES_ENERGY ? es_energy_source(summary) : NULL;
    es_aggregate aggregate = {0};
    es_aggregate_mark(&aggregate, summary);
    es_table_add(table, es_axis_label(document, column->heading, scale.unit, source), "");
    es_cell_add(document, table, es_estimate_mean(&value, 1), scale.factor,
                es_column_decimals(column, &shown, 1), es_marks(&aggregate, column));
    if (source)
        es_source_explain(document, table->notes, source);
}

/* `owner` keeps the headings. */
static void add_table(es_document *document, es_study *owner, const char *title, const char *names,
                      json_t *summary)
{
    g_autoptr(GArray) columns = g_array_new(FALSE, FALSE, sizeof(es_column));
    g_auto(GStrv) each = g_strsplit(names, " ", -1);
    for (char **name = each; *name; name++) {
        es_column column;
        if (es_column_parse(owner, *name, &column, NULL))
            es_column_expand(owner, &column, summary, columns);
    }
    es_table *const table = es_document_table(document, title);
    es_table_add(table, "Figure", "");
    es_table_add(table, "Value", "");
    table->labels = 1;
    table->width = 2;
    for (guint i = 0; i < columns->len; i++)
        add_figure(document, table, &g_array_index(columns, es_column, i), summary);
    if (es_table_rows(table) == 1)
        g_ptr_array_remove(document->tables, table);
}

static void describe(es_document *document, es_study *owner, json_t *summary)
{
    const double ranks = es_json_number(summary, "ranks");
    const char *const status = text_or(summary, "status", "unknown");
    document->title = es_document_keep(
        document, "%s under %s on %.0f rank%s", text_or(summary, "model", "A model"),
        text_or(summary, "protocol", "a protocol"), ranks, ranks == 1 ? "" : "s");
    if (strcmp(status, "completed") == 0)
        document->description =
            es_document_keep(document, "Completed: %s. The digest is %s.",
                             text_or(summary, "stop_reason", ""), text_or(summary, "digest", ""));
    else
        es_document_add(document, document->alerts, "The run did not complete (%s): %s", status,
                        text_or(summary, "stop_reason", ""));
    if (json_is_false(json_object_get(summary, "cap_met")))
        es_document_add(document, document->alerts, "The power cap was not met.");
    const json_t *const caveats = json_object_get(summary, "caveats");
    for (size_t i = 0; i < json_array_size(caveats); i++)
        es_document_add(document, document->findings, "Caveat: %s.",
                        text_or(json_array_get(caveats, i), "text", "unknown"));
    add_table(document, owner, "Time and energy",
              "wall_s setup_s event_rate cpu_use peak_rss_mb energy_j energy_above_rest_j "
              "mean_power_w energy_delay_js "
              "energy_per_event_j mean_frequency_mhz temperature_c cap_w cap_peak_w cap_over_s",
              summary);
    add_table(
        document, owner, "Events and synchronization",
        "lps links_cut committed_time events_committed events_rolled_back efficiency rollbacks "
        "anti_messages gvt_rounds null_messages wolf_calls mpi_messages",
        summary);
    add_table(document, owner, "The model's results", "results", summary);
    add_table(document, owner, "The protocol's details", "protocol_details", summary);
    es_add_parts(document, summary);
    es_add_tuning(document, summary);
}

static bool add_phases(es_chart_files *charts, const es_csv *ranks, GError **error)
{
    g_autoptr(es_chart) chart = es_chart_new(
        (es_chart){.section = "By rank",
                   .name = "phases",
                   .caption = ranks->rows > MOST_BARS ? "Where the time of the first ranks went."
                                                      : "Where the time of each rank went.",
                   .x_label = "Time (s), over the rank's threads"});
    for (guint row = 0; row < MIN(ranks->rows, MOST_BARS); row++)
        es_chart_row(chart, es_document_keep(charts->document, "rank %u", row));
    for (es_phase phase = 0; phase < ES_PHASES; phase++) {
        g_autofree char *name = g_strdup_printf("phase_%s_s", es_phase_name(phase));
        g_autofree double *seconds = es_csv_numbers(ranks, name, error);
        if (!seconds)
            return false;
        for (guint row = 0; row < chart->rows->len; row++)
            es_series_add(es_chart_series(chart, es_phase_name(phase), ES_STACK, phase),
                          (es_datum){.x = seconds[row], .y = row});
    }
    es_chart_files_add(charts, chart);
    return true;
}

/* A file that is not there leaves `*csv` NULL. */
static bool read_csv(const char *folder, const char *name, es_csv **csv, GError **error)
{
    if (!es_file_exists(folder, name))
        return true;
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autofree char *text = es_file_read(folder, name, error);
    return text && (!*text || (*csv = es_csv_parse(path, text, error)));
}

static void add_settings(es_document *document, const char *folder)
{
    g_autofree char *path = g_build_filename(folder, ES_CONFIG_FILE, NULL);
    g_autoptr(es_ini) ini = es_ini_read(path, NULL);
    for (size_t i = 0; ini && i < ini->count;) {
        const char *const section = ini->entries[i].section;
        g_autoptr(GString) text = g_string_new(NULL);
        for (; i < ini->count && strcmp(ini->entries[i].section, section) == 0; i++)
            if (ini->entries[i].key)
                g_string_append_printf(text, "%s%s = %s", text->len > 0 ? "; " : "",
                                       ini->entries[i].key, ini->entries[i].value);
        es_document_add(document, document->notes, "[%s] %s", section, text->str);
    }
}

static bool add_model_table(es_chart_files *charts, const char *table, const json_t *columns,
                            GError **error)
{
    const char *const folder = charts->files->folder;
    const bool histograms = strcmp(table, "histograms") == 0;
    if (!histograms && g_strcmp0(json_string_value(json_array_get(columns, 0)), "time") != 0)
        return true;
    g_autofree char *name = g_strdup_printf(ES_TABLES_FOLDER "/%s.csv", table);
    g_autofree char *path = g_build_filename(folder, name, NULL);
    if (!g_file_test(path, G_FILE_TEST_IS_REGULAR)) {
        es_document_add(charts->document, charts->document->alerts,
                        "There is no %s, and so no chart of it.", name);
        return true;
    }
    if (!histograms)
        return es_add_series(charts, table, path, error);
    g_autoptr(es_csv) bins = NULL;
    return read_csv(folder, name, &bins, error) &&
           (!bins || es_add_histograms(charts, bins, error));
}

static bool add_model_tables(es_chart_files *charts, json_t *tables, GError **error)
{
    for (void *at = json_object_iter(tables); at; at = json_object_iter_next(tables, at))
        if (!add_model_table(charts, json_object_iter_key(at),
                             json_object_get(json_object_iter_value(at), "columns"), error))
            return false;
    return true;
}

static bool add_charts(es_document *document, es_generated *files, json_t *summary, GError **error)
{
    const char *const folder = files->folder;
    g_autoptr(es_csv) timeline = NULL;
    g_autoptr(es_csv) ranks = NULL;
    if (!read_csv(folder, ES_TIMELINE_FILE, &timeline, error) ||
        !read_csv(folder, ES_RANKS_FILE, &ranks, error))
        return false;
    if (!timeline || timeline->rows == 0)
        es_document_add(document, document->alerts,
                        "There are no samples in " ES_TIMELINE_FILE
                        ", and so no charts over time.");
    es_chart_files charts = es_chart_files_open(document, files);
    const bool read =
        add_model_tables(&charts, json_object_get(summary, "tables"), error) &&
        (!timeline || es_add_timeline_charts(&charts, timeline, ranks, summary, error)) &&
        (!ranks || add_phases(&charts, ranks, error));
    return es_chart_files_close(&charts, read ? error : NULL) && read;
}

bool es_report_run(const char *folder, GError **error)
{
    const bool ended = es_file_exists(folder, ES_SUMMARY_FILE);
    json_auto_t *summary = ended ? es_file_read_json(folder, ES_SUMMARY_FILE, error) : NULL;
    if (ended && !summary)
        return false;
    g_autoptr(es_study) owner = es_study_new("");
    g_autoptr(es_document) document = es_document_new();
    if (summary) {
        g_autoptr(es_audit) audit = es_audit_new();
        es_audit_take(audit, summary);
        es_add_staleness(document, audit);
        describe(document, owner, summary);
        g_autoptr(GPtrArray) summaries = g_ptr_array_new();
        g_ptr_array_add(summaries, summary);
        es_add_origin(document, summaries);
        es_add_run_command(document, folder, summary);
    } else {
        document->title = "An unfinished run";
        es_document_add(document, document->alerts,
                        "There is no " ES_SUMMARY_FILE ": the run is still going, or was killed.");
    }
    add_settings(document, folder);
    es_generated files = es_generated_open(folder);
    g_autofree char *page =
        add_charts(document, &files, summary, error) ? es_document_html(document) : NULL;
    const bool written = page && es_generated_write(&files, ES_REPORT_FILE, page, error);
    if (!es_generated_close(&files, written ? error : NULL) || !written)
        return false;
    g_autofree char *tables = es_document_text(document);
    g_autofree char *path = g_build_filename(folder, ES_REPORT_FILE, NULL);
    printf("%s\nThe report is %s.\n", tables, path);
    es_document_say_alerts(document);
    return true;
}
