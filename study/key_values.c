#include "study/key_values.h"

#include <inttypes.h>
#include <string.h>

#include "engine/config/names.h"
#include "engine/config/quantity.h"

es_sheet *es_sheet_new(const char *label, const char *origin)
{
    es_sheet *const sheet = g_new(es_sheet, 1);
    *sheet = (es_sheet){
        .label = label, .origin = origin, .entries = g_array_new(FALSE, FALSE, sizeof(es_entry))};
    return sheet;
}

void es_sheet_free(es_sheet *sheet)
{
    g_array_unref(sheet->entries);
    g_free(sheet);
}

const es_entry *es_sheet_at(const es_sheet *sheet, guint index)
{
    return index < sheet->entries->len ? &g_array_index(sheet->entries, es_entry, index) : NULL;
}

static guint place_of(const es_sheet *sheet, const char *name)
{
    guint index = 0;
    while (index < sheet->entries->len && !es_name_equal(es_sheet_at(sheet, index)->name, name))
        index++;
    return index;
}

const es_entry *es_sheet_find(const es_sheet *sheet, const char *name)
{
    return es_sheet_at(sheet, place_of(sheet, name));
}

const char *es_sheet_text(const es_sheet *sheet, const char *name)
{
    const es_entry *const entry = es_sheet_find(sheet, name);
    return entry ? entry->text : NULL;
}

void es_sheet_set(es_sheet *sheet, es_entry entry)
{
    const guint index = place_of(sheet, entry.name);
    g_array_set_size(sheet->entries, MAX(sheet->entries->len, index + 1));
    g_array_index(sheet->entries, es_entry, index) = entry;
}

void es_sheet_remove(es_sheet *sheet, const char *name)
{
    const guint index = place_of(sheet, name);
    if (index < sheet->entries->len)
        g_array_remove_index(sheet->entries, index);
}

es_sheet *es_sheets_find(const GPtrArray *sheets, const char *label)
{
    for (guint i = 0; i < sheets->len; i++)
        if (es_name_equal(((const es_sheet *)sheets->pdata[i])->label, label))
            return sheets->pdata[i];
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
