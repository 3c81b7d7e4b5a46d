/* Jefferson's Time Warp. Each rank runs its events without waiting to learn whether they are safe.
 * An event that arrives too late rolls its LP back, and anti-messages withdraw what the undone
 * events sent. GVT bounds how far back that can go, and history before it is committed. */
#include "protocols/timewarp/timewarp.h"
#include "protocols/protocols.h"
#include "protocols/timewarp/threads/pipeline.h"
#include "protocols/timewarp/throttle/throttle.h"

static es_warp_limit ask_policies(es_warp *warp)
{
    es_pe *const pe = warp->pe;
    const double next = es_pe_next(pe).time;
    es_warp_limit limit = {.until = INFINITY, .events = warp->pipeline ? UINT32_MAX : pe->batch};
    for (uint32_t i = 0; i < warp->policy_count; i++)
        warp->policies[i].limit(warp->policies[i].self, next, &limit);
    limit.until = MAX(limit.until, pe->gvt.time);
    if (next <= pe->gvt.time)
        limit.events = MAX(limit.events, 1);
    return limit;
}

static void tell_policies(es_warp *warp, bool moved)
{
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].after_batch)
            warp->policies[i].after_batch(warp->policies[i].self, moved);
}

/* Undoes what ran beyond a cut or the model's stop, and counts what will never commit. */
static void wind_up(es_warp *warp)
{
    es_pe *const pe = warp->pe;
    if (warp->pipeline)
        es_pipeline_stop(warp->pipeline);
    if (!pe->failed && pe->stop_status != ES_FAILED &&
        (pe->end < pe->first_end || pe->gvt.time < pe->end))
        es_warp_undo_all(warp);
    pe->haste = 0;
    pe->counters[ES_EVENTS_ROLLED_BACK] =
        pe->counters[ES_EVENTS_PROCESSED] - pe->counters[ES_EVENTS_COMMITTED];
}

void es_warp_run(es_pe *pe, void *state)
{
    es_warp *const warp = state;
    es_state_saving_start(warp);
    es_gvt_init(warp);
    if (warp->pipeline)
        es_pipeline_start(warp->pipeline);
    while (!pe->over) {
        const bool heard = es_pe_poll(pe);
        const es_warp_limit limit = ask_policies(warp);
        const bool moved = warp->pipeline ? es_pipeline_step(warp->pipeline, limit)
                                          : es_warp_run_batch(warp, limit);
        tell_policies(warp, moved);
        const bool advanced = es_gvt_step(warp, moved, limit.ample);
        if (!heard && !moved && !advanced)
            es_pe_idle(pe);
    }
    wind_up(warp);
}

void es_warp_add_policy(es_warp *warp, es_warp_policy policy)
{
    g_assert(warp->policy_count < ES_WARP_POLICIES);
    warp->policies[warp->policy_count++] = policy;
}

void *es_warp_open(es_pe *pe, const es_config *config, GError **error)
{
    const es_warp_settings *const settings = es_config_values(config, es_timewarp_section.name);
    if (!es_warp_settings_check(settings, error))
        return NULL;
    es_warp_settings_note_ignored(settings, pe);
    es_warp *const warp = g_new(es_warp, 1);
    *warp = (es_warp){.pe = pe, .settings = *settings, .coasting = g_ptr_array_new()};
    if (settings->cancellation == ES_CANCEL_LAZY)
        warp->held = g_new0(es_held_send *, pe->lps.mapping.count + 1);
    es_history_init(&warp->history, pe);
    es_state_saving_init(warp);
    if (settings->workers > 0)
        warp->pipeline = es_pipeline_new(warp, (uint32_t)settings->workers);

    if (settings->throttle == ES_THROTTLE_GPW)
        es_warp_add_policy(warp, es_progress_window_throttle(pe, settings));
    else if (settings->throttle == ES_THROTTLE_WINDOW)
        es_warp_add_policy(warp, es_moving_window_throttle(pe, settings->window));
    else if (settings->throttle == ES_THROTTLE_AUTO)
        es_warp_add_policy(warp, es_moving_window_throttle(pe, 0));
    return warp;
}

void es_warp_report(es_pe *pe, void *state, const es_totals *totals, json_t *details)
{
    es_warp *const warp = state;
    es_pe_report_sum(pe, details, "events_coasted", warp->saving.coasted);
    es_pe_report_sum(pe, details, "large_states_saved", warp->saving.large_saves);
    es_pe_report_sum(pe, details, "sends_kept", warp->sends_kept);
    es_pe_report_sum(pe, details, "cancelbacks", warp->gvt.cancelbacks);
    for (uint32_t i = 0; i < warp->policy_count; i++)
        if (warp->policies[i].report)
            warp->policies[i].report(warp->policies[i].self, details);
    if (warp->pipeline)
        es_pipeline_report(warp->pipeline, details);
    if (warp->settings.throttle == ES_THROTTLE_GPW)
        es_time_model_report(pe, &warp->settings, totals, details);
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
    g_free(warp->saving.unsaved);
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
