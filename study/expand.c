#include "study/expand.h"

#include <string.h>

#include "engine/config/names.h"
#include "engine/config/option.h"

/* A swept key, as a wheel of an odometer. */
typedef struct axis {
    const es_key_value *entry;
    char **values;
    guint count, at;
} axis;

static void clear_axis(void *element)
{
    g_strfreev(((axis *)element)->values);
}

/* "1,2,4" is a list, but "0,5", "1,024" and "1,5, 2,5" are how many people write numbers. So are
 * "1,5" and "16,777,216" in a file, where nothing keeps a list from having spaces. */
static bool has_number_comma(const char *list, bool in_file)
{
    if (in_file && g_regex_match_simple("^(\\d+,\\d+|\\d{1,3}(,\\d{3})+) *[a-zA-Z]*$", list, 0, 0))
        return true;
    const char *const first = strchr(list, ',');
    if (!first || strpbrk(list, "\"'"))
        return false;
    const bool spaced = strstr(list, ", ") != NULL;
    const bool alone = !strchr(first + 1, ',');
    for (const char *at = first; at; at = strchr(at + 1, ',')) {
        if (at == list || !g_ascii_isdigit(at[-1]) || !g_ascii_isdigit(at[1]))
            continue;
        if (spaced || (at[1] == '0' && g_ascii_isdigit(at[2])) ||
            (alone && g_str_has_prefix(list, "0,") && !strchr(list, '.')))
            return true;
    }
    return false;
}

/* Quotes around the whole list do not make it one value, which would be no sweep. */
static char **split_list(const es_key_value *entry, const char *list, GError **error)
{
    if (has_number_comma(list, !g_str_has_prefix(entry->origin, "--"))) {
        es_key_value_refuse(
            entry, error,
            "'%s' is ambiguous; put a space after each comma of a list, a point for "
            "decimals, and nothing between thousands",
            list);
        return NULL;
    }
    g_autoptr(GError) fault = NULL;
    g_auto(GStrv) items = es_ini_split(list, &fault);
    if (!items) {
        es_key_value_refuse(entry, error, "%s", fault->message);
        return NULL;
    }
    if (items[1] || list != entry->text || !strchr(items[0], ','))
        return g_steal_pointer(&items);
    if (!es_name_equal(entry->name, "power.frequency"))
        return split_list(entry, items[0], error);
    es_key_value_refuse(
        entry, error,
        "one list in quotes is ambiguous; remove the quotes to sweep it, or set it in "
        "[power] to give each rank its own");
    return NULL;
}

static bool check_distinct(const axis *self, GError **error)
{
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (char **value = self->values; *value; value++)
        if (!g_hash_table_add(seen, es_value_normal(*value)))
            return es_key_value_refuse(self->entry, error, "'%s' is in the list twice", *value);
    return true;
}

static bool read_axes(es_study *study, const es_key_values *base, GArray *axes, GError **error)
{
    const es_key_value *entry = NULL;
    for (guint i = 0; (entry = es_key_values_at(study->sweep, i)); i++) {
        axis next = {.entry = entry};
        if (entry->text) {
            next.values = split_list(entry, entry->text, error);
        } else {
            next.values = g_new0(char *, 2);
            next.values[0] = g_strdup(es_key_values_text(base, entry->name));
            es_study_set(study, study->sweep, entry->name, next.values[0], entry->origin);
        }
        if (!next.values)
            return false;
        next.count = g_strv_length(next.values);
        g_array_append_val(axes, next);
        if (!check_distinct(&next, error))
            return false;
    }
    return true;
}

/* A variant that sets a swept key stays out of that key's sweep. */
static guint span(const axis *self, const es_key_values *variant)
{
    return es_key_values_find(variant, self->entry->name) ? 1 : self->count;
}

static bool check_size(const es_study *study, const GArray *axes, const GPtrArray *variants,
                       GError **error)
{
    double total = 0;
    for (guint i = 0; i < variants->len; i++) {
        double product = 1;
        for (guint j = 0; j < axes->len; j++)
            product *= span(&g_array_index(axes, axis, j), variants->pdata[i]);
        total += product;
    }
    const double runs = total * es_study_rounds(study);
    return (total <= ES_MOST_CONFIGURATIONS && runs <= ES_MOST_RUNS) ||
           es_error(error, ES_ERROR_USAGE,
                    "%s: the sweep makes %.15g configurations and %.15g runs, where the limits are "
                    "%d and %d; split the study",
                    axes->len ? es_key_values_at(study->sweep, 0)->origin : study->name, total,
                    runs, ES_MOST_CONFIGURATIONS, ES_MOST_RUNS);
}

static bool check_used(const GArray *axes, const GPtrArray *variants, GError **error)
{
    for (guint i = 0; i < axes->len; i++) {
        const axis *const each = &g_array_index(axes, axis, i);
        bool used = each->count == 1;
        for (guint j = 0; j < variants->len; j++)
            used |= span(each, variants->pdata[j]) > 1;
        if (!used)
            return es_key_value_refuse(each->entry, error,
                                       "every variant sets it, so no run would use this list");
    }
    return true;
}

static bool settle_ranks(es_study *study, es_point *point, GError **error)
{
    const es_option *option = es_study_section.options;
    while (strcmp(option->key, ES_RANKS) != 0)
        option++;
    const es_key_value *const given = es_key_values_find(point->given, ES_RANKS);
    es_key_value entry =
        given ? *given
              : (es_key_value){.name = ES_RANKS, .text = option->preset, .origin = study->name};
    es_study_options values = {0};
    g_autoptr(GError) fault = NULL;
    if (strchr(entry.text, ','))
        return es_key_value_refuse(&entry, error, "'%s' is a list, which belongs in [sweep]",
                                   entry.text);
    if (!es_option_parse(option, entry.text, &values, &fault))
        return es_key_value_refuse(&entry, error, "%s", fault->message);

    const bool alone = es_value_equal(es_key_values_text(point->given, ES_PROTOCOL), "sequential");
    point->ranks = alone ? 1 : (uint32_t)values.ranks;
    g_autofree char *digits = g_strdup_printf("%u", point->ranks);
    entry.text = es_study_keep(study, digits);
    entry.pinned |= alone;
    es_key_values_set(point->given, entry);
    return true;
}

static bool add_point(es_study *study, const es_key_values *base, const es_key_values *variant,
                      const GArray *axes, GError **error)
{
    es_point point = {.variant = variant->label,
                      .given = es_study_key_values(study, "", study->name)};
    g_array_append_vals(point.given->entries, base->entries->data, base->entries->len);
    bool first_ranks = true;
    for (guint i = 0; i < axes->len; i++) {
        const axis *const each = &g_array_index(axes, axis, i);
        const es_key_value *const entry = each->entry;
        es_study_set(study, point.given, entry->name, each->values[each->at], entry->origin);
        first_ranks &= each->at == 0 || strcmp(entry->name, ES_RANKS) != 0;
    }
    for (guint i = 0; i < variant->entries->len; i++) {
        es_key_value entry = *es_key_values_at(variant, i);
        entry.pinned = es_key_values_find(study->sweep, entry.name) != NULL;
        es_key_values_set(point.given, entry);
    }
    if (!settle_ranks(study, &point, error))
        return false;
    if (first_ranks || !es_point_is_pinned(&point, ES_RANKS))
        g_array_append_val(study->points, point);
    return true;
}

/* False once every wheel is back at its start. */
static bool advance(GArray *axes, const es_key_values *variant)
{
    for (guint i = axes->len; i-- > 0;) {
        axis *const each = &g_array_index(axes, axis, i);
        each->at = (each->at + 1) % span(each, variant);
        if (each->at > 0)
            return true;
    }
    return false;
}

bool es_study_expand(es_study *study, const es_key_values *base, GError **error)
{
    g_autoptr(GArray) axes = g_array_new(FALSE, FALSE, sizeof(axis));
    g_array_set_clear_func(axes, clear_axis);
    g_autoptr(GPtrArray) plain = g_ptr_array_new();
    g_ptr_array_add(plain, es_study_key_values(study, "", study->name));
    const GPtrArray *const variants = study->variants->len > 0 ? study->variants : plain;
    if (!read_axes(study, base, axes, error) || !check_size(study, axes, variants, error) ||
        !check_used(axes, variants, error))
        return false;
    for (guint i = 0; i < variants->len; i++) {
        do {
            if (!add_point(study, base, variants->pdata[i], axes, error))
                return false;
        } while (advance(axes, variants->pdata[i]));
    }
    return true;
}
