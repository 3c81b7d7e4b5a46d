/* Pauses a run again and again, and checks that each pause is a cut. */
#include "engine/run/internal.h"
#include "test/rig/rig.h"

static struct {
    double interval;
    uint64_t rounds, taken;
} pauses;

void pauses_choose(double interval, uint64_t rounds)
{
    pauses.interval = interval;
    pauses.rounds = rounds;
}

static void check_cut(void *self, const es_pause *pause)
{
    es_sim *const sim = self;
    const es_pe *const pe = &sim->pe;
    const es_pending *const first = es_sim_first_pending(sim);
    g_assert_cmpfloat(pe->last_committed, <, pause->time);
    g_assert_cmpfloat(pause->next, >=, pause->time);
    g_assert_true(!first || first->stamp.time >= MIN(pause->next, pe->end));
    g_assert_cmpuint(pe->counters[ES_EVENTS_PROCESSED], ==,
                     pe->counters[ES_EVENTS_COMMITTED] + pe->counters[ES_EVENTS_ROLLED_BACK]);
    double next = first && first->stamp.time < pe->end ? first->stamp.time : INFINITY;
    MPI_Allreduce(MPI_IN_PLACE, &next, 1, MPI_DOUBLE, MPI_MIN, pe->comm);
    g_assert_cmpfloat(next, ==, pause->next);
    pauses.taken++;
    if (pauses.interval > 0)
        es_sim_pause_at(sim, pause->time + pauses.interval);
}

void pauses_start(es_sim *sim)
{
    pauses.taken = 0;
    es_sim_on_pause(sim, check_cut, sim);
    es_sim_pause_after(sim, pauses.rounds);
    if (pauses.interval > 0)
        es_sim_pause_at(sim, pauses.interval);
}

uint64_t pauses_taken(void)
{
    return pauses.taken;
}
