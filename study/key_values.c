#include "study/key_values.h"

#include <inttypes.h>
#include <string.h>

#include "engine/config/names.h"
#include "engine/config/quantity.h"

es_key_values *es_key_values_new(const char *label, const char *origin)
{
    es_key_values *const list = g_new(es_key_values, 1);
    *list = (es_key_values){.label = label,
                            .origin = origin,
                            .entries = g_array_new(FALSE, FALSE, sizeof(es_key_value))};
    return list;
}

void es_key_values_free(es_key_values *list)
{
    g_array_unref(list->entries);
    g_free(list);
}

const es_key_value *es_key_values_at(const es_key_values *list, guint index)
{
    return index < list->entries->len ? &g_array_index(list->entries, es_key_value, index) : NULL;
}

static guint place_of(const es_key_values *list, const char *name)
{
    guint index = 0;
    while (index < list->entries->len && !es_name_equal(es_key_values_at(list, index)->name, name))
        index++;
    return index;
}

const es_key_value *es_key_values_find(const es_key_values *list, const char *name)
{
    return es_key_values_at(list, place_of(list, name));
}

const char *es_key_values_text(const es_key_values *list, const char *name)
{
    const es_key_value *const entry = es_key_values_find(list, name);
    return entry ? entry->text : NULL;
}

void es_key_values_set(es_key_values *list, es_key_value entry)
{
    const guint index = place_of(list, entry.name);
    g_array_set_size(list->entries, MAX(list->entries->len, index + 1));
    g_array_index(list->entries, es_key_value, index) = entry;
}

void es_key_values_remove(es_key_values *list, const char *name)
{
    const guint index = place_of(list, name);
    if (index < list->entries->len)
        g_array_remove_index(list->entries, index);
}

es_key_values *es_key_values_by_label(const GPtrArray *lists, const char *label)
{
    for (guint i = 0; i < lists->len; i++)
        if (es_name_equal(((const es_key_values *)lists->pdata[i])->label, label))
            return lists->pdata[i];
    return NULL;
}

bool es_value_number(const char *text, double *number)
{
    static const es_option_type types[] = {ES_REAL, ES_DURATION, ES_FREQUENCY, ES_POWER};
    if (g_ascii_isalpha(text[0]))
        return false;
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++)
        if (es_quantity_parse(types[i], text, number, NULL))
            return true;
    uint64_t bytes = 0;
    const bool whole = es_quantity_parse_whole(ES_SIZE, text, &bytes, NULL);
    *number = (double)bytes;
    return whole;
}

char *es_value_normal(const char *text)
{
    uint64_t whole = 0; /* a seed has more digits than a double */
    if (g_ascii_isdigit(text[0]) && es_quantity_parse_whole(ES_SIZE, text, &whole, NULL))
        return g_strdup_printf("%" PRIu64, whole);
    double number = 0;
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    if (es_value_number(text, &number))
        return g_strdup(g_ascii_dtostr(digits, sizeof digits, number));
    return strpbrk(text, "/.") ? g_strdup(text) : es_name_fold(text); /* a path keeps its case */
}

bool es_value_equal(const char *a, const char *b)
{
    if (g_strcmp0(a, b) == 0)
        return true;
    g_autofree char *first = a ? es_value_normal(a) : NULL;
    g_autofree char *second = b ? es_value_normal(b) : NULL;
    return g_strcmp0(first, second) == 0;
}
