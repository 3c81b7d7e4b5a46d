#include "engine/lp/mapping.h"

#include "engine/hash.h"
#include "engine/lp/partition.h"
#include "engine/model/setup.h"

enum {
    /* A table of every LP is the quickest, and is kept where it is small: in itself, or beside the
     * LPs of one rank. It never takes more than a share of run.memory. */
    SMALL_TABLE = 1 << 16,
    MOST_TABLED_RANKS = 16,
    TABLE_SHARE = 8,
    /* Of a model that declares its links LP by LP, so that no rank need hold them all. */
    MOST_LPS_GATHERED = 1 << 20
};

const char *const es_mapping_names[] = {"auto", "block", "roundrobin", "model", "graph", NULL};

static uint64_t first_slot(const es_mapping *mapping, uint64_t id)
{
    return id * ES_HASH_ODD >> mapping->slot_shift;
}

static uint64_t next_slot(const es_mapping *mapping, uint64_t slot)
{
    return (slot + 1) & (UINT64_MAX >> mapping->slot_shift);
}

static void charge(es_mapping *mapping, es_memory *memory, uint64_t bytes)
{
    es_memory_refund(memory, mapping->charged);
    mapping->charged = bytes;
    es_memory_charge(memory, bytes);
}

/* Takes over the ids. */
static void index_ids(es_mapping *mapping, GArray *ids, es_memory *memory)
{
    const uint32_t count = ids->len;
    const uint32_t bits = g_bit_storage(count) + 1;
    mapping->ids = g_array_steal(ids, NULL);
    charge(mapping, memory, count * sizeof(uint64_t) + (sizeof(uint32_t) << bits));
    mapping->slot_shift = 64 - bits;
    mapping->slots = g_new0(uint32_t, (size_t)1 << bits);
    for (uint32_t index = 0; index < count; index++) {
        uint64_t slot = first_slot(mapping, mapping->ids[index]);
        while (mapping->slots[slot])
            slot = next_slot(mapping, slot);
        mapping->slots[slot] = index + 1;
    }
}

static bool table_is_cheap(const es_mapping *mapping, const es_memory *memory)
{
    const uint64_t lp_count = mapping->setup->lp_count;
    return (lp_count <= SMALL_TABLE || mapping->ranks <= MOST_TABLED_RANKS) &&
           lp_count <= MIN(memory->limit / TABLE_SHARE / sizeof(uint32_t), ES_MOST_GROUPED_LPS);
}

/* Takes over a table of ranks by id, and turns it into `places`. */
static void adopt_table(es_mapping *mapping, uint32_t *rank_of)
{
    const uint64_t lp_count = mapping->setup->lp_count;
    mapping->count = 0;
    for (uint64_t id = 0; id < lp_count; id++)
        mapping->count += rank_of[id] == mapping->rank;
    mapping->ids = g_new(uint64_t, mapping->count);
    mapping->places = rank_of;
    uint32_t index = 0;
    for (uint64_t id = 0; id < lp_count; id++) {
        const bool here = rank_of[id] == mapping->rank;
        if (here)
            mapping->ids[index] = id;
        mapping->places[id] = here ? index++ : ~rank_of[id];
    }
}

static void charge_table(es_mapping *mapping, es_memory *memory)
{
    charge(mapping, memory,
           mapping->setup->lp_count * sizeof(uint32_t) + mapping->count * sizeof(uint64_t));
}

static bool ask_model(es_mapping *mapping, es_memory *memory, GError **error)
{
    const es_setup *const setup = mapping->setup;
    const bool tabled = mapping->ranks > 1 && table_is_cheap(mapping, memory);
    g_autofree uint32_t *rank_of = tabled ? g_new(uint32_t, setup->lp_count) : NULL;
    g_autoptr(GArray) ids = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    for (uint64_t id = 0; id < setup->lp_count; id++) {
        const uint32_t rank = es_mapping_compute_rank(mapping, id);
        if (rank >= mapping->ranks)
            return es_error(error, ES_ERROR_USAGE,
                            "model %s: it maps LP %" G_GUINT64_FORMAT " to rank %u, of %u ranks",
                            setup->model->name, id, rank, mapping->ranks);
        if (rank_of)
            rank_of[id] = rank;
        else if (rank == mapping->rank && mapping->ranks > 1)
            g_array_append_val(ids, id);
    }
    if (mapping->ranks == 1)
        return true;
    if (rank_of) {
        adopt_table(mapping, g_steal_pointer(&rank_of));
        charge_table(mapping, memory);
        return true;
    }
    mapping->count = ids->len;
    index_ids(mapping, ids, memory);
    return true;
}

static void partition(const es_mapping *mapping, uint32_t **rank_of, GError **error)
{
    const es_setup *const setup = mapping->setup;
    g_autoptr(GArray) links = es_setup_list_links(setup, NULL, NULL, 0, error);
    if (links && links->len > 0 && links->len <= ES_MOST_GROUPED_LINKS)
        es_partition(links, (uint32_t)setup->lp_count, mapping->ranks, rank_of, error);
}

/* Collective. Rank 0 partitions, and may find that blocks do as well. */
static bool share_partition(es_mapping *mapping, MPI_Comm comm, GError **error)
{
    const uint32_t lp_count = (uint32_t)mapping->setup->lp_count;
    g_autofree uint32_t *rank_of = NULL;
    if (mapping->rank == 0)
        partition(mapping, &rank_of, error);
    if (!es_error_agree(comm, error))
        return false;
    int32_t tabled = rank_of != NULL;
    MPI_Bcast(&tabled, 1, MPI_INT32_T, 0, comm);
    if (!tabled) {
        mapping->kind = ES_MAPPING_BLOCK;
        return true;
    }
    if (!rank_of)
        rank_of = g_new(uint32_t, lp_count);
    MPI_Bcast(rank_of, (int)lp_count, MPI_UINT32_T, 0, comm);
    adopt_table(mapping, g_steal_pointer(&rank_of));
    return true;
}

/* Why the links cannot be partitioned, or NULL. */
static const char *find_obstacle(const es_setup *setup)
{
    if (!setup->linked)
        return "the model declares no links";
    if (!es_partitioner_present)
        return "this build has no Scotch (libscotch-dev)";
    if (setup->lp_count > ES_MOST_GROUPED_LPS || setup->links->len > ES_MOST_GROUPED_LINKS)
        return "the model has more than 2^30 LPs or 2^29 links";
    return NULL;
}

/* Settles `kind`, from what this rank knows. */
static bool choose(es_mapping *mapping, GError **error)
{
    const es_setup *const setup = mapping->setup;
    const char *const obstacle = find_obstacle(setup);
    if (mapping->kind == ES_MAPPING_MODEL && !setup->rank_of)
        return es_error(error, ES_ERROR_USAGE,
                        "run.mapping: model %s has no mapping of its own; use block or roundrobin",
                        setup->model->name);
    if (mapping->kind == ES_MAPPING_GRAPH && obstacle)
        return es_error(error, ES_ERROR_USAGE,
                        "run.mapping: graph cannot be used, as %s; use block or roundrobin",
                        obstacle);
    if (mapping->kind != ES_MAPPING_AUTO)
        return true;
    mapping->kind = setup->rank_of ? ES_MAPPING_MODEL : ES_MAPPING_BLOCK;
    if (setup->rank_of || !setup->linked || mapping->ranks == 1)
        return true;
    mapping->obstacle = obstacle || !setup->add_links || setup->lp_count <= MOST_LPS_GATHERED
                            ? obstacle
                            : "rank 0 would have to hold the links of more than 2^20 LPs";
    if (!mapping->obstacle)
        mapping->kind = ES_MAPPING_GRAPH;
    return true;
}

/* Collective. Ranks that disagree about the model would not make the same calls to MPI. */
static bool check_alike(const es_setup *setup, MPI_Comm comm, GError **error)
{
    const uint64_t own[] = {setup->lp_count, setup->links->len, setup->linked,
                            setup->rank_of != NULL};
    uint64_t first[G_N_ELEMENTS(own)];
    memcpy(first, own, sizeof own);
    MPI_Bcast(first, G_N_ELEMENTS(first), MPI_UINT64_T, 0, comm);
    if (memcmp(first, own, sizeof own) != 0)
        es_error(error, ES_ERROR_USAGE,
                 "model %s: its setup must declare the same LPs, links and mapping on every rank",
                 setup->model->name);
    return es_error_agree(comm, error);
}

static es_mapping in_blocks(const es_setup *setup, uint32_t rank, uint32_t ranks, uint32_t team)
{
    const es_blocks blocks = es_blocks_of(setup->lp_count, team);
    return (es_mapping){.kind = ES_MAPPING_BLOCK,
                        .rank = rank,
                        .ranks = ranks,
                        .first = rank * blocks.share + MIN(rank, blocks.extra),
                        .count = rank < team ? blocks.share + (rank < blocks.extra) : 0,
                        .blocks = blocks,
                        .setup = setup};
}

es_mapping es_mapping_after(const es_mapping *before, uint32_t *rank_of, uint32_t team,
                            es_memory *memory)
{
    es_mapping mapping = in_blocks(before->setup, before->rank, before->ranks, team);
    if (rank_of) {
        mapping.kind = ES_MAPPING_GRAPH;
        adopt_table(&mapping, rank_of);
        charge_table(&mapping, memory);
    }
    return mapping;
}

bool es_mapping_init(es_mapping *mapping, const es_setup *setup, es_mapping_choice kind,
                     MPI_Comm comm, es_memory *memory, GError **error)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    *mapping = in_blocks(setup, (uint32_t)rank, (uint32_t)ranks, (uint32_t)ranks);
    mapping->kind = kind; /* round-robin gives each rank as many LPs as blocks do */

    if (!check_alike(setup, comm, error) || !choose(mapping, error))
        return false;
    if (mapping->kind == ES_MAPPING_MODEL)
        ask_model(mapping, memory, error);
    if (!es_error_agree(comm, error))
        return false;
    if (ranks == 1)
        mapping->kind = ES_MAPPING_BLOCK; /* all mappings agree, and this one is the fastest */
    return mapping->kind != ES_MAPPING_GRAPH || share_partition(mapping, comm, error);
}

/* A place is overwritten once its LP is listed, so that each is listed once. */
void es_mapping_keep_neighbours(es_mapping *mapping, const GArray *links, es_memory *memory)
{
    if (mapping->kind != ES_MAPPING_GRAPH || !links)
        return;
    if (table_is_cheap(mapping, memory)) {
        charge_table(mapping, memory);
        return;
    }
    g_autofree uint32_t *places = g_steal_pointer(&mapping->places);
    g_autofree uint64_t *own = g_steal_pointer(&mapping->ids);
    g_autoptr(GArray) ids = g_array_new(FALSE, FALSE, sizeof(uint64_t));
    g_autoptr(GArray) ranks = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_array_append_vals(ids, own, (guint)mapping->count);
    for (guint i = 0; i < links->len; i++) {
        const uint64_t id = g_array_index(links, es_link, i).to;
        const uint32_t rank = ~places[id];
        if (rank >= mapping->ranks)
            continue;
        g_array_append_val(ids, id);
        g_array_append_val(ranks, rank);
        places[id] = 0;
    }
    index_ids(mapping, ids, memory);
    charge(mapping, memory, mapping->charged + ranks->len * sizeof(uint32_t));
    mapping->neighbours = g_array_steal(ranks, NULL);
}

void es_mapping_clear(es_mapping *mapping, es_memory *memory)
{
    charge(mapping, memory, 0);
    g_clear_pointer(&mapping->neighbours, g_free);
    g_clear_pointer(&mapping->places, g_free);
    g_clear_pointer(&mapping->ids, g_free);
    g_clear_pointer(&mapping->slots, g_free);
}

uint32_t es_mapping_compute_rank(const es_mapping *mapping, uint64_t id)
{
    if (mapping->kind == ES_MAPPING_ROUNDROBIN)
        return (uint32_t)(id % mapping->ranks);
    if (mapping->kind == ES_MAPPING_GRAPH) {
        const uint64_t index = es_mapping_search(mapping, id);
        return index < mapping->count ? mapping->rank : mapping->neighbours[index - mapping->count];
    }
    return mapping->setup->rank_of(mapping->setup->params, id, mapping->ranks);
}

uint64_t es_mapping_id(const es_mapping *mapping, uint64_t index)
{
    if (mapping->kind == ES_MAPPING_MODEL || mapping->kind == ES_MAPPING_GRAPH)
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
