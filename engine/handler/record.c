/* Recording results and writing rows: each is checked, and becomes an effect in the outbox. */
#include <locale.h>
#include <stdio.h>

#include "engine/handler/handler.h"
#include "engine/model/outputs.h"

enum {
    USUAL_ROW = 256
};

/* Beyond it, a square or the product with a time could overflow. */
static const double largest_sample = 1e100;

static bool may_record(es_lp *lp, const char *function)
{
    if (lp->handler < ES_IN_COMMIT)
        es_fail(lp, "%s may be called only in the init, event, commit and finish handlers",
                function);
    return lp->handler >= ES_IN_COMMIT;
}

static uint16_t *hint_for(es_lp *lp, const char *name)
{
    return &lp->hints[((uintptr_t)name * ES_HASH_ODD >> 32) % ES_NAME_HINTS];
}

static const es_result_spec *find_result(es_lp *lp, const char *name)
{
    const es_result_spec *const all = (const void *)lp->setup->results->data;
    const guint place = name ? GPOINTER_TO_UINT(g_hash_table_lookup(lp->setup->figures, name)) : 0;
    if (place > 0 && strcmp(all[place - 1].name, name) == 0) {
        *hint_for(lp, name) = (uint16_t)(place - 1);
        return &all[place - 1];
    }
    es_fail(lp, "it recorded the result \"%s\", which es_add_result did not declare",
            name ? name : "");
    return NULL;
}

ES_INLINE void put_record(es_lp *lp, uint32_t result, double value, const double *count)
{
    const size_t size = count ? sizeof *count : 0;
    if (ES_UNLIKELY(!es_outbox_has_room(&lp->outbox, size)) && !es_lp_make_room(lp, size))
        return;
    if (lp->results) {
        lp->outbox.bypassed += sizeof(es_message) + size;
        es_results_add(lp->results, &(es_observation){.result = result,
                                                      .lp = lp->record->index,
                                                      .time = lp->now,
                                                      .value = value,
                                                      .count = count ? *count : 1});
        return;
    }
    es_message *const effect = es_lp_add_effect(lp, ES_EFFECT_RECORD, size);
    if (!effect)
        return;
    effect->target = result;
    effect->stamp.key = es_time_bits(value);
    if (count)
        memcpy(effect->payload, count, sizeof *count);
}

static __attribute__((noinline)) void record(es_lp *lp, const char *name, double value,
                                             const double *count)
{
    const es_result_spec *const spec = may_record(lp, "es_record") ? find_result(lp, name) : NULL;
    if (!spec)
        return;
    if (!isfinite(value) || (spec->reduction >= ES_DISTRIBUTION && fabs(value) > largest_sample))
        es_fail(lp, "it recorded %g for the result \"%s\"", value, name);
    else if (count && (spec->reduction != ES_MEAN || !(*count >= 0) || isinf(*count)))
        es_fail(lp, "es_record_many needs an ES_MEAN result, and a count of 0 or more");
    else if (spec->reduction == ES_LEVEL &&
             (lp->handler == ES_IN_FINISH || lp->now > largest_sample))
        es_fail(lp, "the level \"%s\" must be recorded as it changes, before time 1e100", name);
    else
        put_record(lp, (uint32_t)(spec - (const es_result_spec *)(void *)lp->setup->results->data),
                   value, count);
}

void es_record(es_lp *lp, const char *name, double value)
{
    const GArray *const results = lp->setup->results;
    const uint16_t hint = *hint_for(lp, name);
    if (ES_LIKELY(lp->handler == ES_IN_EVENT && name && hint < results->len &&
                  g_array_index(results, es_result_spec, hint).literal == name &&
                  fabs(value) <= largest_sample && lp->now <= largest_sample))
        put_record(lp, hint, value, NULL);
    else
        record(lp, name, value, NULL);
}

void es_record_many(es_lp *lp, const char *name, double total, double count)
{
    record(lp, name, total, &count);
}

/* ---- Rows ---- */

/* A host program's locale may have a decimal comma. */
static G_GNUC_PRINTF(3, 0) int format_row(char *line, size_t room, const char *format,
                                          va_list arguments)
{
    const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    const locale_t own = uselocale(plain);
    const int size = vsnprintf(line, room, format, arguments);
    uselocale(own);
    freelocale(plain);
    return size;
}

static void add_row(es_lp *lp, guint table, const char *line, size_t size)
{
    const es_table_spec *const spec = &g_array_index(lp->setup->tables, es_table_spec, table);
    const uint32_t cells = es_count_cells(line, size);
    if (cells == 0)
        es_fail(lp, "a row of the table %s has a newline or a stray quote: %.80s", spec->name,
                line);
    else if (cells != spec->width)
        es_fail(lp, "the table %s has %u columns, but this row has %u: %.80s", spec->name,
                spec->width, cells, line);
    es_message *const effect = es_lp_add_effect(lp, ES_EFFECT_ROW, size);
    if (!effect)
        return;
    effect->target = table;
    memset(effect->payload, 0, es_padded(size));
    memcpy(effect->payload, line, size);
}

void es_write_row(es_lp *lp, const char *table, const char *format, ...)
{
    const GArray *const tables = lp->setup->tables;
    guint index = 0;
    while (index < tables->len &&
           g_strcmp0(g_array_index(tables, es_table_spec, index).name, table) != 0)
        index++;
    if (index == tables->len)
        es_fail(lp, "it wrote to the table \"%s\", which es_add_table did not declare",
                table ? table : "");
    if (index == tables->len || !may_record(lp, "es_write_row"))
        return;

    char usual[USUAL_ROW];
    va_list arguments;
    va_start(arguments, format);
    const int size = format_row(usual, sizeof usual, format, arguments);
    va_end(arguments);
    if (size < 0 || size > ES_MAX_PAYLOAD) {
        es_fail(lp, "a row of the table %s is longer than 1MB, or cannot be formatted", table);
        return;
    }
    g_autofree char *longer = size < USUAL_ROW ? NULL : g_malloc((size_t)size + 1);
    if (longer) {
        va_start(arguments, format);
        format_row(longer, (size_t)size + 1, format, arguments);
        va_end(arguments);
    }
    add_row(lp, index, longer ? longer : usual, (size_t)size);
}
