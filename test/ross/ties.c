/* A ROSS model in which nearly every event ties with others, and every tie matters: a state is a
 * hash of its events in order, and decides what the LP sends next. It prints one checksum. */
#include "compat/include/ross.h"

enum {
    LPS = 12,
    SPARSE_STEP = 1000003
};

typedef enum layout {
    BLOCKS,
    DEALT,
    UNEVEN, /* rank 0 holds every third LP, in reverse, and the last rank the rest */
    SPARSE  /* the same, with gaps between the gids */
} layout;

typedef struct state {
    uint64_t hash;
    uint64_t *committed; /* a hash too, which no rollback touches */
} state;

typedef struct message {
    uint64_t value;
    uint64_t hash_before; /* for the reverse and commit handlers */
    unsigned normal_draws;
} message;

static unsigned placement, priorities, zero_delays, normals, traced, wrong_map;

static const tw_optdef options[] = {
    TWOPT_GROUP("Ties"),
    TWOPT_UINT("layout", placement, "0 linear, 1 round robin, 2 uneven, 3 sparse"),
    TWOPT_FLAG("priorities", priorities, "give events priorities"),
    TWOPT_FLAG("zero-delays", zero_delays, "send some events with no delay"),
    TWOPT_FLAG("normals", normals, "draw from the normal distribution too"),
    TWOPT_FLAG("trace", traced, "print the events of LP 0"),
    TWOPT_FLAG("wrong-map", wrong_map, "have the types' map misplace another rank's LP"),
    TWOPT_END(),
};

static uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * 6364136223846793005U + 1;
    return hash ^ hash >> 29;
}

static tw_lpid gid_step(void)
{
    return placement == SPARSE ? SPARSE_STEP : 1;
}

static tw_peid map(tw_lpid gid)
{
    if (placement >= UNEVEN)
        return gid / gid_step() % 3 == 0 ? 0 : tw_nnodes() - 1;
    return placement == DEALT ? gid % tw_nnodes() : gid / g_tw_nlp;
}

static tw_peid careless_map(tw_lpid gid)
{
    return gid == 0 ? g_tw_mynode : map(gid);
}

/* Two draws: one from each stream. The message is filled late, as some models do. */
static void send_one(const state *own, tw_lp *lp)
{
    static const double ranks[] = {1, 0.75, 0.75 + 1e-9, 1e-30, 0};
    const tw_lpid target = (own->hash + (uint64_t)tw_rand_integer(lp->rng, 0, 3)) % LPS;
    const long delay = tw_rand_integer(&lp->rng[1], zero_delays ? 0 : 1, 3);
    tw_event *const sent = priorities ? tw_event_new_user_prio(target * gid_step(), (double)delay,
                                                               lp, ranks[own->hash % 5])
                                      : tw_event_new(target * gid_step(), (double)delay, lp);
    tw_event_send(sent);
    *(uint64_t *)tw_event_data(sent) = own->hash;
}

static void init(state *own, tw_lp *lp)
{
    own->hash = lp->gid;
    own->committed = tw_calloc(TW_LOC, "a hash", sizeof *own->committed, 1);
    for (int i = 0; i < 4; i++)
        send_one(own, lp);
}

static void pre_run(state *own, tw_lp *lp)
{
    own->hash = mix(own->hash, 1);
    send_one(own, lp);
}

/* It changes the message, and the next run of the event must not see that. */
static void event(state *own, tw_bf *bits, message *got, tw_lp *lp)
{
    if (*(int *)bits != 0)
        tw_error(TW_LOC, "the bitfield was not cleared");
    bits->c31 = 1;
    got->hash_before = own->hash;
    got->value ^= (uint64_t)tw_now(lp);
    own->hash = mix(own->hash, got->value);
    if (normals)
        own->hash = mix(own->hash, tw_rand_normal01(lp->rng, &got->normal_draws) > 0);
    if (traced && lp->gid == 0)
        tw_output(lp, "trace %g ", tw_now(lp));
    if (traced && lp->gid == 0)
        tw_output(lp, "%016" PRIx64 "\n", own->hash);
    send_one(own, lp);
}

static void reverse_draws(const tw_bf *bits, message *got, tw_lp *lp)
{
    if (!bits->c31)
        tw_error(TW_LOC, "the bitfield was not kept");
    got->value ^= (uint64_t)tw_now(lp);
    tw_rand_reverse_unif(&lp->rng[1]);
    for (unsigned draws = 1 + (normals ? got->normal_draws : 0); draws > 0; draws--)
        tw_rand_reverse_unif(lp->rng);
}

static void reverse(state *own, tw_bf *bits, message *got, tw_lp *lp)
{
    own->hash = got->hash_before;
    reverse_draws(bits, got, lp);
}

static void event_with_snapshot(state *own, tw_bf *bits, message *got, tw_lp *lp)
{
    tw_snapshot(lp, lp->type->state_sz);
    event(own, bits, got, lp);
    tw_snapshot_delta(lp, lp->type->state_sz);
}

static void reverse_with_snapshot(__attribute__((unused)) state *own, tw_bf *bits, message *got,
                                  tw_lp *lp)
{
    tw_snapshot_restore(lp, lp->type->state_sz);
    reverse_draws(bits, got, lp);
}

static void commit(state *own, tw_bf *bits, message *got, __attribute__((unused)) tw_lp *lp)
{
    *own->committed = mix(*own->committed, got->hash_before + bits->c31);
}

static void final(state *own, tw_lp *lp)
{
    own->hash = mix(mix(own->hash, *own->committed), lp->rng[0].count + lp->rng[1].count);
}

static tw_lptype types[] = {
    {(init_f)init, (pre_run_f)pre_run, (event_f)event, (revent_f)reverse, (commit_f)commit,
     (final_f) final, map, sizeof(state)},
    {(init_f)init, NULL, (event_f)event_with_snapshot, (revent_f)reverse_with_snapshot,
     (commit_f)commit, (final_f) final, map, sizeof(state)},
    {0},
};

static tw_lpid type_of(tw_lpid gid)
{
    return gid % 2;
}

static tw_lpid count_own(void)
{
    tw_lpid count = 0;
    for (tw_lpid i = 0; i < LPS; i++)
        count += map(i * gid_step()) == g_tw_mynode;
    return count;
}

static void place(void)
{
    for (tw_kpid kp = 0; kp < g_tw_nkp; kp++)
        tw_kp_onpe(kp, g_tw_pe);
    tw_lpid index = 0;
    for (tw_lpid i = LPS; i-- > 0;) {
        if (map(i * gid_step()) != g_tw_mynode)
            continue;
        tw_lp_onpe(index, g_tw_pe, i * gid_step());
        tw_lp_onkp(g_tw_lp[index], g_tw_kp[index % g_tw_nkp]);
        index++;
    }
}

static tw_lp *find(tw_lpid gid)
{
    tw_lp **lp = g_tw_lp;
    while ((*lp)->gid != gid)
        lp++;
    return *lp;
}

int main(int argc, char **argv)
{
    tw_opt_add(options);
    tw_init(&argc, &argv);
    g_tw_lookahead = 1;
    g_tw_nRNG_per_lp = 2;
    g_tw_mapping = placement >= UNEVEN ? CUSTOM : placement == DEALT ? ROUND_ROBIN : LINEAR;
    g_tw_custom_initial_mapping = place;
    g_tw_custom_lp_global_to_local_map = find;
    tw_define_lps(placement >= UNEVEN ? count_own() : LPS / tw_nnodes(), sizeof(message));
    if (wrong_map)
        types[0].map = types[1].map = careless_map;
    g_tw_lp_types = types;
    g_tw_lp_typemap = type_of;
    tw_lp_setup_types();
    tw_run();

    uint64_t sum = 0;
    for (tw_lpid i = 0; i < g_tw_nlp; i++)
        sum += ((const state *)tw_getstate(tw_getlocal_lp(tw_getlp(i)->gid)))->hash;
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    if (tw_ismaster())
        printf("checksum %016" PRIx64 "\n", sum);
    tw_end();
    return 0;
}
