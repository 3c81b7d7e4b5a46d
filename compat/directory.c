#include "compat/directory.h"

#include "engine/hash.h"

es_ross_directory es_ross_all;

/* Collective. The engine's mappings need no table, and are quicker. */
static es_mapping_choice recognise_mapping(const es_ross_directory *all)
{
    const bool even = all->local_count * es_ross.ranks == all->count;
    int fits[] = {even, even};
    for (uint64_t index = 0; index < all->local_count; index++) {
        fits[0] &= g_tw_lp[index]->gid == g_tw_mynode * all->local_count + index;
        fits[1] &= g_tw_lp[index]->gid == index * es_ross.ranks + g_tw_mynode;
    }
    MPI_Allreduce(MPI_IN_PLACE, fits, 2, MPI_INT, MPI_LAND, MPI_COMM_ROSS);
    return fits[0] ? ES_MAPPING_BLOCK : fits[1] ? ES_MAPPING_ROUNDROBIN : ES_MAPPING_MODEL;
}

/* Collective. */
static bool holds_everywhere(bool here)
{
    int everywhere = here;
    MPI_Allreduce(MPI_IN_PLACE, &everywhere, 1, MPI_INT, MPI_LAND, MPI_COMM_ROSS);
    return everywhere;
}

static int compare_gids(const void *left, const void *right)
{
    const uint64_t a = ((const es_ross_address *)left)->gid;
    const uint64_t b = ((const es_ross_address *)right)->gid;
    return (a > b) - (a < b);
}

static const es_ross_address *find(const es_ross_address *sorted, uint64_t count, tw_lpid gid)
{
    return bsearch(&(es_ross_address){.gid = gid}, sorted, count, sizeof *sorted, compare_gids);
}

static bool sort_and_check(es_ross_address *addresses, uint64_t count, GError **error)
{
    qsort(addresses, count, sizeof *addresses, compare_gids);
    for (const es_ross_address *at = addresses; at + 1 < addresses + count; at++)
        if (at[0].gid == at[1].gid)
            return es_error(error, ES_ERROR_FAILED,
                            "two LPs have the gid %" PRIu64 ": index %u of rank %u, and index %u "
                            "of rank %u",
                            at->gid, at[0].index, at[0].rank, at[1].index, at[1].rank);
    return true;
}

bool es_ross_directory_start(GError **error)
{
    es_ross_directory *const self = &es_ross_all;
    self->mapping = recognise_mapping(self);
    self->dense = true;
    if (self->mapping != ES_MAPPING_MODEL)
        return true;
    self->own = g_new(es_ross_address, self->local_count);
    for (uint32_t index = 0; index < self->local_count; index++)
        self->own[index] = (es_ross_address){
            .gid = g_tw_lp[index]->gid, .rank = (uint32_t)g_tw_mynode, .index = index};
    const bool distinct = sort_and_check(self->own, self->local_count, error);
    self->dense = holds_everywhere(self->own[self->local_count - 1].gid < self->count);
    return distinct;
}

static uint64_t hash_place(uint64_t gid, uint64_t rank)
{
    return es_hash_finish(es_hash_word(es_hash_finish(gid), rank));
}

/* Collective. The `map` that all of this rank's LPs share, if on every rank it is right about every
 * LP. It is asked about other ranks' LPs only once it has proved right about this rank's. */
static map_f find_true_map(const es_ross_directory *self)
{
    const map_f map = g_tw_lp[0]->type->map;
    bool right = self->dense && map;
    uint64_t places = 0;
    for (uint64_t index = 0; right && index < self->local_count; index++) {
        right = g_tw_lp[index]->type->map == map && map(g_tw_lp[index]->gid) == g_tw_mynode;
        places += hash_place(g_tw_lp[index]->gid, g_tw_mynode);
    }
    if (!holds_everywhere(right) || !right)
        return NULL;
    MPI_Allreduce(MPI_IN_PLACE, &places, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    for (uint64_t gid = 0; gid < self->count; gid++)
        places -= hash_place(gid, map(gid));
    return holds_everywhere(places == 0) ? map : NULL;
}

/* Collective. */
static void gather_addresses(es_ross_directory *self)
{
    const int own = (int)self->local_count;
    g_autofree int *counts = g_new(int, es_ross.ranks);
    g_autofree int *starts = g_new0(int, es_ross.ranks);
    MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, MPI_COMM_ROSS);
    for (uint32_t rank = 1; rank < es_ross.ranks; rank++)
        starts[rank] = starts[rank - 1] + counts[rank - 1];

    self->all = g_new(es_ross_address, self->count);
    MPI_Datatype address = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(sizeof(es_ross_address), MPI_BYTE, &address);
    MPI_Type_commit(&address);
    MPI_Allgatherv(self->own, own, address, self->all, counts, starts, address, MPI_COMM_ROSS);
    MPI_Type_free(&address);
}

bool es_ross_directory_complete(GError **error)
{
    es_ross_directory *const self = &es_ross_all;
    if (es_ross.ranks == 1)
        self->all = self->own;
    if (self->mapping != ES_MAPPING_MODEL || self->all || (self->map = find_true_map(self)))
        return true;
    if (self->count > INT_MAX)
        return es_error(error, ES_ERROR_FAILED,
                        "a model may have at most %d LPs if its gids have gaps, or its map "
                        "function does not give each LP's rank",
                        INT_MAX);
    gather_addresses(self);
    return sort_and_check(self->all, self->count, error);
}

uint32_t es_ross_rank_of(uint64_t id)
{
    return es_ross_all.map ? (uint32_t)es_ross_all.map(id) : es_ross_all.all[id].rank;
}

tw_lp *es_ross_own_lp(tw_lpid gid)
{
    const es_ross_directory *const self = &es_ross_all;
    if (self->own) {
        const es_ross_address *const found = find(self->own, self->local_count, gid);
        return found ? g_tw_lp[found->index] : NULL;
    }
    const uint64_t index = self->mapping == ES_MAPPING_BLOCK ? gid - g_tw_mynode * self->local_count
                                                             : gid / es_ross.ranks;
    tw_lp *const lp = index < self->local_count ? g_tw_lp[index] : NULL;
    return lp && lp->gid == gid ? lp : NULL;
}

tw_lp *es_ross_lp_in_order(uint64_t index)
{
    return g_tw_lp[es_ross_all.own ? es_ross_all.own[index].index : index];
}

uint64_t es_ross_search(tw_lpid gid)
{
    const es_ross_address *const all = es_ross_all.all;
    const es_ross_address *const found = all ? find(all, es_ross_all.count, gid) : NULL;
    return found ? (uint64_t)(found - all) : UINT64_MAX;
}
