/* A ROSS model whose events fan out into trees of zero-delay events, at times that tie. A state is
 * a hash of its events in order. Messages are long, and hold a pointer and rubbish, as those of
 * CODES do. With --period, a GVT hook changes the states, and with --freeze it edits the queue too.
 */
#include "compat/include/ross.h"

enum {
    LPS = 12,
    DEEPEST = 18,
    TAIL = 45,
    DRAWS_PER_SEND = 2
};

typedef struct message {
    uint64_t value, hash_before;
    double priority;
    unsigned level, draws;
    const void *pointer;
    pid_t rubbish;
    uint64_t tail[TAIL]; /* zeros, but for one word */
} message;

static unsigned starts = 1, priorities, freezes, rounds;
static double period;
static unsigned hooks;
static double greatest_gvt;
static tw_event *frozen;

static const tw_optdef options[] = {
    TWOPT_GROUP("Trees"),
    TWOPT_UINT("num_messages", starts, "more events that each LP starts with"),
    TWOPT_UINT("priorities", priorities, "1: none below that of a cause of the same time; 2: any"),
    TWOPT_DOUBLE("period", period, "of the GVT hook"),
    TWOPT_UINT("rounds", rounds, "between calls of a hook that changes nothing"),
    TWOPT_FLAG("freeze", freezes, "the hook drops, holds, returns and sends events"),
    TWOPT_END(),
};

static uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * 6364136223846793005U + 1;
    return hash ^ hash >> 29;
}

/* Two of the priorities differ in their last bit only. */
static void send_one(uint64_t hash, const message *cause, double offset, tw_lp *lp)
{
    static const double ranks[] = {1, 0.75, 0.75 + DBL_EPSILON / 2, 1e-300, 0};
    const tw_lpid target = (hash + (uint64_t)tw_rand_integer(lp->rng, 0, 5)) % LPS;
    const double drawn = ranks[tw_rand_integer(lp->rng, 0, priorities ? 4 : 0)];
    const double priority = offset == 0 && priorities < 2 ? fmax(drawn, cause->priority) : drawn;
    tw_event *const sent = tw_event_new_user_prio(target, offset, lp, priority);
    *(message *)tw_event_data(sent) = (message){.value = hash + lp->rng->count,
                                                .priority = priority,
                                                .level = offset == 0 ? cause->level + 1 : 0,
                                                .pointer = lp,
                                                .rubbish = getpid()};
    ((message *)tw_event_data(sent))->tail[lp->rng->count % TAIL] = lp->rng->count % TAIL + 1;
    tw_event_send(sent);
}

static void init(uint64_t *hash, tw_lp *lp)
{
    *hash = lp->gid;
    for (int offset = 0; offset < 3; offset++)
        send_one(*hash, &(message){0}, offset, lp);
    for (unsigned i = 0; i < starts; i++)
        send_one(*hash, &(message){0}, 1, lp);
}

static void check_tail(const message *got)
{
    unsigned right = 0;
    unsigned zeros = 0;
    for (uint64_t i = 0; i < TAIL; i++) {
        right += got->tail[i] == i + 1;
        zeros += got->tail[i] == 0;
    }
    if (right != 1 || zeros != TAIL - 1)
        tw_error(TW_LOC, "a message did not arrive as it was sent");
}

static void event(uint64_t *hash, __attribute__((unused)) tw_bf *bits, message *got, tw_lp *lp)
{
    static const unsigned children[] = {0, 0, 0, 0, 0, 1, 2, 3};
    if (lp->pe->GVT > tw_now(lp) || lp->pe->GVT < greatest_gvt)
        tw_error(TW_LOC, "GVT is %g at time %g", lp->pe->GVT, tw_now(lp));
    greatest_gvt = lp->pe->GVT_sig.recv_ts;
    check_tail(got);
    got->hash_before = *hash;
    *hash = mix(*hash, got->value);
    const unsigned count = got->level < DEEPEST ? children[*hash >> 61] : 0;
    for (unsigned i = 0; i < count; i++)
        send_one(*hash, got, 0, lp);
    if (got->level == 0)
        send_one(*hash, got, (double)(1 + *hash % 2), lp);
    got->draws = DRAWS_PER_SEND * (count + (got->level == 0));
}

static void reverse(uint64_t *hash, __attribute__((unused)) tw_bf *bits, message *got, tw_lp *lp)
{
    *hash = got->hash_before;
    for (unsigned i = 0; i < got->draws; i++)
        tw_rand_reverse_unif(lp->rng);
}

static void put_back(tw_pe *pe, tw_event **list, double shift)
{
    while (*list) {
        tw_event *const each = *list;
        *list = each->prev;
        each->prev = NULL;
        each->recv_ts += shift;
        tw_pq_enqueue(pe->pq, each);
    }
}

/* Of the pending events, an eighth are dropped, and a quarter wait for the next call. */
static void edit_queue(tw_pe *pe)
{
    put_back(pe, &frozen, period);
    tw_event *kept = NULL;
    for (tw_event *each = NULL; (each = tw_pq_dequeue(pe->pq));) {
        const message *const inside = tw_event_data(each);
        const uint64_t lot = mix(inside->value, each->dest_lpid + each->dest_lp->gid + hooks) % 8;
        tw_event **const list = lot < 3 ? &frozen : &kept;
        if (lot == 0) {
            tw_event_free(pe, each);
        } else {
            each->prev = *list;
            *list = each;
        }
    }
    put_back(pe, &kept, 0);
    for (tw_lpid i = 0; i < g_tw_nlp; i++) {
        g_tw_lp[i]->kp->last_time = pe->GVT;
        if (g_tw_lp[i]->gid % 2 == 0)
            send_one(*(uint64_t *)g_tw_lp[i]->cur_state, &(message){0}, 0.5, g_tw_lp[i]);
    }
}

static void hook(tw_pe *pe, bool past_end)
{
    hooks++;
    if (g_tw_synchronization_protocol == OPTIMISTIC)
        tw_scheduler_rollback_and_cancel_events_pe(pe);
    if (rounds > 0 && g_tw_gvt_done < hooks * rounds)
        tw_error(TW_LOC, "hook %u came after %u rounds", hooks, g_tw_gvt_done);
    if (rounds > 0 || past_end)
        return;
    for (tw_lpid i = 0; i < g_tw_nlp; i++) {
        uint64_t *const hash = g_tw_lp[i]->cur_state;
        *hash = mix(*hash, (uint64_t)(pe->GVT * 8));
    }
    if (freezes)
        edit_queue(pe);
    tw_trigger_gvt_hook_at(pe->GVT + period);
}

static tw_peid map(tw_lpid gid)
{
    return gid / g_tw_nlp;
}

int main(int argc, char **argv)
{
    static tw_lptype type = {.init = (init_f)init,
                             .event = (event_f)event,
                             .revent = (revent_f)reverse,
                             .map = map,
                             .state_sz = sizeof(uint64_t)};
    tw_opt_add(options);
    tw_init(&argc, &argv);
    tw_define_lps(LPS / tw_nnodes(), sizeof(message));
    for (tw_lpid i = 0; i < g_tw_nlp; i++)
        tw_lp_settype(i, &type);
    g_tw_gvt_hook = hook;
    if (rounds > 0)
        tw_trigger_gvt_hook_every((int)rounds);
    else if (period > 0)
        tw_trigger_gvt_hook_at(period);
    tw_run();

    uint64_t sum = 0;
    for (tw_lpid i = 0; i < g_tw_nlp; i++)
        sum += *(const uint64_t *)g_tw_lp[i]->cur_state;
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    if (tw_ismaster())
        printf("checksum %016" PRIx64 "\nhooks %u\nGVT %s\n", sum, hooks,
               greatest_gvt > 0 ? "advanced" : "stood still");
    tw_end();
    return 0;
}
