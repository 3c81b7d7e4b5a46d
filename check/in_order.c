/* The first pass: a sequential run that undoes each event, and measures the model on the way. */
#include "check/passes.h"

typedef struct lp_course {
    uint64_t latest; /* its latest entry in the log */
    uint64_t events;
    uint32_t chain; /* the longest that ends at its latest event */
} lp_course;

typedef struct pass {
    es_harness *harness;
    es_sim *sim;
    es_verdict *verdict;
    lp_course *lps; /* by id */
    uint64_t steps;
    double now;
} pass;

/* No event here is ever cancelled, so its tag is free to carry its cause's chain. Tags are odd. */
static uint32_t tag_of(uint32_t chain)
{
    return 2 * MIN(chain, UINT32_MAX / 2) + 1;
}

/* The engine has held each delay to the lookahead, so anything below that is only rounding. */
static void measure_delays(const pass *self, const es_step *step, const GByteArray *sends)
{
    for (size_t at = 0; at < sends->len;) {
        const es_message *const message = es_message_at(sends->data, at);
        at += es_message_length(message);
        const double delay = MAX(message->stamp.time - step->time, self->sim->pe.model.least_delay);
        if (message->target != step->lp && delay < self->verdict->least_delay) {
            self->verdict->least_delay = delay;
            self->verdict->least_from = step->lp;
            self->verdict->least_to = message->target;
        }
    }
}

/* Only events are ever undone. An `init` may do what cannot be repeated, such as open a file. */
static bool try_step(pass *self, es_step step, const void *payload)
{
    es_harness *const harness = self->harness;
    lp_course *const lp = &self->lps[step.lp];
    step.order = self->steps++;
    self->sim->pe.lp.tag = tag_of(lp->chain);
    es_harness_begin(harness, &step, payload);
    es_harness_run(harness, ES_STACK_FILL_FIRST);
    if (!es_harness_behaved(harness) ||
        (step.kind == ES_STEP_EVENT && !es_harness_repeat(harness)) || !es_harness_commit(harness))
        return false;
    es_log_append(harness->log, &step, payload, es_effect_fingerprint(&harness->first),
                  &lp->latest);
    measure_delays(self, &step, harness->first.sends);
    return true;
}

static bool send_on(const pass *self)
{
    es_sim *const sim = self->sim;
    es_pe_route_all(&sim->pe, sim->pe.lp.outbox.bytes, sim->pe.lp.outbox.used, false);
    if (es_timers_need_sweep(&sim->pe.timers))
        es_pe_sweep_timers(&sim->pe);
    if (!es_memory_exceeded(&sim->pe.memory))
        return true;
    es_pe_out_of_memory(&sim->pe);
    return es_log_flaw(self->harness->log, ES_FLAW_ERROR, ES_NO_OFFSET, "%s", sim->pe.stop_reason);
}

static bool try_event(pass *self, const es_pending *first)
{
    const uint64_t id = es_lps_at(&self->sim->pe.lps, first->lp)->id;
    lp_course *const lp = &self->lps[id];
    lp->chain = MAX(lp->chain, first->stamp.tag / 2) + 1;
    self->now = first->stamp.time;
    const es_step step = {.kind = ES_STEP_EVENT,
                          .lp = id,
                          .number = ++lp->events,
                          .sender = first->stamp.sender,
                          .time = first->stamp.time,
                          .depth = first->stamp.depth,
                          .size = first->size};
    if (!try_step(self, step, es_pending_payload(first)))
        return false;
    self->verdict->events++;
    self->verdict->critical_path = MAX(self->verdict->critical_path, lp->chain);
    es_pe_discard(&self->sim->pe, first);
    return send_on(self);
}

void es_pass_in_order(es_harness *harness)
{
    es_sim *const sim = harness->sim;
    const uint64_t count = sim->setup.lp_count;
    g_autofree lp_course *lps = g_new0(lp_course, count);
    pass self = {.harness = harness, .sim = sim, .verdict = &harness->log->verdict, .lps = lps};
    for (uint64_t id = 0; id < count; id++)
        if (!try_step(&self, (es_step){.kind = ES_STEP_INIT, .lp = id}, NULL) || !send_on(&self))
            return;

    const es_pending *first = NULL;
    while ((first = es_pe_first(&sim->pe)) && first->stamp.time < sim->pe.end)
        if (!try_event(&self, first))
            return;

    const double end =
        sim->pe.beyond_end > 0 || es_pe_was_stopped(&sim->pe) ? sim->pe.end : self.now;
    for (uint64_t id = 0; id < count; id++)
        if (!try_step(&self, (es_step){.kind = ES_STEP_FINISH, .lp = id, .time = end}, NULL))
            return;
}
