/* What handlers do beside sending: results, rows, cancelled timers and the model's own stop. */
#include "engine/pe/protocol.h"

double es_pe_end_after_stop(const es_pe *pe, double time)
{
    const double end = time + pe->model.stop_notice;
    return end > time ? end : nextafter(time, INFINITY);
}

/* Events commit in the order of time, over all ranks, so a staged stop can no longer matter. */
void es_pe_commit_stop(es_pe *pe, double time)
{
    if (time >= pe->stop_time)
        return;
    pe->stop_time = time;
    pe->end = MIN(pe->end, es_pe_end_after_stop(pe, time));
    pe->batch = 1; /* which ends the one under way, whose bound may be too late now */
    g_array_set_size(pe->staged_stops, 0);
}

void es_pe_stage_effect(es_pe *pe, const es_message *effect)
{
    pe->lps.commits = pe->has_staged = true;
    if (effect->control == ES_EFFECT_CANCEL)
        es_timers_stage(&pe->timers, effect->stamp.sender, effect->stamp.key);
    else if (effect->control == ES_EFFECT_STOP && effect->stamp.time < pe->stop_time)
        g_array_append_val(pe->staged_stops, effect->stamp.time);
}

void es_pe_undo_effect(es_pe *pe, const es_message *effect)
{
    if (effect->control == ES_EFFECT_CANCEL)
        es_timers_undo(&pe->timers, effect->stamp.sender, effect->stamp.key);
    for (guint i = pe->staged_stops->len; effect->control == ES_EFFECT_STOP && i-- > 0;) {
        if (g_array_index(pe->staged_stops, double, i) == effect->stamp.time) {
            g_array_remove_index_fast(pe->staged_stops, i);
            return;
        }
    }
}

ES_INLINE void observe(const es_pe *pe, const es_message *effect)
{
    es_observation observation = {.result = (uint32_t)effect->target,
                                  .lp = (uint32_t)effect->stamp.seq,
                                  .time = effect->stamp.time,
                                  .value = es_bits_time(effect->stamp.key),
                                  .count = 1,
                                  .from_finish = es_effect_is_from_finish(effect)};
    if (effect->size > 0)
        memcpy(&observation.count, effect->payload, sizeof observation.count);
    es_results_add(pe->results, &observation);
}

static void count_rounded(es_rounded_delays *rounded, const es_stamp *at)
{
    rounded->count++;
    if (at->time < rounded->time || (at->time == rounded->time && at->sender < rounded->lp))
        *rounded = (es_rounded_delays){.count = rounded->count,
                                       .lp = at->sender,
                                       .time = at->time,
                                       .delay = es_bits_time(at->key)};
}

void es_pe_commit_effect(es_pe *pe, const es_message *effect)
{
    const es_stamp *const at = &effect->stamp;
    switch ((es_effect_kind)effect->control) {
    case ES_EFFECT_RECORD:
        observe(pe, effect);
        break;
    case ES_EFFECT_ROW:
        if (pe->rows.take)
            pe->rows.take(pe->rows.self, (uint32_t)effect->target,
                          es_effect_is_from_finish(effect) ? INFINITY : at->time, at->sender,
                          effect->payload, effect->size);
        break;
    case ES_EFFECT_CANCEL:
        es_timers_commit(&pe->timers, at->sender, at->key);
        break;
    case ES_EFFECT_STOP:
        es_pe_commit_stop(pe, at->time);
        break;
    case ES_EFFECT_POOLED_SEND: /* it is routed with the other sends */
        break;
    case ES_EFFECT_ROUNDED:
        count_rounded(&pe->rounded, at);
        break;
    }
}

void es_pe_commit_effects(es_pe *pe, const uint8_t *messages, size_t size)
{
    for (size_t at = 0; at < size;) {
        const es_message *const message = es_message_at(messages, at);
        at += es_message_length(message);
        if (message->control == ES_EFFECT_RECORD)
            observe(pe, message);
        else if (message->control)
            es_pe_commit_effect(pe, message);
    }
}

static bool is_own(const void *pe, const es_pending *event)
{
    return es_pe_may_be_timer(pe, event);
}

void es_pe_sweep_timers(es_pe *pe)
{
    const es_phase phase = es_thread_enter(&pe->thread, ES_PHASE_QUEUE);
    es_timers_sweep(&pe->timers, is_own, pe);
    es_thread_enter(&pe->thread, phase);
}
