/* What a PE does between two legs of a run: it tidies its queue, and may join a smaller team. */
#include "engine/pe/protocol.h"

/* ---- Tidying ---- */

/* An anti-message and its event are equal. */
static guint hash_pair(const void *key)
{
    const es_stamp *const stamp = key;
    return (guint)es_hash_word(es_hash_word(stamp->key, stamp->sender), stamp->seq);
}

static gboolean same_pair(const void *left, const void *right)
{
    es_stamp a = *(const es_stamp *)left;
    es_stamp b = *(const es_stamp *)right;
    a.tag |= 1;
    b.tag |= 1;
    return es_stamp_equal(&a, &b);
}

typedef struct purge {
    es_queue *queue;
    GHashTable *antis;
} purge;

static void note_anti(void *self, const es_pending *event)
{
    if (ES_UNLIKELY(es_stamp_is_anti(&event->stamp)))
        g_hash_table_add(((purge *)self)->antis,
                         memcpy(g_new(es_stamp, 1), &event->stamp, sizeof event->stamp));
}

static bool free_if_paired(void *self, const es_pending *event)
{
    const purge *const state = self;
    const bool paired = g_hash_table_contains(state->antis, &event->stamp);
    if (paired)
        es_queue_free_payload(state->queue, event);
    return paired;
}

static void drop_cancelled(es_pe *pe)
{
    purge state = {.queue = &pe->queue,
                   .antis = g_hash_table_new_full(hash_pair, same_pair, g_free, NULL)};
    es_queue_visit(&pe->queue, note_anti, &state);
    if (g_hash_table_size(state.antis) > 0)
        es_queue_remove_if(&pe->queue, free_if_paired, &state);
    g_hash_table_unref(state.antis);
}

void es_pe_tidy(es_pe *pe)
{
    double most[] = {-pe->stop_time, MAX(pe->last_committed, pe->committed_before),
                     (double)pe->rows_taken,
                     pe->optimistic ? (double)pe->counters[ES_EVENTS_ROLLED_BACK] : 0};
    MPI_Allreduce(MPI_IN_PLACE, most, G_N_ELEMENTS(most), MPI_DOUBLE, MPI_MAX, pe->comm);
    es_pe_commit_stop(pe, -most[0]);
    pe->committed_before = most[1];
    pe->rows_taken = (uint64_t)most[2];
    if (most[3] > 0)
        drop_cancelled(pe);
    if (pe->timers.count > 0)
        es_pe_sweep_timers(pe);
}

/* ---- Teams ---- */

/* What points into the transport or the round is good for whichever is in the PE. */
void es_pe_swap_circles(es_pe *pe)
{
    const es_circle other = *pe->parked;
    *pe->parked = (es_circle){
        .comm = pe->comm, .ranks = pe->ranks, .transport = pe->transport, .round = pe->round};
    pe->comm = other.comm;
    pe->ranks = other.ranks;
    pe->transport = other.transport;
    pe->round = other.round;
    pe->transport.wire.sent = pe->parked->transport.wire.sent;
    pe->transport.relayed = pe->parked->transport.relayed;
    pe->thread.bell = pe->transport.wire.bell;
}

static void leave_team(es_pe *pe)
{
    es_pe_swap_circles(pe);
    es_round_clear(&pe->round);
    es_transport_close(&pe->transport);
    MPI_Comm_free(&pe->comm);
    es_pe_swap_circles(pe);
    g_clear_pointer(&pe->parked, g_free);
}

static void join_team(es_pe *pe, MPI_Comm comm)
{
    pe->parked = g_new(es_circle, 1);
    *pe->parked = (es_circle){.comm = comm, .ranks = pe->team};
    es_pe_swap_circles(pe);
    const es_transport *const all = &pe->parked->transport;
    es_transport_open(&pe->transport, comm, &pe->memory, all->choices);
    pe->transport.wire.sent = all->wire.sent;
    pe->transport.relayed = all->relayed;
    es_round_init(&pe->round, &pe->transport);
    es_pe_survey_links(pe);
    es_pe_swap_circles(pe);
}

void es_pe_form_team(es_pe *pe, uint32_t team)
{
    if (pe->parked)
        leave_team(pe);
    pe->team = team;
    if (team == pe->ranks)
        return;
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_split(pe->comm, pe->rank < team ? 0 : MPI_UNDEFINED, 0, &comm);
    if (comm != MPI_COMM_NULL)
        join_team(pe, comm);
}
