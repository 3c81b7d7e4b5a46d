/* Periodic state saving. A state that was not saved is rebuilt by coasting forward: the events
 * since the last saved one run again, and what they send is thrown away. */
#include "protocols/timewarp/timewarp.h"

enum {
    SAVES_PER_TIMING = 16,
    EVENTS_PER_CHOICE = 1024,
    WORTH_TIMING = 16, /* events to coast over */
    ALWAYS_TIMED = 16 << 10,
    /* Each LP saves once in a generation regardless, so one must hold many times all the states. */
    STATES_PER_GENERATION = 4
};

/* Until they are measured: 10 GB/s for a copy, 100 ns for an event, and 1% of rollbacks. */
static const double first_per_byte = 2 * 1e-10 / (0.01 * 1e-7);

void es_state_saving_init(es_warp *warp)
{
    warp->saving = (es_state_saving){.interval = (uint32_t)warp->settings.checkpoint,
                                     .per_byte = first_per_byte,
                                     .unsaved = g_new0(es_unsaved, warp->pe->lps.mapping.count)};
}

static void note_size(es_state_saving *saving, const es_lp_record *record, size_t size)
{
    es_unsaved *const since = &saving->unsaved[record->index];
    saving->state_bytes += size - since->size;
    *since = (es_unsaved){.events = 1, .size = (uint32_t)size};
}

/* Only a type with a hash handler can allocate. */
static bool may_be_large(const es_lps *lps)
{
    bool may = false;
    for (uint32_t i = 0; i < lps->type_count; i++)
        may |= !lps->types[i].reverse &&
               (lps->types[i].hash || lps->types[i].state_size > ES_SMALL_STATE);
    return may;
}

void es_state_saving_start(es_warp *warp)
{
    const es_lps *const lps = &warp->pe->lps;
    if (!may_be_large(lps))
        return;
    for (uint64_t index = 0; index < lps->mapping.count; index++) {
        const es_lp_record *const record = es_lps_by_index(lps, index);
        if (!es_lps_type(lps, record)->reverse && es_lps_saved_size(lps, record) > ES_SMALL_STATE)
            note_size(&warp->saving, record, es_lps_saved_size(lps, record));
    }
}

void es_state_saving_save(es_warp *warp, const es_lp_record *record, es_entry *entry)
{
    es_state_saving *const saving = &warp->saving;
    const size_t size = entry->saved_size;
    const bool timed =
        saving->interval == 0 && (saving->saves % SAVES_PER_TIMING == 0 || size >= ALWAYS_TIMED);
    const double start = timed ? es_clock_now() : 0;
    es_lps_save(&warp->pe->lps, record, es_entry_saved(entry));
    es_clock_charge(ES_COST_BYTE, size);
    if (timed) {
        /* One interrupted save must not pass for the cost of all. */
        const double seconds = es_clock_now() - start + warp->history.growing_s;
        warp->history.growing_s = 0;
        const double most = saving->timed_bytes > 0
                                ? 4 * (double)size * saving->timed_s / saving->timed_bytes
                                : seconds;
        saving->timed_s += (MIN(seconds, most) - saving->timed_s) / 8;
        saving->timed_bytes += ((double)size - saving->timed_bytes) / 8;
        saving->spent_s += seconds;
    } else {
        saving->untimed_bytes += size;
    }
    note_size(saving, record, size);
    es_history_count_state(&warp->history, size);
    saving->saves++;
    saving->large_saves += size > ES_SMALL_STATE;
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
    es_clock_charge(ES_COST_BYTE, entry->saved_size);

    const guint count = coasting->len;
    const bool timed = count >= WORTH_TIMING || (count > 0 && entry->saved_size >= ALWAYS_TIMED);
    const double start = timed ? es_clock_now() : 0;
    warp->saving.coasted += count;
    pe->lp.most_in_outbox = SIZE_MAX; /* these sends go nowhere */
    while (coasting->len > 0) {
        es_entry *const again = g_ptr_array_remove_index_fast(coasting, coasting->len - 1);
        const es_event event = es_entry_event(again);
        es_lp_run(&pe->lp, record, &again->stamp, &event);
        g_clear_pointer(&pe->lp.error, g_free); /* it was noted when the event first ran */
    }
    es_clock_charge(ES_COST_EVENT, count);
    if (timed) {
        const double event_s = (es_clock_now() - start) / count;
        const double mean = warp->saving.coast_s;
        warp->saving.coast_s = mean > 0 ? mean + (MIN(event_s, 4 * mean) - mean) / 4 : event_s;
    }
}

/* With an interval x, an event pays save/x, and a rollback pays for coasting over x/2 events. So
 * the best x is the root of 2 save / (chance of a rollback * event). */
static void choose_interval(es_warp *warp)
{
    es_state_saving *const saving = &warp->saving;
    const uint64_t *const counters = warp->pe->counters;
    const uint64_t rollbacks = counters[ES_ROLLBACKS_PRIMARY] + counters[ES_ROLLBACKS_SECONDARY];
    const double events = (double)(counters[ES_EVENTS_PROCESSED] - saving->processed);
    const double events_s = warp->pe->thread.phase_s[ES_PHASE_EVENTS];
    const double seconds = warp->pipeline ? events * warp->event_s : events_s - saving->events_s;
    if (saving->timed_s <= 0 || (events < EVENTS_PER_CHOICE && (events < 16 || seconds < 0.01)))
        return;
    const double byte_s = saving->timed_s / saving->timed_bytes;
    /* A slow save, as into fresh pages, must not pass for slow events: those call for more saves.
     */
    const double saving_s =
        warp->pipeline ? 0 : saving->spent_s + byte_s * (double)saving->untimed_bytes;
    const double forward_s = MAX(MAX(seconds - saving_s, seconds / 100) / events, 1e-9);
    const double event_s = saving->coast_s > 0 ? MIN(saving->coast_s, forward_s) : forward_s;
    const double chance = (double)(rollbacks - saving->rollbacks + 1) / events;
    saving->per_byte = sqrt(saving->per_byte * 2 * byte_s / (chance * event_s));
    saving->processed = counters[ES_EVENTS_PROCESSED];
    saving->rollbacks = rollbacks;
    saving->events_s = events_s;
    saving->spent_s = 0;
    saving->untimed_bytes = 0;
}

void es_state_saving_adapt(es_warp *warp)
{
    const es_state_saving *const saving = &warp->saving;
    if (saving->interval == 0)
        choose_interval(warp);
    const bool always =
        saving->interval == 1 || (saving->interval == 0 && saving->state_bytes == 0);
    const uint64_t ample = STATES_PER_GENERATION * es_warp_state_bytes(warp);
    warp->history.generation_goal = always ? 0 : MIN(ample, warp->gvt.allowance / 8);
    warp->history.states_goal =
        MIN(ample, MAX(warp->gvt.state_room / 3, saving->state_bytes * 5 / 4));
}
