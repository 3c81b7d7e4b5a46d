/* Every LP and event is packed, and unpacked under the new mapping. That is one way for all, and
 * the same as a snapshot's. */
#include "engine/run/migration.h"

#include "engine/lp/pointers.h"
#include "engine/run/cargo.h"

enum {
    TABLE_SHARE = 8 /* of run.memory, at most, for the place of every LP */
};

static bool anywhere(const es_pe *pe, bool here)
{
    int32_t found = here;
    MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT32_T, MPI_MAX, pe->comm);
    return found;
}

typedef struct search {
    es_pointers *pointers;
    bool found;
} search;

static void search_payload(void *self, const es_pending *event)
{
    search *const state = self;
    if (event->size >= sizeof(void *))
        state->found |= es_pointers_in(state->pointers, es_pending_payload(event), event->size);
}

static bool holds_pointers(const es_pe *pe)
{
    g_autoptr(es_pointers) pointers = es_pointers_new();
    search state = {.pointers = pointers};
    for (uint64_t index = 0; index < pe->lps.mapping.count && !state.found; index++)
        state.found = es_pointers_in_lp(pointers, &pe->lps, es_lps_by_index(&pe->lps, index));
    es_queue_visit(&pe->queue, search_payload, &state);
    return state.found;
}

const char *es_sim_why_unmovable(es_sim *sim)
{
    const es_pe *const pe = &sim->pe;
    if (sim->setup.immobile)
        return sim->setup.immobile;
    if (anywhere(pe, sim->setup.lp_count >
                         MIN(pe->memory.limit / TABLE_SHARE / sizeof(uint32_t), INT32_MAX)))
        return "a table of every LP would take more than an eighth of run.memory";
    if (anywhere(pe, es_space_has_strayed(pe->space)))
        return "this system does not give the addresses that es_alloc needs for it";
    return anywhere(pe, holds_pointers(pe)) ? "a state or an event seems to hold a pointer" : NULL;
}

/* A rank holds its old records beside the new, and may get more than its share. */
bool es_sim_fits_team(const es_sim *sim, uint32_t team)
{
    const es_pe *const pe = &sim->pe;
    uint64_t used = pe->memory.used;
    MPI_Allreduce(MPI_IN_PLACE, &used, 1, MPI_UINT64_T, MPI_SUM, pe->comm);
    return !anywhere(pe, 2 * (used / team) + pe->memory.used > pe->memory.limit);
}

static uint32_t home_of(const es_lps *lps, uint64_t index)
{
    return lps->homes ? lps->homes[index] : lps->mapping.rank;
}

/* Neighbouring homes become one rank. Blocks stay blocks, which need no table. */
static es_mapping map_onto(es_sim *sim, uint32_t team)
{
    es_pe *const pe = &sim->pe;
    const es_lps *const lps = &pe->lps;
    if (team == 1 || sim->homes_are_blocks)
        return es_mapping_after(&lps->mapping, NULL, team, &pe->memory);
    uint32_t *const rank_of = g_new0(uint32_t, sim->setup.lp_count);
    for (uint64_t index = 0; index < lps->mapping.count; index++)
        rank_of[es_mapping_id(&lps->mapping, index)] =
            (uint32_t)((uint64_t)home_of(lps, index) * team / pe->ranks);
    MPI_Allreduce(MPI_IN_PLACE, rank_of, (int)sim->setup.lp_count, MPI_UINT32_T, MPI_MAX, pe->comm);
    return es_mapping_after(&lps->mapping, rank_of, team, &pe->memory);
}

static void take_link(void *links, G_GNUC_UNUSED uint32_t from, G_GNUC_UNUSED uint32_t kind,
                      const void *data)
{
    g_array_append_vals(links, data, 1);
}

/* Returns the links that leave this rank's LPs under the new mapping. */
static GArray *move_links(es_pe *pe, const es_mapping *mapping)
{
    if (!pe->lps.links)
        return NULL;
    GArray *const kept = g_array_new(FALSE, FALSE, sizeof(es_link));
    pe->listener = (es_listener){.self = kept, .control = take_link};
    MPI_Barrier(pe->comm);
    for (guint i = 0; i < pe->lps.links->len; i++) {
        const es_link *const link = &g_array_index(pe->lps.links, es_link, i);
        const uint32_t rank = es_mapping_rank(mapping, link->from);
        if (rank == pe->rank) {
            g_array_append_vals(kept, link, 1);
        } else {
            es_transport_control(&pe->transport, rank, ES_CARGO_LINKS, link, sizeof *link);
            es_pe_await_room(pe);
        }
    }
    es_pe_settle(pe);
    es_links_sort(kept);
    return kept;
}

/* The handlers' context has what it worked out ahead for the old records. */
static void make_room(es_sim *sim, const es_lps *before, es_mapping mapping, GArray *links)
{
    es_pe *const pe = &sim->pe;
    const es_run_settings *const settings = es_config_values(sim->job.config, es_run_section.name);
    es_lps_init_after(&pe->lps, before, mapping, links, &pe->memory);
    es_lp_clear(&pe->lp);
    es_lp_init(&pe->lp, &pe->lps, &pe->thread, settings->seed, pe->memory.limit);
    pe->lp.account = &pe->memory;
    es_queue_init(&pe->queue, &pe->memory, &pe->thread);
    pe->results = es_results_new(&sim->setup, mapping.count, settings->warmup);
    pe->model.links = links;
    pe->beyond_end = pe->rounded.count = 0;
    pe->last_committed = -1;
    if (pe->meter.loads) {
        g_free(pe->meter.loads);
        pe->meter = (es_load_meter){.loads = g_new0(es_load, mapping.count + 1)};
    }
}

void es_sim_gather(es_sim *sim, uint32_t team)
{
    es_pe *const pe = &sim->pe;
    const es_mapping mapping = map_onto(sim, team);
    GArray *const links = move_links(pe, &mapping);
    es_lps_charge_arenas(&pe->lps, &pe->memory);
    es_lps lps = pe->lps;
    es_queue queue = pe->queue;
    es_results *const results = pe->results;
    es_cargo cargo = es_cargo_of(pe);
    cargo.lps = &lps;
    cargo.queue = &queue;
    cargo.consume = true;
    make_room(sim, &lps, mapping, links);

    es_unpacker unpacker = {.pe = pe};
    es_packer packer = {.take = es_unpacker_take, .self = &unpacker};
    es_unpacker_begin(&unpacker);
    es_cargo_pack(&cargo, &packer);
    es_packer_finish(&packer);
    es_queue_clear(&queue);
    es_lps_clear(&lps, &pe->memory);
    es_results_free(results);
    es_unpacker_end(&unpacker);
    es_pe_survey_links(pe);
    es_pe_form_team(pe, team);
}

void es_sim_rehome(es_sim *sim, const uint32_t *homes)
{
    es_lps *const lps = &sim->pe.lps;
    lps->homes = g_renew(uint32_t, lps->homes, lps->mapping.count + 1);
    for (uint64_t index = 0; index < lps->mapping.count; index++)
        lps->homes[index] = homes[index];
    sim->homes_are_blocks = false;
    es_sim_gather(sim, sim->pe.ranks);
}
