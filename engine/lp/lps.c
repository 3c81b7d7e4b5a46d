#include "engine/lp/lps.h"

#include "engine/model/setup.h"

enum {
    MOST_REACH = 96 /* the middle of the second cache line */
};

static const uint64_t most_record_bytes = (uint64_t)UINT32_MAX * ES_RECORD_UNIT;

static uint32_t units_of(const es_lp_type *type)
{
    return (uint32_t)((sizeof(es_lp_record) + type->state_size + ES_RECORD_UNIT - 1) /
                      ES_RECORD_UNIT);
}

static bool check_room(double bytes, const es_setup *setup, const es_memory *memory, GError **error)
{
    if (bytes <= (double)MIN(memory->limit, most_record_bytes))
        return true;
    const bool beyond_setting = memory->limit < most_record_bytes;
    return es_error(error, ES_ERROR_USAGE,
                    "%s%" G_GUINT64_FORMAT " LPs need %.1fMB on a rank, where the limit is %.1fMB; "
                    "use fewer LPs or more ranks",
                    beyond_setting ? "run.memory: " : "", setup->lp_count, bytes / (1 << 20),
                    (double)MIN(memory->limit, most_record_bytes) / (1 << 20));
}

/* Needs no walk over the LPs, so an absurd count is refused at once. */
static double mean_bytes_per_rank(const es_lps *lps, const es_setup *setup, uint32_t ranks)
{
    double units = 0;
    uint64_t first = 0;
    for (guint i = 0; i < setup->ranges->len; i++) {
        const es_lp_range *const range = &g_array_index(setup->ranges, es_lp_range, i);
        units += (double)(range->end - first) * units_of(&lps->types[range->type]);
        first = range->end;
    }
    return units * ES_RECORD_UNIT / ranks;
}

/* Gives each LP its handle, and returns the units that they take in all. */
static uint64_t lay_out(es_lps *lps, const es_setup *setup)
{
    bool uniform = true;
    lps->stride = units_of(&lps->types[0]);
    for (guint type = 0; type < setup->types->len; type++) {
        uniform &= units_of(&lps->types[type]) == lps->stride;
        lps->commits |= lps->types[type].commit != NULL;
        lps->reach =
            MAX(lps->reach, MIN(units_of(&lps->types[type]) * ES_RECORD_UNIT - 1, MOST_REACH));
    }
    if (uniform)
        return lps->mapping.count * lps->stride;

    uint64_t units = 0;
    lps->handles = g_new(uint32_t, lps->mapping.count);
    for (uint64_t index = 0; index < lps->mapping.count; index++) {
        lps->handles[index] = (uint32_t)units;
        const uint64_t id = es_mapping_id(&lps->mapping, index);
        units += units_of(&lps->types[es_setup_type_of(setup, id)]);
    }
    return units;
}

static uint64_t id_by_index(const void *mapping, uint64_t index)
{
    return es_mapping_id(mapping, index);
}

static uint64_t link_bytes(const es_lps *lps)
{
    return lps->links
               ? lps->links->len * sizeof(es_link) + lps->mapping.count * sizeof(es_link_span)
               : 0;
}

static void index_links(es_lps *lps)
{
    lps->spans = g_new(es_link_span, lps->mapping.count);
    guint at = 0;
    for (uint64_t index = 0; index < lps->mapping.count; index++) {
        const uint64_t id = es_mapping_id(&lps->mapping, index);
        lps->spans[index].first = at;
        while (at < lps->links->len && g_array_index(lps->links, es_link, at).from == id)
            at++;
        lps->spans[index].count = at - lps->spans[index].first;
    }
}

static void make_records(es_lps *lps, size_t size, es_memory *memory)
{
    lps->size = size;
    lps->records = es_memory_map(memory, size);
    lps->arenas = g_new0(es_arena *, lps->mapping.count);
    for (uint64_t index = 0; index < lps->mapping.count; index++) {
        es_lp_record *const record = es_lps_by_index(lps, index);
        record->id = es_mapping_id(&lps->mapping, index);
        record->index = (uint32_t)index;
        record->type = es_setup_type_of(lps->mapping.setup, record->id);
    }
    if (lps->links)
        index_links(lps);
}

bool es_lps_init(es_lps *lps, const es_setup *setup, es_mapping_choice mapping, MPI_Comm comm,
                 es_space *space, es_memory *memory, GError **error)
{
    *lps = (es_lps){.types = (const es_lp_type *)(void *)setup->types->data,
                    .type_count = setup->types->len,
                    .space = space};
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    check_room(mean_bytes_per_rank(lps, setup, (uint32_t)ranks), setup, memory, error);
    if (!es_error_agree(comm, error) ||
        !es_mapping_init(&lps->mapping, setup, mapping, comm, memory, error))
        return false;
    if (setup->linked && !(lps->links = es_setup_list_links(setup, id_by_index, &lps->mapping,
                                                            lps->mapping.count, error)))
        return false;
    es_memory_charge(memory, link_bytes(lps));
    const uint64_t size = lay_out(lps, setup) * ES_RECORD_UNIT;
    if (!check_room((double)(size + lps->mapping.charged + link_bytes(lps)), setup, memory, error))
        return false;
    make_records(lps, size, memory);
    return true;
}

void es_lps_init_after(es_lps *lps, const es_lps *before, es_mapping mapping, GArray *links,
                       es_memory *memory)
{
    *lps =
        (es_lps){.mapping = mapping,
                 .types = before->types,
                 .type_count = before->type_count,
                 .space = before->space,
                 .event_counts = before->event_counts ? g_new0(uint64_t, mapping.count + 1) : NULL,
                 .homes = g_new0(uint32_t, mapping.count + 1),
                 .links = links,
                 .commits = before->commits};
    es_memory_charge(memory, link_bytes(lps));
    make_records(lps, lay_out(lps, mapping.setup) * ES_RECORD_UNIT, memory);
}

void es_lps_clear(es_lps *lps, es_memory *memory)
{
    for (uint64_t index = 0; lps->arenas && index < lps->mapping.count; index++)
        es_arena_destroy(lps->arenas[index]);
    g_free(lps->arenas);
    g_free(lps->handles);
    g_free(lps->event_counts);
    g_free(lps->homes);
    es_memory_refund(memory, link_bytes(lps));
    g_clear_pointer(&lps->links, g_array_unref);
    g_free(lps->spans);
    es_memory_unmap(memory, lps->records, lps->size);
    es_mapping_clear(&lps->mapping, memory);
}

void es_lps_restore(const es_lps *lps, es_lp_record *record, const uint8_t *saved, size_t size)
{
    const size_t state_size = es_lps_state_size(lps, record);
    memcpy(record->state, saved, state_size);
    if (record->has_arena)
        es_arena_restore(lps->arenas[record->index], size > state_size ? saved + state_size : NULL);
}

void es_lps_trim_arenas(es_lps *lps, es_memory *memory)
{
    es_lps_charge_arenas(lps, memory);
    for (uint64_t index = 0; index < lps->mapping.count; index++)
        if (lps->arenas[index])
            es_memory_refund(memory, es_arena_trim(lps->arenas[index]));
}
