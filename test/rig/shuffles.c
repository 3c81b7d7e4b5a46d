/* Cuts at random moments, in which the protocol changes and the LPs move, all by a seed. */
#include "engine/run/internal.h"
#include "engine/run/migration.h"
#include "protocols/protocols.h"
#include "test/rig/rig.h"

enum {
    MOST_CUTS = 8
};

static struct {
    GRand *shared, *own; /* the first draws alike on every rank */
    uint64_t wish, cuts, moves;
    int32_t rarity;
} shuffles;

void shuffles_choose(uint32_t seed, uint32_t rank)
{
    g_clear_pointer(&shuffles.shared, g_rand_free);
    g_clear_pointer(&shuffles.own, g_rand_free);
    shuffles.cuts = shuffles.moves = 0;
    lps_have_moved = false;
    if (seed == 0)
        return;
    shuffles.shared = g_rand_new_with_seed(seed);
    shuffles.own = g_rand_new_with_seed(seed * 64 + rank + 1);
    shuffles.rarity = 8 << g_rand_int_range(shuffles.shared, 0, 6);
}

/* It is called at every poll. */
static void tick(void *self, G_GNUC_UNUSED const es_sample *sample)
{
    es_sim *const sim = self;
    sim->pe.next_tick = 0;
    if (shuffles.cuts < MOST_CUTS && g_rand_int_range(shuffles.own, 0, shuffles.rarity) == 0)
        es_sim_wish(sim, shuffles.wish);
}

static void move(es_sim *sim)
{
    const int32_t ranks = (int32_t)sim->pe.ranks;
    shuffles.moves++;
    lps_have_moved = true;
    if (sim->pe.team < sim->pe.ranks || g_rand_boolean(shuffles.shared)) {
        es_sim_gather(sim, (uint32_t)g_rand_int_range(shuffles.shared, 1, ranks + 1));
        return;
    }
    g_autofree uint32_t *homes = g_new0(uint32_t, sim->pe.lps.mapping.count + 1);
    for (uint64_t index = 0; index < sim->pe.lps.mapping.count; index++)
        homes[index] = (uint32_t)g_rand_int_range(shuffles.own, 0, ranks);
    es_sim_rehome(sim, homes);
}

/* Processing threads belong to their protocol, so such a run is only cut. */
static void shuffle(void *self, const es_cut *cut)
{
    es_sim *const sim = self;
    g_assert_cmpuint(sim->pe.counters[ES_EVENTS_PROCESSED], ==,
                     sim->pe.counters[ES_EVENTS_COMMITTED] +
                         sim->pe.counters[ES_EVENTS_ROLLED_BACK]);
    shuffles.cuts++;
    if (cut->last || sim->pe.extra_thread_count > 0)
        return;
    if (g_rand_int_range(shuffles.shared, 0, 3) > 0)
        move(sim);
    const es_protocol *protocol = NULL;
    do
        protocol = es_protocols[g_rand_int_range(shuffles.shared, 0, 6)];
    while (!es_sim_fits(sim, protocol));
    es_sim_switch(sim, protocol);
}

void shuffles_start(es_sim *sim)
{
    if (!shuffles.shared)
        return;
    shuffles.wish = es_sim_on_cut(sim, shuffle, sim);
    es_sim_observe(sim, (es_observer){.self = sim, .tick = tick});
}

uint64_t shuffles_moves(void)
{
    return shuffles.moves;
}
