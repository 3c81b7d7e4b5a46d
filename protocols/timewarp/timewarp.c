/* Jefferson's Time Warp. Each rank runs its events without waiting to learn whether they are safe.
 * An event that arrives too late rolls its LP back, and anti-messages withdraw what the undone
 * events sent. GVT bounds how far back that can go, and history before it is committed. */
#include "protocols/timewarp/timewarp.h"
#include "protocols/protocols.h"
#include "protocols/timewarp/threads/pipeline.h"
#include "protocols/timewarp/throttle/throttle.h"

static es_warp_limit ask_policies(es_warp *warp)
{
    es_sim *const sim = warp->sim;
    const double next = es_sim_next(sim).time;
    es_warp_limit limit = {.until = INFINITY, .events = warp->pipeline ? UINT32_MAX : sim->batch};
    for (uint32_t i = 0; i < warp->policy_count; i++)
        warp->policies[i].limit(warp->policies[i].self, next, &limit);
    limit.until = MAX(limit.until, sim->gvt.time);
    if (next <= sim->gvt.time)
        limit.events = MAX(limit.events, 1);
    return limit;
}

static void tell_policies(es_warp *warp, bool moved)
{
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].after_batch)
            warp->policies[i].after_batch(warp->policies[i].self, moved);
}

/* Leaves the queue empty unless a real event is left in it, and counts what will never commit. */
static void wind_up(es_warp *warp)
{
    es_sim *const sim = warp->sim;
    if (warp->pipeline)
        es_pipeline_stop(warp->pipeline);
    es_sim_settle(sim);
    const es_pending *first = NULL;
    while (sim->gvt.time >= sim->end && (first = es_queue_first(&sim->queue)) &&
           es_stamp_is_anti(&first->stamp))
        es_warp_annihilate(warp, first);
    sim->counters[ES_EVENTS_ROLLED_BACK] =
        sim->counters[ES_EVENTS_PROCESSED] - sim->counters[ES_EVENTS_COMMITTED];
}

void es_warp_run(es_sim *sim, void *state)
{
    es_warp *const warp = state;
    if (warp->pipeline)
        es_pipeline_start(warp->pipeline);
    while (!sim->over) {
        const bool heard = es_sim_poll(sim);
        const es_warp_limit limit = ask_policies(warp);
        const bool moved = warp->pipeline ? es_pipeline_step(warp->pipeline, limit)
                                          : es_warp_run_batch(warp, limit);
        tell_policies(warp, moved);
        const bool advanced = es_gvt_step(warp, moved);
        if (!heard && !moved && !advanced)
            es_sim_idle(sim);
    }
    wind_up(warp);
}

void es_warp_add_policy(es_warp *warp, es_warp_policy policy)
{
    g_assert(warp->policy_count < ES_WARP_POLICIES);
    warp->policies[warp->policy_count++] = policy;
}

void *es_warp_open(es_sim *sim, const es_config *config, GError **error)
{
    const es_warp_settings *const settings = es_config_values(config, es_timewarp_section.name);
    if (!es_warp_settings_check(settings, error))
        return NULL;
    es_warp_settings_note_ignored(settings, &sim->setup);
    es_warp *const warp = g_new(es_warp, 1);
    *warp = (es_warp){.sim = sim, .settings = *settings, .coasting = g_ptr_array_new()};
    if (settings->cancellation == ES_CANCEL_LAZY)
        warp->held = g_new0(es_held_send *, sim->lps.mapping.count + 1);
    es_history_init(&warp->history, sim);
    es_state_saving_init(warp);
    es_gvt_init(warp);
    if (settings->workers > 0)
        warp->pipeline = es_pipeline_new(warp, (uint32_t)settings->workers);

    if (settings->throttle == ES_THROTTLE_GPW)
        es_warp_add_policy(warp, es_progress_window_throttle(sim, settings));
    else if (settings->throttle == ES_THROTTLE_WINDOW)
        es_warp_add_policy(warp, es_moving_window_throttle(sim, settings->window));
    else if (settings->throttle == ES_THROTTLE_AUTO)
        es_warp_add_policy(warp, es_moving_window_throttle(sim, 0));
    return warp;
}

void es_warp_report(es_sim *sim, void *state, json_t *details)
{
    es_warp *const warp = state;
    es_sim_report_sum(sim, details, "events_coasted", warp->saving.coasted);
    es_sim_report_sum(sim, details, "sends_kept", warp->sends_kept);
    es_sim_report_sum(sim, details, "cancelbacks", warp->gvt.cancelbacks);
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].report)
            warp->policies[i].report(warp->policies[i].self, details);
    if (warp->pipeline)
        es_pipeline_report(warp->pipeline, details);
    if (warp->settings.throttle == ES_THROTTLE_GPW)
        es_time_model_report(sim, &warp->settings, details);
}

void es_warp_close(void *state)
{
    es_warp *const warp = state;
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].close)
            warp->policies[i].close(warp->policies[i].self);
    es_pipeline_free(warp->pipeline);
    es_warp_clear_faults(warp);
    es_history_clear(&warp->history);
    g_ptr_array_unref(warp->coasting);
    g_free(warp->held);
    g_free(warp);
}

const es_protocol es_timewarp = {
    .name = "timewarp",
    .help = "optimistic: runs ahead, and rolls back when an event comes late",
    .sections = {&es_timewarp_section},
    .optimistic = true,
    .open = es_warp_open,
    .run = es_warp_run,
    .report = es_warp_report,
    .details = (const char *const[]){ES_WARP_DETAILS, NULL},
    .close = es_warp_close,
};
