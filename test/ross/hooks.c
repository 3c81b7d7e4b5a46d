/* A ROSS model with two LPs in all, which tick at 1, 2, 3... and at 1.25, 2.25... Its GVT hook says
 * what it sees. The words after -- are the times at which to call it, each armed by the last. */
#include "compat/include/ross.h"

static char quirk[16];
static double last_send = 99;
static char **times;
static int times_left;
static long events;

static const tw_optdef options[] = {
    TWOPT_CHAR("quirk", quirk, "the unusual or wrong thing to do"),
    TWOPT_DOUBLE("last-send", last_send, "an event from this time on sends no other"),
    TWOPT_END(),
};

static bool is(const char *name)
{
    return strcmp(quirk, name) == 0;
}

static void arm(void)
{
    if (times_left-- > 0)
        tw_trigger_gvt_hook_at(strtod(*times++, NULL) + (is("uneven") ? (double)g_tw_mynode : 0));
}

static void init(__attribute__((unused)) void *state, tw_lp *lp)
{
    tw_event_send(tw_event_new(lp->gid, 1 + (double)lp->gid / 4, lp));
}

static void event(__attribute__((unused)) void *state, __attribute__((unused)) tw_bf *bits,
                  __attribute__((unused)) void *message, tw_lp *lp)
{
    events++;
    if (tw_now(lp) < last_send)
        tw_event_send(tw_event_new(lp->gid, 1, lp));
    if (is("from_event") && tw_now(lp) == 2)
        tw_trigger_gvt_hook_at(3.1);
    if (is("take_in_event"))
        tw_pq_dequeue(lp->pe->pq);
}

static void reverse(__attribute__((unused)) void *state, __attribute__((unused)) tw_bf *bits,
                    __attribute__((unused)) void *message, __attribute__((unused)) tw_lp *lp)
{
    events--;
}

static void misbehave(tw_pe *pe, tw_lp *lp)
{
    if (is("revive") || is("send_and_take"))
        lp->kp->last_time = pe->GVT;
    if ((is("revive") && times_left > 0) || is("late") || is("send_and_take"))
        tw_event_send(tw_event_new(1 - lp->gid, 0.0625, lp));
    if (is("send_and_take"))
        tw_event_free(pe, tw_pq_dequeue(pe->pq));
    if (is("queue_fresh"))
        tw_pq_enqueue(pe->pq, tw_event_new(0, 5, lp));
    if (is("queue_late") || is("redirect")) {
        tw_event *const taken = tw_pq_dequeue(pe->pq);
        taken->recv_ts -= is("queue_late");
        taken->dest_lp = is("redirect") ? NULL : taken->dest_lp;
        tw_pq_enqueue(pe->pq, taken);
    }
    if (is("lower_end"))
        g_tw_ts_end = 3;
}

static void hook(tw_pe *pe, bool past_end)
{
    long all = 0;
    MPI_Allreduce(&events, &all, 1, MPI_LONG, MPI_SUM, MPI_COMM_ROSS);
    if (tw_ismaster()) {
        printf("[%g%s after %ld, now %g] ", pe->GVT, past_end ? " past" : "", all,
               tw_now(g_tw_lp[0]));
        misbehave(pe, g_tw_lp[0]);
    }
    arm();
}

static tw_peid map(tw_lpid gid)
{
    return gid / g_tw_nlp;
}

int main(int argc, char **argv)
{
    static tw_lptype type = {.init = init, .event = event, .revent = reverse, .map = map};
    g_tw_ts_end = 10;
    tw_opt_add(options);
    tw_init(&argc, &argv);
    tw_define_lps(2 / tw_nnodes(), 0);
    for (tw_lpid i = 0; i < g_tw_nlp; i++)
        tw_lp_settype(i, &type);
    times = argv + 1;
    times_left = argc - 1;
    g_tw_gvt_hook = hook;
    if (is("every"))
        tw_trigger_gvt_hook_every(2);
    arm();
    tw_run();
    MPI_Allreduce(MPI_IN_PLACE, &events, 1, MPI_LONG, MPI_SUM, MPI_COMM_ROSS);
    if (tw_ismaster())
        printf("%ld in all\n", events);
    tw_end();
    return 0;
}
