#include "compat/hook.h"

#include "compat/console.h"
#include "compat/dispatch.h"
#include "compat/model.h"
#include "driver/console.h"
#include "engine/run/internal.h"
#include "protocols/protocols.h"

/* The model's latest call decides, so at most one of the two is set. */
static struct {
    double time;
    uint64_t rounds;
} trigger = {.time = INFINITY};

/* Collective. */
static void check_trigger(void)
{
    g_autoptr(GError) error = NULL;
    if (es_ross_check_agreement("the time given to tw_trigger_gvt_hook_at", trigger.time, &error) &&
        es_ross_check_agreement("the count given to tw_trigger_gvt_hook_every",
                                (double)trigger.rounds, &error) &&
        trigger.rounds > 0 && es_ross.sim->job.protocol == &es_cmb)
        es_error(&error, ES_ERROR_FAILED,
                 "tw_trigger_gvt_hook_every is not supported under cmb, which commits events "
                 "beyond GVT; use --protocol=treebarrier");
    if (!es_error_agree(MPI_COMM_ROSS, &error))
        es_sim_stop(es_ross.sim, ES_FAILED, error->message);
}

/* A time that has been reached would hold the run where it is, so the next events run first. */
static void arm(double reached, double next)
{
    const bool usable = g_tw_synchronization_protocol != OPTIMISTIC_DEBUG;
    const double time = trigger.time > reached ? trigger.time : nextafter(next, INFINITY);
    es_sim_pause_at(es_ross.sim, usable ? time : INFINITY);
    es_sim_pause_after(es_ross.sim, trigger.rounds);
}

/* ROSS gives the time that was asked for, or else that of the next event. */
static void call_hook(G_GNUC_UNUSED void *self, const es_pause *pause)
{
    const bool past_end = isinf(pause->next) || pause->next > es_ross.end;
    const bool by_rounds = trigger.rounds > 0;
    trigger.time = INFINITY;
    es_ross_show_gvt(by_rounds && !past_end ? pause->next : pause->time);
    es_ross_leave_events(ES_ROSS_PAUSED);
    es_memory *const pool = g_steal_pointer(&es_ross.pool);
    if (g_tw_gvt_hook && !(by_rounds && past_end))
        g_tw_gvt_hook(g_tw_pe, past_end);
    es_ross_sends_route();
    es_ross_sends_forget();
    es_ross.pool = pool;
    g_tw_pe->cur_event = &es_ross.event;
    if (!es_ross_follow_end())
        es_sim_stop(es_ross.sim, ES_FAILED, es_ross_end_refusal);
    if (past_end && !isinf(pause->next)) /* only dropped events are left */
        trigger.time = INFINITY;
    check_trigger();
    arm(pause->time, pause->next);
}

void es_ross_hooks_start(void)
{
    es_sim_on_pause(es_ross.sim, call_hook, NULL);
    check_trigger();
    if (trigger.rounds > 0 && es_ross.sim->job.protocol->one_rank)
        es_say("note: a sequential run has no GVT rounds, so tw_trigger_gvt_hook_every does "
               "nothing");
    arm(-INFINITY, 0);
}

/* Only a sequential run knows, within an event, that no later one has run. */
static void set_trigger(const char *function, double time, uint64_t rounds)
{
    const es_ross_stage stage = es_ross.stage;
    const bool in_event = stage >= ES_ROSS_FORWARD && stage <= ES_ROSS_COMMITTING;
    if (in_event && !es_ross.sim->job.protocol->one_rank)
        es_ross_abort("%s was called for an event, which only a sequential run allows; call it "
                      "before the run, or in the hook",
                      function);
    trigger.time = time;
    trigger.rounds = rounds;
    if (in_event)
        arm(es_ross.event.recv_ts, es_ross.event.recv_ts);
}

void tw_trigger_gvt_hook_at(tw_stime time)
{
    if (isnan(time))
        es_ross_abort("tw_trigger_gvt_hook_at was given a time that is not a number");
    if (es_ross.stage == ES_ROSS_PAUSED && time <= g_tw_pe->GVT && g_tw_mynode == 0)
        es_say("note: the GVT hook at %.15g asked for the next at %.15g, so that comes after the "
               "next events",
               g_tw_pe->GVT, time);
    set_trigger("tw_trigger_gvt_hook_at", time, 0);
}

void tw_trigger_gvt_hook_every(int rounds)
{
    if (rounds < 1)
        es_ross_abort("tw_trigger_gvt_hook_every needs at least 1 round, not %d", rounds);
    set_trigger("tw_trigger_gvt_hook_every", INFINITY, (uint64_t)rounds);
}

void es_ross_require_hook(const char *function)
{
    if (es_ross.stage != ES_ROSS_PAUSED)
        es_ross_abort("%s may be called only in the GVT hook", function);
}

/* At a pause, nothing is left to undo or to cancel. */
void tw_scheduler_rollback_and_cancel_events_pe(G_GNUC_UNUSED tw_pe *pe)
{
    es_ross_require_hook("tw_scheduler_rollback_and_cancel_events_pe");
}
