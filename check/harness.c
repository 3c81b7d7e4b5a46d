#include "check/harness.h"

#include <inttypes.h>

#include "engine/handler/results.h"

enum {
    LITTER_BYTES = 8 << 10,
    MARGIN_BYTES = 256,
    WATCHED_BYTES = 256
};

void es_bench_init(es_bench *bench, es_sim *sim, es_log *log)
{
    *bench = (es_bench){.sim = sim, .log = log, .copy = g_byte_array_sized_new(1)};
    es_effect_init(&bench->before);
    es_effect_init(&bench->first);
    es_effect_init(&bench->second);
}

void es_bench_clear(es_bench *bench)
{
    g_byte_array_unref(bench->copy);
    es_effect_clear(&bench->before);
    es_effect_clear(&bench->first);
    es_effect_clear(&bench->second);
}

void es_bench_begin(es_bench *bench, const es_step *step, const void *payload)
{
    es_sim *const sim = bench->sim;
    bench->log->current = *step;
    bench->record = es_lps_by_index(&sim->lps, es_mapping_index(&sim->lps.mapping, step->lp));
    bench->type = es_lps_type(&sim->lps, bench->record);
    bench->payload = payload;
    g_byte_array_append(g_byte_array_set_size(bench->copy, 0), payload, step->size);
    bench->event = es_event_view(&(es_stamp){.time = step->time, .sender = step->sender},
                                 bench->copy->data, step->size, sim->undo);
    es_lp_attach(&sim->lp, bench->record, step->time, false);
    es_effect_keep_state(&bench->before, &sim->lp);
    if (step->kind == ES_STEP_EVENT && bench->type->reverse)
        es_effect_hash_state(&bench->before, &sim->lp);
}

/* ---- Running ---- */

static __attribute__((noinline)) void litter_stack(es_litter litter)
{
    uint8_t bytes[LITTER_BYTES];
    memset(bytes, (int)litter, sizeof bytes);
    __asm__ volatile("" : : "r"(bytes) : "memory");
}

/* The margin puts the handler's frame well inside the part of the stack that was littered. */
static __attribute__((noinline)) void call_handler(const es_bench *self)
{
    uint8_t margin[MARGIN_BYTES];
    const es_step *const step = &self->log->current;
    es_lp *const lp = &self->sim->lp;
    const es_stamp stamp = {.time = step->time, .sender = step->sender, .depth = step->depth};
    if (step->kind == ES_STEP_EVENT)
        es_lp_run(lp, self->record, &stamp, &self->event);
    else if (step->kind == ES_STEP_INIT && self->type->init)
        self->type->init(lp, self->record->state);
    else if (step->kind == ES_STEP_FINISH && self->type->finish)
        self->type->finish(lp, self->record->state);
    __asm__ volatile("" : : "r"(margin) : "memory");
}

static void run_into(const es_bench *self, es_effect *effect, es_litter litter)
{
    const es_step *const step = &self->log->current;
    es_lp *const lp = &self->sim->lp;
    es_lp_attach(lp, self->record, step->time, step->kind != ES_STEP_FINISH);
    lp->outbox.used = 0;
    lp->results = step->kind == ES_STEP_FINISH ? es_results_new(&self->sim->setup) : NULL;
    litter_stack(litter);
    call_handler(self);

    effect->results = lp->results ? es_results_hash(lp->results) : 0;
    g_clear_pointer(&lp->results, es_results_free);
    g_byte_array_append(g_byte_array_set_size(effect->sends, 0), lp->outbox.bytes,
                        (guint)lp->outbox.used);
    es_effect_keep_state(effect, lp);
    if (!lp->error)
        es_effect_hash_state(effect, lp);
    g_free(effect->error);
    effect->error = g_steal_pointer(&lp->error);
}

/* Behind the state lie its padding and the next LP, which no handler may change. */
void es_bench_run(es_bench *bench, es_litter litter)
{
    const es_lps *const lps = &bench->sim->lps;
    const uint8_t *const behind = bench->record->state + bench->type->state_size;
    const size_t size = MIN((size_t)(lps->records + lps->size - behind), (size_t)WATCHED_BYTES);
    uint8_t before[WATCHED_BYTES];
    memcpy(before, behind, size);
    run_into(bench, &bench->first, litter);
    bench->overrun = es_first_difference(before, behind, size);
}

/* The engine's messages start with the LP and the time, which a flaw has already. */
static bool blame_error(const es_bench *self, const char *handler, const char *error)
{
    const char *const time = strstr(error, ") at time ");
    const char *const cause = time ? strstr(time, ": ") : NULL;
    return es_log_flaw(self->log, ES_FLAW_ERROR, ES_NO_OFFSET, "%s failed: %s", handler,
                       cause ? cause + 2 : error);
}

bool es_bench_behaved(es_bench *bench)
{
    const uint64_t size = bench->type->state_size;
    if (bench->overrun != ES_NO_OFFSET)
        return es_log_flaw(bench->log, ES_FLAW_OVERRUN, size + bench->overrun,
                           "the handler wrote to byte %" PRIu64 " of a state of %" PRIu64
                           " bytes; check the type's state_size",
                           size + bench->overrun, size);
    if (bench->first.error)
        return blame_error(bench, "the handler", bench->first.error);
    const uint64_t offset =
        es_first_difference(bench->copy->data, bench->payload, bench->event.size);
    return offset == ES_NO_OFFSET ||
           es_log_flaw(bench->log, ES_FLAW_PAYLOAD, offset,
                       "the handler changed byte %" PRIu64 " of its event's payload, which a "
                       "rollback does not put back; work on a copy",
                       offset);
}

bool es_bench_commit(es_bench *bench)
{
    es_lp *const lp = &bench->sim->lp;
    if (bench->log->current.kind != ES_STEP_EVENT || !bench->type->commit)
        return true;
    es_lp_attach(lp, bench->record, bench->event.time, false);
    bench->type->commit(lp, &bench->event);
    g_autofree char *error = g_steal_pointer(&lp->error);
    return !error || blame_error(bench, "the commit handler", error);
}

/* ---- Undoing ---- */

static void restore(const es_bench *self)
{
    es_lps_restore(&self->sim->lps, self->record, self->before.saved->data,
                   self->before.saved->len);
    self->record->cursor = self->before.cursor;
}

static bool reverse(es_bench *self)
{
    es_lp *const lp = &self->sim->lp;
    es_lp_attach(lp, self->record, self->event.time, false);
    self->log->undoing = true;
    self->type->reverse(lp, self->record->state, &self->event);
    self->log->undoing = false;
    g_autofree char *error = g_steal_pointer(&lp->error);
    if (error)
        return blame_error(self, "the reverse handler", error);

    self->record->cursor = self->before.cursor;
    es_effect_keep_state(&self->second, lp);
    es_effect_hash_state(&self->second, lp);
    const es_difference wrong = es_effect_compare_states(&self->before, &self->second);
    if (wrong.offset != ES_NO_OFFSET)
        return es_log_flaw(
            self->log, ES_FLAW_REVERSE, wrong.offset,
            "the reverse handler did not put back %s: it was 0x%02x, and is now 0x%02x", wrong.what,
            self->before.saved->data[wrong.offset], self->second.saved->data[wrong.offset]);
    return !*wrong.what || es_log_flaw(self->log, ES_FLAW_REVERSE, ES_NO_OFFSET,
                                       "the reverse handler did not put back %s", wrong.what);
}

/* Unset bytes follow the litter and nothing else. A global that is toggled, say, follows the
 * number of the run instead. */
bool es_bench_is_initialised(es_bench *bench)
{
    static const es_litter litters[] = {ES_LITTER_FIRST, ES_LITTER_SECOND, ES_LITTER_SECOND,
                                        ES_LITTER_FIRST};
    es_difference difference = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(litters); i++) {
        restore(bench);
        run_into(bench, i == 0 ? &bench->first : &bench->second, litters[i]);
        if (i == 0)
            continue;
        const es_difference found = es_effect_compare(&bench->first, &bench->second);
        if ((*found.what != '\0') != (litters[i] != litters[0]))
            return true;
        difference = *found.what ? found : difference;
    }
    return es_log_flaw(bench->log, ES_FLAW_UNINITIALISED, difference.offset,
                       "%s comes from memory that was never set; clear each struct with memset, "
                       "which also covers its padding",
                       difference.what);
}

bool es_bench_repeat(es_bench *bench)
{
    if (!bench->type->reverse)
        restore(bench);
    else if (!reverse(bench))
        return false;
    run_into(bench, &bench->second, ES_LITTER_SECOND);
    const es_difference difference = es_effect_compare(&bench->first, &bench->second);
    return !*difference.what ||
           (es_bench_is_initialised(bench) &&
            es_log_flaw(bench->log, ES_FLAW_OUTSIDE, difference.offset,
                        "when it was undone and run again, %s changed; it depends on something "
                        "that does not roll back, such as a global, rand(), the clock or memory "
                        "from malloc",
                        difference.what));
}
