#include "compat/directory.h"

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

static int compare_gids(const void *left, const void *right)
{
    const uint64_t a = ((const es_ross_address *)left)->gid;
    const uint64_t b = ((const es_ross_address *)right)->gid;
    return (a > b) - (a < b);
}

/* Collective. */
static void gather_addresses(es_ross_directory *all)
{
    const int own = (int)all->local_count;
    g_autofree int *counts = g_new(int, es_ross.ranks);
    g_autofree int *starts = g_new0(int, es_ross.ranks);
    MPI_Allgather(&own, 1, MPI_INT, counts, 1, MPI_INT, MPI_COMM_ROSS);
    for (uint32_t rank = 1; rank < es_ross.ranks; rank++)
        starts[rank] = starts[rank - 1] + counts[rank - 1];

    all->addresses = g_new(es_ross_address, all->count);
    for (int index = 0; index < own; index++)
        all->addresses[starts[g_tw_mynode] + index] = (es_ross_address){
            .gid = g_tw_lp[index]->gid, .rank = (uint32_t)g_tw_mynode, .index = (uint32_t)index};
    MPI_Datatype address = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(sizeof(es_ross_address), MPI_BYTE, &address);
    MPI_Type_commit(&address);
    MPI_Allgatherv(MPI_IN_PLACE, 0, address, all->addresses, counts, starts, address,
                   MPI_COMM_ROSS);
    MPI_Type_free(&address);
    qsort(all->addresses, all->count, sizeof *all->addresses, compare_gids);
}

bool es_ross_directory_build(GError **error)
{
    es_ross_directory *const all = &es_ross_all;
    all->mapping = recognise_mapping(all);
    all->dense = true;
    if (all->mapping != ES_MAPPING_MODEL)
        return true;
    if (all->count > INT_MAX)
        return es_error(error, ES_ERROR_FAILED, "an irregular mapping may have at most %d LPs",
                        INT_MAX);
    gather_addresses(all);
    all->dense = all->addresses[all->count - 1].gid == all->count - 1;
    for (const es_ross_address *at = all->addresses; at + 1 < all->addresses + all->count; at++)
        if (at[0].gid == at[1].gid)
            return es_error(error, ES_ERROR_FAILED,
                            "two LPs have the gid %" PRIu64 ": index %u of rank %u, and index %u "
                            "of rank %u",
                            at->gid, at[0].index, at[0].rank, at[1].index, at[1].rank);
    return true;
}

es_ross_address es_ross_address_of(uint64_t id)
{
    if (es_ross_all.mapping == ES_MAPPING_MODEL)
        return es_ross_all.addresses[id];
    const bool block = es_ross_all.mapping == ES_MAPPING_BLOCK;
    const uint64_t rank = block ? id / es_ross_all.local_count : id % es_ross.ranks;
    const uint64_t index = block ? id % es_ross_all.local_count : id / es_ross.ranks;
    return (es_ross_address){.gid = id, .rank = (uint32_t)rank, .index = (uint32_t)index};
}

uint64_t es_ross_search(tw_lpid gid)
{
    const es_ross_address wanted = {.gid = gid};
    const es_ross_address *const found =
        es_ross_all.addresses ? bsearch(&wanted, es_ross_all.addresses, es_ross_all.count,
                                        sizeof wanted, compare_gids)
                              : NULL;
    return found ? (uint64_t)(found - es_ross_all.addresses) : UINT64_MAX;
}
