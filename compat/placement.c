/* tw_define_lps and its helpers: making this rank's LPs and KPs, and giving the LPs their types. */
#include "compat/clcg4.h"
#include "compat/console.h"
#include "compat/directory.h"
#include "compat/memory.h"

/* The LPs lie end to end. */
static struct {
    uint8_t *lps;
    size_t stride;
    tw_kp *kps;
    tw_kpid kp_count;
} room;

static void check_index(const char *function, const char *kind, uint64_t index, uint64_t count)
{
    if (index >= count)
        es_ross_abort("%s was given the index %" PRIu64 ", but rank %lu has %" PRIu64 " %ss%s",
                      function, index, g_tw_mynode, count, kind,
                      count > 0 ? "" : "; call tw_define_lps first");
}

void es_ross_place_kp(tw_kpid index)
{
    check_index("tw_kp_onpe", "KP", index, room.kp_count);
    room.kps[index] = (tw_kp){.id = index, .pe = g_tw_pe};
    g_tw_kp[index] = &room.kps[index];
}

void es_ross_place_lp(tw_lpid index, tw_lpid gid)
{
    check_index("tw_lp_onpe", "LP", index, es_ross_all.local_count);
    if (g_tw_lp[index])
        es_ross_abort("tw_lp_onpe was given the index %" PRIu64 " twice", index);
    es_ross_lp *const lp = (void *)(room.lps + index * room.stride);
    lp->model = (tw_lp){.id = index, .gid = gid, .rng = lp->streams, .pe = g_tw_pe};
    g_tw_lp[index] = &lp->model;

    const uint32_t model_streams = (uint32_t)(es_ross.streams * g_tw_total_lps);
    es_clcg4_start(lp->ties, ES_CLCG4_TIES, model_streams + gid);
    for (unsigned stream = 0; stream < es_ross.streams; stream++)
        tw_rand_initial_seed(&lp->streams[stream], gid * es_ross.streams + stream, NULL);
}

void tw_lp_onkp(tw_lp *lp, tw_kp *kp)
{
    if (!lp || !kp)
        es_ross_abort("tw_lp_onkp was given NULL: call tw_lp_onpe and tw_kp_onpe first");
    lp->kp = kp;
}

static void place_regularly(void)
{
    const bool linear = g_tw_mapping == LINEAR;
    const uint64_t per_kp = (g_tw_nlp + g_tw_nkp - 1) / g_tw_nkp;
    for (tw_kpid index = 0; index < g_tw_nkp; index++)
        es_ross_place_kp(index);
    for (uint64_t index = 0; index < g_tw_nlp; index++) {
        es_ross_place_lp(index,
                         linear ? g_tw_lp_offset + index : g_tw_mynode + index * es_ross.ranks);
        tw_lp_onkp(g_tw_lp[index], g_tw_kp[linear ? index / per_kp : index % g_tw_nkp]);
    }
}

static bool check_request(tw_lpid count, size_t message_size, GError **error)
{
    if (count < 1 || count > INT_MAX)
        return es_error(error, ES_ERROR_FAILED,
                        "tw_define_lps needs from 1 to %d LPs on each rank, not %" PRIu64, INT_MAX,
                        count);
    if (message_size > ES_MAX_PAYLOAD - sizeof(es_ross_undo))
        return es_error(error, ES_ERROR_FAILED, "a message may have at most %zu bytes, not %zu",
                        ES_MAX_PAYLOAD - sizeof(es_ross_undo), message_size);
    if (g_tw_nkp < 1)
        return es_error(error, ES_ERROR_FAILED, "a rank needs at least one KP; see --nkp");
    if (g_tw_mapping > CUSTOM || (g_tw_mapping == CUSTOM && !g_tw_custom_initial_mapping))
        return es_error(error, ES_ERROR_FAILED,
                        "g_tw_mapping must be LINEAR, ROUND_ROBIN, or CUSTOM with "
                        "g_tw_custom_initial_mapping set");
    return true;
}

static bool check_placed(GError **error)
{
    for (uint64_t index = 0; index < es_ross_all.local_count; index++)
        if (!g_tw_lp[index] || !g_tw_lp[index]->kp)
            return es_error(error, ES_ERROR_FAILED,
                            "the custom mapping did not call %s for index %" PRIu64 " of rank %lu",
                            g_tw_lp[index] ? "tw_lp_onkp" : "tw_lp_onpe", index, g_tw_mynode);
    return true;
}

static void make_room(void)
{
    es_ross.streams = g_tw_nRNG_per_lp;
    const size_t size = sizeof(es_ross_lp) + es_ross.streams * sizeof(tw_rng_stream);
    room.stride = (size + ES_ROSS_CACHE_LINE - 1) / ES_ROSS_CACHE_LINE * ES_ROSS_CACHE_LINE;
    room.lps = es_ross_table("the LPs", room.stride * g_tw_nlp);
    room.kp_count = g_tw_nkp;
    room.kps = tw_calloc(TW_LOC, "KPs", sizeof(tw_kp), g_tw_nkp);
    g_tw_lp = tw_calloc(TW_LOC, "LPs", sizeof(tw_lp *), g_tw_nlp);
    g_tw_kp = tw_calloc(TW_LOC, "KPs", sizeof(tw_kp *), g_tw_nkp);
}

/* Collective. Every rank takes the largest message size, so that any message fits anywhere. */
static void count_lps(tw_lpid count, size_t message_size)
{
    uint64_t largest = message_size;
    MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_UINT64_T, MPI_MAX, MPI_COMM_ROSS);
    MPI_Allreduce(&count, &g_tw_total_lps, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    g_tw_msg_sz = es_ross.message_size = (size_t)largest;
    g_tw_nlp = es_ross_all.local_count = count;
    es_ross_all.count = g_tw_total_lps;
    if (g_tw_mapping == LINEAR)
        g_tw_lp_offset = g_tw_mynode * count;
}

void tw_define_lps(tw_lpid count, size_t message_size)
{
    es_ross_require_stage(ES_ROSS_STARTED, "tw_define_lps", "be called once, after tw_init");
    if (g_tw_nkp == 1 && g_tw_synchronization_protocol != OPTIMISTIC_DEBUG)
        g_tw_nkp = nkp_per_pe;
    g_autoptr(GError) error = NULL;
    check_request(count, message_size, &error);
    es_ross_exit_on_error(&error);

    count_lps(count, message_size);
    make_room();
    if (g_tw_mapping == CUSTOM)
        g_tw_custom_initial_mapping();
    else
        place_regularly();
    check_placed(&error);
    es_ross_exit_on_error(&error);
    es_ross_directory_start(&error);
    es_ross_exit_on_error(&error);
    es_ross.stage = ES_ROSS_DEFINED;
}

void tw_lp_settype(tw_lpid index, tw_lptype *type)
{
    check_index("tw_lp_settype", "LP", index, es_ross_all.local_count);
    if (!g_tw_lp[index])
        es_ross_abort("tw_lp_settype came before tw_lp_onpe for the index %" PRIu64, index);
    g_tw_lp[index]->type = type;
}

void tw_lp_setup_types(void)
{
    if (es_ross.stage != ES_ROSS_DEFINED || !g_tw_lp_types || !g_tw_lp_typemap)
        es_ross_abort("tw_lp_setup_types needs tw_define_lps, g_tw_lp_types and g_tw_lp_typemap");
    for (uint64_t index = 0; index < es_ross_all.local_count; index++)
        tw_lp_settype(index, &g_tw_lp_types[g_tw_lp_typemap(g_tw_lp[index]->gid)]);
}

void st_model_settype(tw_lpid index, st_model_types *type)
{
    check_index("st_model_settype", "LP", index, es_ross_all.local_count);
    if (g_tw_lp[index])
        g_tw_lp[index]->model_types = type;
}

tw_lp *tw_getlp(tw_lpid index)
{
    check_index("tw_getlp", "LP", index, es_ross_all.local_count);
    return g_tw_lp[index];
}

tw_kp *tw_getkp(tw_kpid index)
{
    check_index("tw_getkp", "KP", index, room.kp_count);
    return g_tw_kp[index];
}

tw_lp *tw_getlocal_lp(tw_lpid gid)
{
    if (g_tw_mapping == CUSTOM && g_tw_custom_lp_global_to_local_map)
        return g_tw_custom_lp_global_to_local_map(gid);
    tw_lp *const lp = es_ross_own_lp(gid);
    if (!lp)
        es_ross_abort("tw_getlocal_lp: rank %lu has no LP with the gid %" PRIu64, g_tw_mynode, gid);
    return lp;
}

void *tw_getstate(tw_lp *lp)
{
    return lp->cur_state;
}
