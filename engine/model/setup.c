#include "engine/model/setup.h"

#include <math.h>

#include "engine/config/option.h"
#include "engine/model/inputs.h"

enum {
    MOST_STATE = 256 << 20
};

/* A model's own copies of these have the sizes of the release that it was built with. */
_Static_assert(sizeof(void *) != 8 || (ES_ABI == 1 && sizeof(es_option) == 80 &&
                                       sizeof(es_lp_type) == 80 && sizeof(es_model) == 48),
               "a struct of ergosim.h grew: raise ES_ABI, and convert those of older models");

void es_refuse(es_setup *setup, const char *key, const char *format, ...)
{
    if (setup->refusal)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *cause = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (key)
        es_error(&setup->refusal, ES_ERROR_USAGE, "%s.%s: %s", setup->model->name, key, cause);
    else
        es_error(&setup->refusal, ES_ERROR_USAGE, "model %s: %s", setup->model->name, cause);
}

void es_setup_ignore(const es_setup *setup, const char *section, const char *key, const char *why)
{
    const es_idle_setting setting = {.name = g_strjoin(".", section, key, NULL),
                                     .why = g_strdup(why ? why : "here")};
    g_array_append_val(setup->ignored, setting);
}

void es_ignore(es_setup *setup, const char *key, const char *why)
{
    if (key && es_option_find(setup->model->options, key))
        es_setup_ignore(setup, setup->model->name, key, why);
    else
        es_refuse(setup, NULL, "es_ignore names '%s', which is not one of its options",
                  key ? key : "");
}

static bool same_type(const es_lp_type *a, const es_lp_type *b)
{
    return g_strcmp0(a->name, b->name) == 0 && a->state_size == b->state_size &&
           a->undo_size == b->undo_size && a->init == b->init && a->event == b->event &&
           a->reverse == b->reverse && a->commit == b->commit && a->finish == b->finish &&
           a->hash == b->hash && a->forecast == b->forecast;
}

static guint intern_type(es_setup *setup, const es_lp_type *type)
{
    guint index = 0;
    while (index < setup->types->len &&
           !same_type(type, &g_array_index(setup->types, es_lp_type, index)))
        index++;
    if (index == setup->types->len) {
        es_lp_type copy = *type;
        copy.name = g_intern_string(type->name);
        g_array_append_val(setup->types, copy);
    }
    return index;
}

uint64_t es_add_lps(es_setup *setup, const es_lp_type *type, uint64_t count)
{
    const uint64_t first = setup->lp_count;
    if (!type || !type->event) {
        es_refuse(setup, NULL, "an LP type has no event handler");
        return first;
    }
    if (type->state_size > MOST_STATE || type->undo_size > ES_MAX_PAYLOAD)
        es_refuse(setup, NULL, "an LP may have at most 256MB of state and 1MB of undo data");
    else if (count > UINT64_MAX - first)
        es_refuse(setup, NULL, "there are more LPs than 64 bits can number");
    if (setup->refusal || count == 0)
        return first;

    const guint index = intern_type(setup, type);
    if (index > UINT16_MAX)
        es_refuse(setup, NULL, "there are more than 65536 LP types");
    setup->lp_count += count;
    const es_lp_range range = {.end = setup->lp_count, .type = (uint16_t)index};
    const guint ranges = setup->ranges->len;
    if (ranges > 0 && g_array_index(setup->ranges, es_lp_range, ranges - 1).type == range.type)
        g_array_set_size(setup->ranges, ranges - 1);
    g_array_append_val(setup->ranges, range);
    return first;
}

static void check_lookahead(es_setup *setup, double lookahead)
{
    if (!(lookahead >= 0) || isinf(lookahead))
        es_refuse(setup, NULL, "a lookahead of %g is not a finite time of 0 or more", lookahead);
}

void es_set_lookahead(es_setup *setup, double lookahead)
{
    check_lookahead(setup, lookahead);
    setup->lookahead = lookahead;
}

void es_add_link(es_setup *setup, uint64_t from, uint64_t to, double lookahead)
{
    check_lookahead(setup, lookahead);
    const es_link link = {.from = from, .to = to, .lookahead = lookahead};
    if (from != to)
        g_array_append_val(setup->links, link);
}

void es_set_links(es_setup *setup,
                  void (*add_links)(es_setup *setup, const void *params, uint64_t id))
{
    setup->add_links = add_links;
}

void es_set_clock(es_setup *setup, double period)
{
    if (!(period >= 1 && period <= UINT32_MAX) || period != floor(period))
        es_refuse(setup, NULL,
                  "a clock's period must be a whole number from 1 to 2^32 - 1, not %.15g", period);
    setup->period = period;
}

void es_set_mapping(es_setup *setup,
                    uint32_t (*rank_of)(const void *params, uint64_t id, uint32_t ranks))
{
    setup->rank_of = rank_of;
}

void es_set_end(es_setup *setup, double end)
{
    if (!(end > 0))
        es_refuse(setup, NULL, "an end time of %g is not above 0", end);
    setup->end = end;
}

void es_allow_stop(es_setup *setup, double notice)
{
    if (!(notice >= 0) || isinf(notice))
        es_refuse(setup, NULL, "a notice of %g is not a finite time of 0 or more", notice);
    setup->stop_notice = notice;
}

void es_set_cleanup(es_setup *setup, void (*cleanup)(void *params))
{
    if (setup->cleanup && setup->cleanup != cleanup)
        es_refuse(setup, NULL, "es_set_cleanup was given two functions; one must free everything");
    else
        setup->cleanup = cleanup;
}

void es_warn(es_setup *setup, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_ptr_array_add(setup->warnings, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

static void check_links(es_setup *setup)
{
    es_links_sort(setup->links);
    double least = INFINITY;
    for (guint i = 0; i < setup->links->len; i++) {
        const es_link *const link = &g_array_index(setup->links, es_link, i);
        if (MAX(link->from, link->to) >= setup->lp_count)
            es_refuse(setup, NULL, "a link names LP %" G_GUINT64_FORMAT ", which does not exist",
                      MAX(link->from, link->to));
        least = MIN(least, link->lookahead);
    }
    if (least < setup->lookahead)
        es_refuse(setup, NULL, "a link's lookahead of %g is below the model's %g", least,
                  setup->lookahead);
}

/* The model adds to a copy of the set-up, whose only use is its list of links. */
static void ask_for_links(es_setup *listing, uint64_t id)
{
    const guint first = listing->links->len;
    listing->add_links(listing, listing->params, id);
    for (guint i = first; i < listing->links->len; i++) {
        const uint64_t from = g_array_index(listing->links, es_link, i).from;
        if (from != id)
            es_refuse(listing, NULL,
                      "asked for the links that leave LP %" G_GUINT64_FORMAT
                      ", it added one that leaves LP %" G_GUINT64_FORMAT,
                      id, from);
    }
}

GArray *es_setup_list_links(const es_setup *setup,
                            uint64_t (*id_of)(const void *self, uint64_t index), const void *self,
                            uint64_t count, GError **error)
{
    if (!setup->add_links && (!id_of || count == setup->lp_count))
        return g_array_ref(setup->links);
    es_setup listing = *setup;
    listing.links = g_array_new(FALSE, FALSE, sizeof(es_link));
    for (uint64_t index = 0; index < (id_of ? count : setup->lp_count) && !listing.refusal;
         index++) {
        const uint64_t id = id_of ? id_of(self, index) : index;
        const guint first = es_links_first(setup->links, id);
        const guint end = es_links_first(setup->links, id + 1);
        if (end > first)
            g_array_append_vals(listing.links, &g_array_index(setup->links, es_link, first),
                                end - first);
        if (setup->add_links)
            ask_for_links(&listing, id);
    }
    check_links(&listing);
    if (!listing.refusal)
        return listing.links;
    g_propagate_error(error, listing.refusal);
    g_array_unref(listing.links);
    return NULL;
}

void es_setup_drop_links(es_setup *setup)
{
    g_clear_pointer(&setup->links, g_array_unref);
}

static void clear_result(void *spec)
{
    g_free(((es_result_spec *)spec)->name);
}

static void clear_table(void *element)
{
    const es_table_spec *const spec = element;
    g_free(spec->name);
    g_strfreev(spec->columns);
}

static void clear_idle(void *element)
{
    const es_idle_setting *const setting = element;
    g_free(setting->name);
    g_free(setting->why);
}

static void describe(es_setup *setup, MPI_Comm comm)
{
    const es_model *const model = setup->model;
    g_autoptr(GPtrArray) texts = g_ptr_array_new_with_free_func(g_free);
    if (es_inputs_read(model, setup->params, comm, texts, setup->inputs, &setup->refusal))
        model->setup(setup, setup->params);
    es_inputs_forget(model, setup->params);
}

bool es_setup_init(es_setup *setup, const es_model *model, const void *params, MPI_Comm comm,
                   GError **error)
{
    *setup = (es_setup){.model = model,
                        .params = g_malloc0(model->params_size + 1),
                        .stop_notice = INFINITY,
                        .tables = g_array_new(FALSE, FALSE, sizeof(es_table_spec)),
                        .figures = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                        .warnings = g_ptr_array_new_with_free_func(g_free),
                        .inputs = json_object(),
                        .types = g_array_new(FALSE, FALSE, sizeof(es_lp_type)),
                        .ranges = g_array_new(FALSE, FALSE, sizeof(es_lp_range)),
                        .links = g_array_new(FALSE, FALSE, sizeof(es_link)),
                        .results = g_array_new(FALSE, FALSE, sizeof(es_result_spec)),
                        .ignored = g_array_new(FALSE, FALSE, sizeof(es_idle_setting))};
    g_array_set_clear_func(setup->ignored, clear_idle);
    g_array_set_clear_func(setup->results, clear_result);
    g_array_set_clear_func(setup->tables, clear_table);
    if (params)
        memcpy(setup->params, params, model->params_size);

    if (model->abi == 0 || model->abi > ES_ABI)
        es_refuse(setup, NULL, "its `abi` is %u: set it to ES_ABI, and build against this version",
                  model->abi);
    else if (!model->setup)
        es_refuse(setup, NULL, "it has no setup function");
    else
        describe(setup, comm);
    if (setup->lp_count == 0)
        es_refuse(setup, NULL, "it has no LPs");
    check_links(setup);
    setup->linked = setup->add_links || setup->links->len > 0;

    if (!setup->refusal)
        return true;
    g_propagate_error(error, g_steal_pointer(&setup->refusal));
    return false;
}

void es_setup_clear(es_setup *setup)
{
    if (setup->cleanup)
        setup->cleanup(setup->params);
    g_clear_pointer(&setup->params, g_free);
    g_clear_pointer(&setup->figures, g_hash_table_unref);
    g_clear_pointer(&setup->tables, g_array_unref);
    g_clear_pointer(&setup->warnings, g_ptr_array_unref);
    g_clear_pointer(&setup->inputs, json_decref);
    g_clear_pointer(&setup->types, g_array_unref);
    g_clear_pointer(&setup->ranges, g_array_unref);
    es_setup_drop_links(setup);
    g_clear_pointer(&setup->results, g_array_unref);
    g_clear_pointer(&setup->ignored, g_array_unref);
}

bool es_setup_commits(const es_setup *setup)
{
    bool commits = false;
    for (guint type = 0; type < setup->types->len; type++)
        commits |= g_array_index(setup->types, es_lp_type, type).commit != NULL;
    return commits;
}

uint16_t es_setup_type_of(const es_setup *setup, uint64_t id)
{
    guint low = 0;
    for (guint high = setup->ranges->len - 1; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(setup->ranges, es_lp_range, middle).end <= id)
            low = middle + 1;
        else
            high = middle;
    }
    return g_array_index(setup->ranges, es_lp_range, low).type;
}
