/* Periodic state saving. A state that was not saved is rebuilt by coasting forward: the events
 * since the last saved one run again, and what they send is thrown away. */
#include "protocols/timewarp/timewarp.h"

enum {
    SAVES_PER_TIMING = 16,
    EVENTS_PER_CHOICE = 1024,
    FIRST_INTERVAL = 4,
    MOST_AUTO_INTERVAL = 64,
    /* Each LP saves once in a generation regardless, so one must hold many times all the states. */
    STATES_PER_GENERATION = 4
};

void es_state_saving_init(es_warp *warp)
{
    const uint64_t chosen = warp->settings.checkpoint;
    warp->saving = (es_state_saving){.interval = chosen ? (uint32_t)chosen : FIRST_INTERVAL,
                                     .small_always = chosen == 0};
}

void es_state_saving_save(es_warp *warp, const es_lp_record *record, uint8_t *saved)
{
    es_state_saving *const saving = &warp->saving;
    const bool timed = saving->saves++ % SAVES_PER_TIMING == 0;
    const double start = timed ? es_clock_now() : 0;
    es_lps_save(&warp->pe->lps, record, saved);
    if (timed) {
        /* One interrupted save must not pass for the cost of all. */
        const double seconds = es_clock_now() - start;
        const double mean = saving->save_s;
        saving->save_s = mean > 0 ? mean + (MIN(seconds, 4 * mean) - mean) / 8 : seconds;
    }
}

void es_state_saving_restore(es_warp *warp, es_lp_record *record, es_entry *entry)
{
    es_pe *const pe = warp->pe;
    GPtrArray *const coasting = warp->coasting;
    while (!entry->saved) {
        entry = es_history_at(&warp->history, entry->previous);
        g_ptr_array_add(coasting, entry);
    }
    es_lps_restore(&pe->lps, record, es_entry_saved(entry), entry->saved_size);
    record->cursor = entry->cursor;

    warp->saving.coasted += coasting->len;
    while (coasting->len > 0) {
        es_entry *const again = g_ptr_array_remove_index_fast(coasting, coasting->len - 1);
        const es_event event = es_entry_event(again);
        es_lp_run(&pe->lp, record, &again->stamp, &event);
        g_clear_pointer(&pe->lp.error, g_free); /* it was noted when the event first ran */
    }
}

/* With an interval x, an event pays save/x, and a rollback pays for coasting over x/2 events. */
static void choose_interval(es_warp *warp)
{
    es_state_saving *const saving = &warp->saving;
    const uint64_t *const counters = warp->pe->counters;
    const uint64_t rollbacks = counters[ES_ROLLBACKS_PRIMARY] + counters[ES_ROLLBACKS_SECONDARY];
    const uint64_t events = counters[ES_EVENTS_PROCESSED] - saving->processed;
    const double seconds = (double)events * warp->event_s;
    if (events < EVENTS_PER_CHOICE && (events < 16 || seconds < 0.01))
        return;
    const double chance = (double)(rollbacks - saving->rollbacks + 1) / (double)events;
    const double best = sqrt(2 * saving->save_s / (chance * MAX(warp->event_s, 1e-9F)));
    saving->interval =
        (uint32_t)lround((saving->interval + CLAMP(best, 0.5, MOST_AUTO_INTERVAL)) / 2);
    saving->processed = counters[ES_EVENTS_PROCESSED];
    saving->rollbacks = rollbacks;
}

void es_state_saving_adapt(es_warp *warp)
{
    const es_state_saving *const saving = &warp->saving;
    const bool all_small = saving->small_always && saving->saves == 0;
    if (warp->settings.checkpoint == 0 && !all_small)
        choose_interval(warp);
    const uint64_t goal = MIN(STATES_PER_GENERATION * warp->pe->lps.size, warp->gvt.allowance / 8);
    warp->history.generation_goal = all_small || saving->interval == 1 ? 0 : goal;
}
