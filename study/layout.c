#include "study/layout.h"

#include <math.h>
#include <string.h>

#include "engine/config/names.h"
#include "engine/config/option.h"
#include "engine/config/quantity.h"
#include "study/selector.h"

static const struct {
    const char *title, *columns;
} usual_tables[] = {
    {"Time and energy",
     "mean_frequency_mhz, wall_s, energy_j, energy_above_rest_j, energy_delay_js"},
    {"Resources", "event_rate, mean_power_w, peak_rss_mb, cpu_use"},
    {"Synchronization", "efficiency, rollbacks, gvt_rounds, null_messages"},
};

/* An option as it was set, or else with its default and the study's name for an origin. */
static es_key_value option_entry(const es_study *study, const char *name, const char *text)
{
    const es_key_value *const entry = es_key_values_find(study->options, name);
    return (es_key_value){
        .name = name, .text = text, .origin = entry ? entry->origin : study->name};
}

/* `known` holds the members of `group` that the program has named, if it has been asked. A '*' in
 * one of those stands for a place in a list. */
static bool check_member(const es_column *column, const char *group, const es_key_values *known,
                         const char *lack, GError **error)
{
    g_autofree char *field = g_strjoin(".", column->field, column->pattern, NULL);
    if (!known || !g_str_has_prefix(field, group))
        return true;
    const char *const name = field + strlen(group);
    g_autoptr(GRegex) places = g_regex_new("(?<=\\.)\\d+(?=\\.)", 0, 0, NULL);
    g_autofree char *general = g_regex_replace_literal(places, name, -1, 0, "*", 0, NULL);
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(known, i)); i++)
        if (es_name_equal(name, entry->name) || g_pattern_match_simple(general, entry->name))
            return true;
    g_autofree const char **names = g_new0(const char *, known->entries->len + 1);
    for (guint i = 0; i < known->entries->len; i++)
        names[i] = es_key_values_at(known, i)->name;
    g_autofree char *advice = es_name_advice(name, names);
    return es_error(error, ES_ERROR_USAGE, "%s '%s'; %s", lack, name, advice);
}

static bool check_column(const es_study *study, const es_column *column, GError **error)
{
    return study->narrowed ||
           (check_member(column, "results.", study->results, "the model has no result", error) &&
            check_member(column, "protocol_details.", study->details,
                         "no protocol of the study has the detail", error));
}

static bool read_columns(es_study *study, const es_key_value *entry, bool groups, GArray *columns,
                         GError **error)
{
    g_autoptr(GError) fault = NULL;
    g_auto(GStrv) items = es_ini_split(entry->text, &fault);
    for (char **item = items; !fault && *item; item++) {
        es_column column;
        if (!es_column_parse(study, *item, &column, &fault) ||
            !check_column(study, &column, &fault))
            break;
        if (!groups && column.traits & ES_GROUP)
            es_error(&fault, ES_ERROR_USAGE, "%s is several columns; name one, as %s.NAME", *item,
                     *item);
        else if (!groups && column.traits & ES_WORD)
            es_error(&fault, ES_ERROR_USAGE, "%s is not a number", *item);
        g_array_append_val(columns, column);
    }
    return !fault || es_key_value_refuse(entry, error, "%s", fault->message);
}

static GArray *new_columns(void)
{
    return g_array_new(FALSE, FALSE, sizeof(es_column));
}

/* ---- The baseline ---- */

/* Sequential if it runs, or else the first variant if others share its workload, or else the first
 * protocol. */
static const es_key_values *usual_baseline(es_study *study)
{
    if (es_study_varies(study, ES_PROTOCOL)) {
        es_key_values *const sequential = es_study_key_values(study, "sequential", study->name);
        es_study_set(study, sequential, ES_PROTOCOL, "sequential", study->name);
        if (es_selector_matches_any(sequential, study))
            return sequential;
    }
    const es_point *const point = es_study_point(study, 0);
    const char *name = ES_PROTOCOL;
    for (guint i = 1; i < study->points->len; i++)
        if (es_study_point(study, i)->workload == point->workload &&
            strcmp(es_study_point(study, i)->variant, point->variant) != 0)
            name = "variant";
    if (!es_study_varies(study, name))
        return NULL;
    const char *const value = es_point_value(point, name);
    es_key_values *const first = es_study_key_values(study, value, study->name);
    es_study_set(study, first, name, value, study->name);
    return first;
}

static bool read_baseline(es_study *study, es_layout *layout, GError **error)
{
    const es_key_value entry = option_entry(study, "baseline", study->values.baseline);
    const bool is_variant = es_key_values_by_label(study->variants, entry.text) != NULL;
    if (!is_variant && es_name_equal(entry.text, "none"))
        return true;
    if (!is_variant && es_name_equal(entry.text, "auto")) {
        layout->baseline = usual_baseline(study);
        return true;
    }
    layout->baseline = es_selector_parse(study, &entry, entry.text, error);
    if (!layout->baseline || es_selector_matches_any(layout->baseline, study))
        return layout->baseline != NULL;
    if (!study->narrowed || g_str_has_prefix(entry.origin, "--"))
        return es_key_value_refuse(&entry, error, "no configuration of the study is '%s'",
                                   entry.text);
    g_autofree char *note = g_strdup_printf(
        "The baseline, %s, is not among the configurations, so there are no ratios.", entry.text);
    layout->note = es_study_keep(study, note);
    layout->baseline = NULL;
    return true;
}

/* ---- Tables ---- */

static es_table_plan *add_table(es_layout *layout, const char *title)
{
    const es_table_plan plan = {.title = title, .columns = new_columns(), .ratios = true};
    g_array_append_val(layout->tables, plan);
    return &g_array_index(layout->tables, es_table_plan, layout->tables->len - 1);
}

static bool read_table_entry(es_study *study, const es_key_value *entry, es_table_plan *plan,
                             GError **error)
{
    static const char *const keys[] = {"columns", "rows", "ratios", NULL};
    static const es_option ratios = {.type = ES_FLAG, .offset = offsetof(es_table_plan, ratios)};
    g_autoptr(GError) fault = NULL;
    if (es_name_equal(entry->name, "columns"))
        return read_columns(study, entry, true, plan->columns, error);
    if (es_name_equal(entry->name, "ratios"))
        return es_option_parse(&ratios, entry->text, plan, &fault) ||
               es_key_value_refuse(entry, error, "%s", fault->message);
    if (!es_name_equal(entry->name, "rows")) {
        g_autofree char *advice = es_name_advice(entry->name, keys);
        return es_key_value_refuse(entry, error, "unknown key; %s", advice);
    }
    plan->rows = es_selector_parse(study, entry, entry->text, error);
    return plan->rows && (study->narrowed || es_selector_matches_any(plan->rows, study) ||
                          es_key_value_refuse(entry, error, "no configuration of the study is '%s'",
                                              entry->text));
}

static bool read_table(es_study *study, const es_key_values *list, es_layout *layout,
                       GError **error)
{
    es_table_plan *const plan = add_table(layout, list->label);
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(list, i)); i++)
        if (!read_table_entry(study, entry, plan, error))
            return false;
    return plan->columns->len > 0 ||
           es_error(error, ES_ERROR_USAGE, "%s: this table needs 'columns = ...'", list->origin);
}

static void add_usual_tables(es_study *study, es_layout *layout)
{
    static const char *const seldom_known[] = {"mean_frequency_mhz", "energy_above_rest_j", NULL};
    es_column results;
    es_column_parse(study, "results", &results, NULL);
    results.traits |= ES_BRIEF;
    g_array_append_val(add_table(layout, "The model's results")->columns, results);
    for (size_t i = 0; i < G_N_ELEMENTS(usual_tables); i++) {
        const es_key_value usual = option_entry(study, "columns", usual_tables[i].columns);
        GArray *const columns = add_table(layout, usual_tables[i].title)->columns;
        read_columns(study, &usual, true, columns, NULL);
        for (guint j = 0; j < columns->len; j++)
            if (g_strv_contains(seldom_known, g_array_index(columns, es_column, j).name))
                g_array_index(columns, es_column, j).traits |= ES_IF_KNOWN;
    }
}

static bool read_tables(es_study *study, es_layout *layout, GError **error)
{
    const es_key_value own = option_entry(study, "columns", study->values.columns);
    if (own.text && !read_columns(study, &own, true, add_table(layout, "Results")->columns, error))
        return false;
    for (guint i = 0; i < study->tables->len; i++)
        if (!read_table(study, study->tables->pdata[i], layout, error))
            return false;
    if (layout->tables->len == 0)
        add_usual_tables(study, layout);
    return true;
}

/* ---- Published values ---- */

/* In the field's own unit, in which a share is at most 1; or "45%"; or "-" for none. */
static bool read_number(const char *text, const es_column *column, double *value, GError **error)
{
    *value = NAN;
    if (strcmp(text, "-") == 0)
        return true;
    const bool percent = g_str_has_suffix(text, "%");
    g_autofree char *digits = g_strndup(text, strlen(text) - percent);
    if (!es_quantity_parse(ES_REAL, g_strstrip(digits), value, error))
        return false;
    if (column->scale == 100 && !percent && *value > 1)
        return es_error(error, ES_ERROR_USAGE, "%s is a share; write '%s' as %s%%", column->name,
                        text, text);
    *value /= percent ? 100 : 1;
    return true;
}

static bool read_numbers(const char *list, const GArray *columns, GArray *values, GError **error)
{
    g_auto(GStrv) items = es_ini_split(list, error);
    if (!items)
        return false;
    if (g_strv_length(items) != columns->len)
        return es_error(error, ES_ERROR_USAGE,
                        "%u values for %u columns; write - for a missing one, a point for "
                        "decimals, and nothing between thousands",
                        g_strv_length(items), columns->len);
    g_array_set_size(values, columns->len);
    for (guint i = 0; i < columns->len; i++)
        if (!read_number(items[i], &g_array_index(columns, es_column, i),
                         &g_array_index(values, double, i), error))
            return false;
    return true;
}

static void clear_row(void *row)
{
    g_array_unref(((es_published_row *)row)->values);
}

static bool read_row(es_study *study, const es_key_value *entry, es_published *table,
                     GError **error)
{
    es_published_row row = {.selector = es_selector_parse(study, entry, entry->name, error)};
    if (!row.selector)
        return false;
    row.values = g_array_new(FALSE, FALSE, sizeof(double));
    g_array_append_val(table->rows, row);
    g_autoptr(GError) fault = NULL;
    return read_numbers(entry->text, table->columns, row.values, &fault) ||
           es_key_value_refuse(entry, error, "%s", fault->message);
}

static bool read_published(es_study *study, const es_key_values *list, es_layout *layout,
                           GError **error)
{
    static const char *const keys[] = {"source", "columns", "rows", NULL};
    const es_published empty = {.title = list->label,
                                .source = es_key_values_text(list, "source"),
                                .columns = new_columns(),
                                .rows = g_array_new(FALSE, FALSE, sizeof(es_published_row))};
    g_array_set_clear_func(empty.rows, clear_row);
    g_array_append_val(layout->published, empty);
    es_published *const table =
        &g_array_index(layout->published, es_published, layout->published->len - 1);
    const es_key_value *const columns = es_key_values_find(list, "columns");
    const es_key_value *const common = es_key_values_find(list, "rows");
    if (!table->source || !*table->source || !columns)
        return es_error(error, ES_ERROR_USAGE, "%s: published values need '%s = ...'", list->origin,
                        columns ? "source" : "columns");
    if (!read_columns(study, columns, false, table->columns, error) ||
        (common && !(table->common = es_selector_parse(study, common, common->text, error))))
        return false;
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(list, i)); i++)
        if (es_name_find(entry->name, keys) < 0 && !read_row(study, entry, table, error))
            return false;
    return table->rows->len > 0 ||
           es_error(error, ES_ERROR_USAGE, "%s: this section has no values", list->origin);
}

/* ---- The whole ---- */

static void clear_table(void *plan)
{
    g_array_unref(((es_table_plan *)plan)->columns);
}

static void clear_published(void *element)
{
    const es_published *const table = element;
    g_array_unref(table->columns);
    g_array_unref(table->rows);
}

es_layout *es_layout_read(es_study *study, GError **error)
{
    g_autoptr(es_layout) layout = g_new(es_layout, 1);
    *layout = (es_layout){.tables = g_array_new(FALSE, FALSE, sizeof(es_table_plan)),
                          .curves = new_columns(),
                          .published = g_array_new(FALSE, FALSE, sizeof(es_published))};
    g_array_set_clear_func(layout->tables, clear_table);
    g_array_set_clear_func(layout->published, clear_published);
    const es_key_value curves = option_entry(study, "curves", study->values.curves);
    if (!read_baseline(study, layout, error) || !read_tables(study, layout, error) ||
        !read_columns(study, &curves, false, layout->curves, error))
        return NULL;
    for (guint i = 0; i < study->published->len; i++)
        if (!read_published(study, study->published->pdata[i], layout, error))
            return NULL;
    return g_steal_pointer(&layout);
}

void es_layout_free(es_layout *layout)
{
    g_array_unref(layout->tables);
    g_array_unref(layout->curves);
    g_array_unref(layout->published);
    g_free(layout);
}
