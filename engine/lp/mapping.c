#include "engine/lp/mapping.h"

#include "engine/model/setup.h"

#include "engine/hash.h"

static uint64_t first_slot(const es_mapping *mapping, uint64_t id)
{
    return id * ES_HASH_ODD >> mapping->slot_shift;
}

static uint64_t next_slot(const es_mapping *mapping, uint64_t slot)
{
    return (slot + 1) & (UINT64_MAX >> mapping->slot_shift);
}

static void index_ids(es_mapping *mapping)
{
    const uint32_t bits = g_bit_storage(mapping->count) + 1;
    mapping->slot_shift = 64 - bits;
    mapping->slots = g_new0(uint32_t, (size_t)1 << bits);
    for (uint32_t index = 0; index < mapping->count; index++) {
        uint64_t slot = first_slot(mapping, mapping->ids[index]);
        while (mapping->slots[slot])
            slot = next_slot(mapping, slot);
        mapping->slots[slot] = index + 1;
    }
}

static bool ask_model(es_mapping *mapping, GError **error)
{
    const es_setup *const setup = mapping->setup;
    if (!setup->rank_of)
        return es_error(error, ES_ERROR_USAGE,
                        "run.mapping: model %s has no mapping of its own; use block or roundrobin",
                        setup->model->name);
    g_autoptr(GArray) ids = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    for (uint64_t id = 0; id < setup->lp_count; id++) {
        const uint32_t rank = es_mapping_rank(mapping, id);
        if (rank >= mapping->ranks)
            return es_error(error, ES_ERROR_USAGE,
                            "model %s: it maps LP %" G_GUINT64_FORMAT " to rank %u, of %u ranks",
                            setup->model->name, id, rank, mapping->ranks);
        if (rank == mapping->rank)
            g_array_append_val(ids, id);
    }
    mapping->count = ids->len;
    mapping->ids = g_array_steal(ids, NULL);
    index_ids(mapping);
    return true;
}

bool es_mapping_init(es_mapping *mapping, const es_setup *setup, es_mapping_choice kind,
                     uint32_t rank, uint32_t ranks, GError **error)
{
    if (kind == ES_MAPPING_AUTO)
        kind = setup->rank_of ? ES_MAPPING_MODEL : ES_MAPPING_BLOCK;
    const uint64_t share = setup->lp_count / ranks;
    const uint64_t extra = setup->lp_count % ranks;
    *mapping = (es_mapping){.kind = kind,
                            .rank = rank,
                            .ranks = ranks,
                            .first = rank * share + MIN(rank, extra),
                            .count = share + (rank < extra),
                            .share = share,
                            .extra = extra,
                            .setup = setup};
    if (kind == ES_MAPPING_MODEL && !ask_model(mapping, error))
        return false;
    if (ranks == 1)
        mapping->kind = ES_MAPPING_BLOCK; /* all mappings agree, and this one is the fastest */
    return true;
}

void es_mapping_clear(es_mapping *mapping)
{
    g_clear_pointer(&mapping->ids, g_free);
    g_clear_pointer(&mapping->slots, g_free);
}

uint32_t es_mapping_rank(const es_mapping *mapping, uint64_t id)
{
    const es_setup *const setup = mapping->setup;
    if (mapping->kind == ES_MAPPING_MODEL)
        return setup->rank_of(setup->params, id, mapping->ranks);
    if (mapping->kind == ES_MAPPING_ROUNDROBIN)
        return (uint32_t)(id % mapping->ranks);
    const uint64_t share = mapping->share;
    const uint64_t extra = mapping->extra;
    return (uint32_t)(id < extra * (share + 1) ? id / (share + 1) : (id - extra) / share);
}

uint64_t es_mapping_id(const es_mapping *mapping, uint64_t index)
{
    if (mapping->kind == ES_MAPPING_MODEL)
        return mapping->ids[index];
    if (mapping->kind == ES_MAPPING_ROUNDROBIN)
        return index * mapping->ranks + mapping->rank;
    return mapping->first + index;
}

uint64_t es_mapping_search(const es_mapping *mapping, uint64_t id)
{
    if (mapping->kind == ES_MAPPING_ROUNDROBIN)
        return id % mapping->ranks == mapping->rank ? id / mapping->ranks : UINT64_MAX;
    for (uint64_t slot = first_slot(mapping, id); mapping->slots[slot];
         slot = next_slot(mapping, slot))
        if (mapping->ids[mapping->slots[slot] - 1] == id)
            return mapping->slots[slot] - 1;
    return UINT64_MAX;
}
