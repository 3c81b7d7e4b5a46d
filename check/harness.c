#include "check/harness.h"

#include <inttypes.h>

enum {
    FILLED_BYTES = 8 << 10,
    MARGIN_BYTES = 256,
    WATCHED_BYTES = 256
};

void es_harness_init(es_harness *harness, es_sim *sim, es_log *log)
{
    *harness = (es_harness){.sim = sim, .log = log, .copy = g_byte_array_sized_new(1)};
    es_effect_init(&harness->before);
    es_effect_init(&harness->first);
    es_effect_init(&harness->second);
}

void es_harness_clear(es_harness *harness)
{
    g_byte_array_unref(harness->copy);
    es_effect_clear(&harness->before);
    es_effect_clear(&harness->first);
    es_effect_clear(&harness->second);
}

void es_harness_begin(es_harness *harness, const es_step *step, const void *payload)
{
    es_sim *const sim = harness->sim;
    harness->log->current = *step;
    harness->record =
        es_lps_by_index(&sim->pe.lps, es_mapping_index(&sim->pe.lps.mapping, step->lp));
    harness->type = es_lps_type(&sim->pe.lps, harness->record);
    harness->payload = payload;
    g_byte_array_append(g_byte_array_set_size(harness->copy, 0), payload, step->size);
    harness->event = es_event_view(&(es_stamp){.time = step->time, .sender = step->sender},
                                   harness->copy->data, step->size, sim->pe.undo);
    es_lp_attach(&sim->pe.lp, harness->record, step->time, ES_IN_ENGINE);
    es_effect_keep_state(&harness->before, &sim->pe.lp);
    if (step->kind == ES_STEP_EVENT && harness->type->reverse)
        es_effect_hash_state(&harness->before, &sim->pe.lp);
}

/* ---- Running ---- */

static __attribute__((noinline)) void fill_stack(es_stack_fill fill)
{
    uint8_t bytes[FILLED_BYTES];
    memset(bytes, (int)fill, sizeof bytes);
    __asm__ volatile("" : : "r"(bytes) : "memory");
}

/* The margin puts the handler's frame well inside the part of the stack that was filled. */
static __attribute__((noinline)) void call_handler(const es_harness *self)
{
    uint8_t margin[MARGIN_BYTES];
    const es_step *const step = &self->log->current;
    es_lp *const lp = &self->sim->pe.lp;
    const es_stamp stamp = {.time = step->time, .sender = step->sender, .depth = step->depth};
    if (step->kind == ES_STEP_EVENT)
        es_lp_run(lp, self->record, &stamp, &self->event);
    else if (step->kind == ES_STEP_INIT && self->type->init)
        self->type->init(lp, self->record->state);
    else if (step->kind == ES_STEP_FINISH && self->type->finish)
        self->type->finish(lp, self->record->state);
    __asm__ volatile("" : : "r"(margin) : "memory");
}

static void run_into(const es_harness *self, es_effect *effect, es_stack_fill fill)
{
    const es_step *const step = &self->log->current;
    es_lp *const lp = &self->sim->pe.lp;
    es_lp_attach(lp, self->record, step->time,
                 step->kind == ES_STEP_FINISH ? ES_IN_FINISH : ES_IN_INIT);
    es_outbox_empty(&lp->outbox);
    fill_stack(fill);
    call_handler(self);

    es_effect_keep_outbox(effect, &lp->outbox);
    es_effect_keep_state(effect, lp);
    if (!lp->error)
        es_effect_hash_state(effect, lp);
    g_free(effect->error);
    effect->error = g_steal_pointer(&lp->error);
}

/* Behind the state lie its padding and the next LP, which no handler may change. */
void es_harness_run(es_harness *harness, es_stack_fill fill)
{
    const es_lps *const lps = &harness->sim->pe.lps;
    const uint8_t *const behind = harness->record->state + harness->type->state_size;
    const size_t size = MIN((size_t)(lps->records + lps->size - behind), (size_t)WATCHED_BYTES);
    uint8_t before[WATCHED_BYTES];
    memcpy(before, behind, size);
    run_into(harness, &harness->first, fill);
    harness->overrun = es_first_difference(before, behind, size);
}

/* The engine's messages start with the LP and the time, which a flaw has already. */
static bool blame_error(const es_harness *self, const char *handler, const char *error)
{
    const char *const time = strstr(error, ") at time ");
    const char *const cause = time ? strstr(time, ": ") : NULL;
    return es_log_flaw(self->log, ES_FLAW_ERROR, ES_NO_OFFSET, "%s failed: %s", handler,
                       cause ? cause + 2 : error);
}

bool es_harness_behaved(es_harness *harness)
{
    const uint64_t size = harness->type->state_size;
    if (harness->overrun != ES_NO_OFFSET)
        return es_log_flaw(harness->log, ES_FLAW_OVERRUN, size + harness->overrun,
                           "the handler wrote to byte %" PRIu64 " of a state of %" PRIu64
                           " bytes; check the type's state_size",
                           size + harness->overrun, size);
    if (harness->first.error)
        return blame_error(harness, "the handler", harness->first.error);
    const uint64_t offset =
        es_first_difference(harness->copy->data, harness->payload, harness->event.size);
    return offset == ES_NO_OFFSET ||
           es_log_flaw(harness->log, ES_FLAW_PAYLOAD, offset,
                       "the handler changed byte %" PRIu64 " of its event's payload, which a "
                       "rollback does not put back; work on a copy",
                       offset);
}

bool es_harness_commit(es_harness *harness)
{
    es_lp *const lp = &harness->sim->pe.lp;
    if (harness->log->current.kind != ES_STEP_EVENT || !harness->type->commit)
        return true;
    es_lp_attach(lp, harness->record, harness->event.time, ES_IN_COMMIT);
    harness->type->commit(lp, &harness->event);
    g_autofree char *error = g_steal_pointer(&lp->error);
    return !error || blame_error(harness, "the commit handler", error);
}

/* ---- Undoing ---- */

static void restore(const es_harness *self)
{
    es_lps_restore(&self->sim->pe.lps, self->record, self->before.saved->data,
                   self->before.saved->len);
    self->record->cursor = self->before.cursor;
}

static bool reverse(es_harness *self)
{
    es_lp *const lp = &self->sim->pe.lp;
    es_lp_attach(lp, self->record, self->event.time, ES_IN_REVERSE);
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

/* Unset bytes follow the fill and nothing else. A global that is toggled, say, follows the
 * number of the run instead. */
bool es_harness_is_initialised(es_harness *harness)
{
    static const es_stack_fill fills[] = {ES_STACK_FILL_FIRST, ES_STACK_FILL_SECOND,
                                          ES_STACK_FILL_SECOND, ES_STACK_FILL_FIRST};
    es_difference difference = {0};
    for (size_t i = 0; i < G_N_ELEMENTS(fills); i++) {
        restore(harness);
        run_into(harness, i == 0 ? &harness->first : &harness->second, fills[i]);
        if (i == 0)
            continue;
        const es_difference found = es_effect_compare(&harness->first, &harness->second);
        if ((*found.what != '\0') != (fills[i] != fills[0]))
            return true;
        difference = *found.what ? found : difference;
    }
    return es_log_flaw(harness->log, ES_FLAW_UNINITIALISED, difference.offset,
                       "%s comes from memory that was never set; clear each struct with memset, "
                       "which also covers its padding",
                       difference.what);
}

bool es_harness_repeat(es_harness *harness)
{
    if (!harness->type->reverse)
        restore(harness);
    else if (!reverse(harness))
        return false;
    run_into(harness, &harness->second, ES_STACK_FILL_SECOND);
    const es_difference difference = es_effect_compare(&harness->first, &harness->second);
    return !*difference.what ||
           (es_harness_is_initialised(harness) &&
            es_log_flaw(harness->log, ES_FLAW_OUTSIDE, difference.offset,
                        "when it was undone and run again, %s changed; it depends on something "
                        "that does not roll back, such as a global, rand(), the clock or memory "
                        "from malloc",
                        difference.what));
}
