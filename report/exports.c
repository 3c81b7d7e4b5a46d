/* A study's figures for other programs: runs.csv and table.csv, in the summary's own units. */
#include <string.h>

#include "driver/output/csv_row.h"
#include "report/escape.h"
#include "report/sections.h"

/* The swept keys under their own names, and the variant. With no aggregate, their headings. */
static void add_keys(GString *out, const es_study *study, const es_aggregate *aggregate)
{
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(study->sweep, i)); i++)
        es_csv_text(out, aggregate ? es_point_shown(aggregate->point, entry->name) : entry->name);
    if (study->variants->len > 0)
        es_csv_text(out, aggregate ? aggregate->point->variant : "variant");
}

/* The kinds of caveat that those runs have, each once, with spaces between. A new string. */
static char *caveat_kinds(const es_trial *trials, uint32_t count)
{
    GString *const kinds = g_string_new(NULL);
    for (uint32_t i = 0; i < count; i++) {
        const json_t *const caveats = json_object_get(trials[i].summary, "caveats");
        for (size_t j = 0; trials[i].state == ES_TRIAL_COMPLETED && j < json_array_size(caveats);
             j++) {
            const char *const kind = es_json_text(json_array_get(caveats, j), "kind");
            if (kind && !strstr(kinds->str, kind))
                g_string_append_printf(kinds, "%s%s", kinds->len > 0 ? " " : "", kind);
        }
    }
    return g_string_free(kinds, FALSE);
}

/* ---- runs.csv ---- */

static void flatten(json_t *flat, const char *prefix, json_t *object)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        g_autofree char *name = g_strconcat(prefix, json_object_iter_key(at), NULL);
        g_autofree char *deeper = g_strconcat(name, ".", NULL);
        json_t *const value = json_object_iter_value(at);
        if (json_is_object(value))
            flatten(flat, deeper, value);
        else if (!json_is_array(value))
            json_object_set(flat, name, value);
    }
}

/* The study's verdict replaces the run's own: it knows of a timeout, or of a lost summary. */
static json_t *fields_of(const es_study *study, const es_trial *trial)
{
    const es_point *const point = es_study_point(study, trial->point);
    const char *const seed = es_trial_seed(study, trial);
    json_t *const flat = json_object();
    flatten(flat, "", trial->summary);
    json_object_set_new(flat, "status", json_string(es_trial_state_name(trial->state)));
    if (trial->message)
        json_object_set_new(flat, "stop_reason", json_string(trial->message));
    if (trial->crowded)
        json_object_set_new(flat, "oversubscribed", json_true());
    if (!trial->summary) {
        json_object_set_new(flat, "model", json_string(point->effective->label));
        json_object_set_new(flat, "protocol", json_string(es_point_value(point, ES_PROTOCOL)));
        json_object_set_new(flat, "ranks", json_integer(point->ranks));
    }
    g_autofree char *caveats = caveat_kinds(trial, 1);
    json_object_set_new(flat, "caveats", json_string(caveats));
    json_object_set_new(flat, "repeat", json_integer(trial->repeat + 1));
    json_object_set_new(flat, "folder", json_string(trial->folder));
    json_object_set_new(flat, "seed", json_string(seed ? seed : es_point_value(point, ES_SEED)));
    return flat;
}

static void add_field(GString *out, const json_t *value)
{
    if (json_is_integer(value))
        g_string_append_printf(out, "%" JSON_INTEGER_FORMAT ",", json_integer_value(value));
    else if (json_is_real(value))
        es_csv_row_time((es_csv_row){.text = out}, NULL, json_real_value(value));
    else if (json_is_boolean(value))
        es_csv_text(out, json_is_true(value) ? "true" : "false");
    else
        es_csv_text(out, json_string_value(value));
}

/* The names of all the runs' fields. Completed runs come first, as theirs are in the usual order.
 */
static json_t *field_names(const es_analysis *analysis)
{
    json_t *const names = json_object();
    for (int completed = 1; completed >= 0; completed--) {
        for (guint i = 0; i < analysis->trials->len; i++) {
            const es_trial *const trial = &g_array_index(analysis->trials, es_trial, i);
            if ((trial->state == ES_TRIAL_COMPLETED) != completed)
                continue;
            json_auto_t *fields = fields_of(analysis->study, trial);
            json_object_update_missing(names, fields);
        }
    }
    if (es_key_values_find(analysis->study->sweep, ES_RANKS))
        json_object_del(names, ES_RANKS);
    return names;
}

char *es_runs_csv(const es_analysis *analysis)
{
    GString *const out = g_string_new(NULL);
    json_auto_t *names = field_names(analysis);
    add_keys(out, analysis->study, NULL);
    for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
        es_csv_text(out, json_object_iter_key(at));
    es_csv_end_row(out);
    for (guint turn = 0; turn < analysis->trials->len; turn++) {
        const es_trial *const trial = es_trial_in_turn(analysis->study, analysis->trials, turn);
        if (trial->state == ES_TRIAL_PENDING)
            continue;
        json_auto_t *fields = fields_of(analysis->study, trial);
        add_keys(out, analysis->study, &analysis->aggregates[trial->point]);
        for (void *at = json_object_iter(names); at; at = json_object_iter_next(names, at))
            add_field(out, json_object_get(fields, json_object_iter_key(at)));
        es_csv_end_row(out);
    }
    return g_string_free(out, FALSE);
}

/* ---- table.csv ---- */

/* Those that a script may always rely on, the study's own, and the model's results. A ratio's
 * field stands for it. */
static GArray *all_columns(const es_analysis *analysis)
{
    static const char *const always[] = {
        "wall_s",          "event_rate",          "peak_rss_mb",       "cpu_use",      "efficiency",
        "rollbacks",       "gvt_rounds",          "null_messages",     "mean_power_w", "energy_j",
        "energy_delay_js", "energy_above_rest_j", "mean_frequency_mhz"};
    g_autoptr(GArray) columns = g_array_new(FALSE, FALSE, sizeof(es_column));
    for (size_t i = 0; i < G_N_ELEMENTS(always); i++) {
        const es_column column = es_analysis_column(analysis, always[i]);
        g_array_append_val(columns, column);
    }
    for (guint i = 0; i < analysis->layout->tables->len; i++) {
        const GArray *const own = g_array_index(analysis->layout->tables, es_table_plan, i).columns;
        for (guint j = 0; j < own->len; j++) {
            const es_column *const each = &g_array_index(own, es_column, j);
            const es_column column =
                each->relation == ES_RATIO ? es_analysis_column(analysis, each->field) : *each;
            if (!(column.traits & ES_WORD))
                g_array_append_val(columns, column);
        }
    }
    const es_column results = es_analysis_column(analysis, "results");
    g_array_append_val(columns, results);
    return es_analysis_expand(analysis, columns, analysis->rows);
}

static void add_estimate(GString *out, const char *heading, const char *suffix,
                         es_estimate estimate)
{
    if (!heading) {
        es_csv_number(out, estimate.mean);
        es_csv_number(out, es_estimate_margin(estimate));
        return;
    }
    g_autofree char *mean = g_strconcat(heading, suffix, NULL);
    g_autofree char *margin = g_strconcat(mean, "_ci95", NULL);
    es_csv_text(out, mean);
    es_csv_text(out, margin);
}

static uint32_t count_seeds(const es_study *study, const es_aggregate *aggregate)
{
    g_autoptr(GHashTable) seeds = g_hash_table_new(NULL, NULL);
    for (uint32_t round = 0; round < es_study_rounds(study); round++)
        if (aggregate->trials[round].state == ES_TRIAL_COMPLETED)
            g_hash_table_add(seeds, GUINT_TO_POINTER(aggregate->trials[round].seed));
    return g_hash_table_size(seeds);
}

static void add_facts(GString *out, const es_analysis *analysis, const es_aggregate *aggregate,
                      bool header)
{
    const es_point *const point = aggregate->point;
    g_autofree char *runs = g_strdup_printf("%u", aggregate->completed);
    g_autofree char *baseline =
        aggregate->baseline ? es_label_method(analysis->labels, aggregate->baseline->point, NULL)
                            : NULL;
    static const char *const staleness[] = {
        [ES_CURRENT] = "false", [ES_UNCHECKED] = "", [ES_STALE] = "true"};
    const bool disagrees = analysis->workloads[point->workload].dissent;
    const char *const source =
        aggregate->source ? es_aggregate_text(aggregate, "energy_source") : NULL;
    g_autofree char *seeds = g_strdup_printf("%u", count_seeds(analysis->study, aggregate));
    g_autofree char *caveats = caveat_kinds(aggregate->trials, es_study_rounds(analysis->study));
    const char *const facts[][2] = {
        {"protocol", es_point_value(point, ES_PROTOCOL)},
        {ES_RANKS, es_point_value(point, ES_RANKS)},
        {"runs", runs},
        {"baseline", baseline},
        {"digest", aggregate->digest},
        {"digest_mismatch", disagrees ? "true" : "false"},
        {"oversubscribed", aggregate->oversubscribed ? "true" : "false"},
        {"emulated_work", aggregate->emulated ? "true" : "false"},
        {"energy_source", aggregate->mixed_sources ? "mixed" : source},
        {"power_profile", source ? es_aggregate_text(aggregate, "power_profile") : NULL},
        {"seeds", seeds},
        {"stale", staleness[aggregate->currency]},
        {"caveats", caveats},
        {"energy_scope", source ? es_aggregate_text(aggregate, "energy_scope") : NULL},
        {"mapping", es_aggregate_text(aggregate, "mapping")},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(facts); i++)
        if (!es_key_values_find(analysis->study->sweep, facts[i][0]))
            es_csv_text(out, facts[i][!header]);
}

static void add_row(GString *out, const es_analysis *analysis, const GArray *columns,
                    const es_aggregate *aggregate, bool header)
{
    add_keys(out, analysis->study, header ? NULL : aggregate);
    add_facts(out, analysis, aggregate, header);
    for (guint i = 0; i < columns->len; i++) {
        const es_column *const column = &g_array_index(columns, es_column, i);
        const char *const heading = header ? column->name : NULL;
        add_estimate(out, heading, "", es_analysis_estimate(analysis, aggregate, column));
        if (column->relation == ES_ABSOLUTE)
            add_estimate(out, heading, "_ratio", es_analysis_ratio(analysis, aggregate, column));
    }
    es_csv_end_row(out);
}

char *es_table_csv(const es_analysis *analysis)
{
    GString *const out = g_string_new(NULL);
    g_autoptr(GArray) columns = all_columns(analysis);
    add_row(out, analysis, columns, analysis->rows->pdata[0], true);
    for (guint i = 0; i < analysis->rows->len; i++)
        add_row(out, analysis, columns, analysis->rows->pdata[i], false);
    return g_string_free(out, FALSE);
}
