#include "study/seeds.h"

#include <inttypes.h>
#include <string.h>

#include "engine/config/quantity.h"

static bool read_seed(char *text, uint64_t *seed)
{
    return es_quantity_parse_whole(ES_INTEGER, g_strstrip(text), seed, NULL);
}

static bool add_range(es_study *study, GHashTable *seen, const char *item, GError **error)
{
    g_auto(GStrv) ends = g_strsplit(item, "..", 2);
    uint64_t first = 0;
    uint64_t last = 0;
    if (!ends[0] || strstr(item, "...") || !read_seed(ends[0], &first) ||
        !read_seed(ends[1] ? ends[1] : ends[0], &last))
        return es_error(error, ES_ERROR_USAGE,
                        "'%s' is neither a whole number from 0 up nor a range such as 1..30", item);
    if (last < first)
        return es_error(error, ES_ERROR_USAGE, "the range '%s' runs backwards", item);
    if (last - first >= ES_MOST_RUNS - study->seeds->len)
        return es_error(error, ES_ERROR_USAGE, "'%s' is past the limit of %d runs", item,
                        ES_MOST_RUNS);
    for (uint64_t offset = 0; offset <= last - first; offset++) {
        char *const seed = g_strdup_printf("%" PRIu64, first + offset);
        g_ptr_array_add(study->seeds, seed);
        if (!g_hash_table_add(seen, seed))
            return es_error(error, ES_ERROR_USAGE, "the seed %s is in the list twice", seed);
    }
    return true;
}

bool es_seeds_read(es_study *study, GError **error)
{
    const es_key_value *const entry = es_key_values_find(study->options, "seeds");
    if (!entry)
        return true;
    if (g_regex_match_simple("\\d,0\\d", entry->text, 0, 0))
        return es_key_value_refuse(entry, error,
                                   "'%s' is ambiguous; put a space after each comma of a list, and "
                                   "nothing between thousands",
                                   entry->text);
    g_autoptr(GHashTable) seen = g_hash_table_new(g_str_hash, g_str_equal);
    g_autoptr(GError) fault = NULL;
    g_auto(GStrv) items = es_ini_split(entry->text, &fault);
    for (char **item = items; !fault && *item; item++)
        add_range(study, seen, *item, &fault);
    return !fault || es_key_value_refuse(entry, error, "%s", fault->message);
}

bool es_seeds_check(const es_study *study, GError **error)
{
    const es_key_value *const seeds = es_key_values_find(study->options, "seeds");
    const es_point *point = NULL;
    for (guint i = 0; seeds && (point = es_study_point(study, i)); i++) {
        const es_key_value *const own = es_key_values_find(point->given, ES_SEED);
        if (own)
            return es_key_value_refuse(own, error,
                                       "study.seeds (%s) sets the seed of every run; keep one of "
                                       "the two",
                                       seeds->origin);
    }
    return true;
}

int32_t es_seeds_find(const es_study *study, const char *seed)
{
    guint index = 0;
    return seed && g_ptr_array_find_with_equal_func(study->seeds, seed, g_str_equal, &index)
               ? (int32_t)index
               : -1;
}
