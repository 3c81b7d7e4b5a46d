#include "protocols/timewarp/threads/worker.h"

/* Results wait about this long for company before the controller sees them. */
static const double group_s = 4e-6;

es_worker *es_worker_new(es_pe *pe, es_thread *thread, uint64_t *squashed)
{
    es_worker *const worker = aligned_alloc(_Alignof(es_worker), sizeof *worker);
    if (!worker)
        g_error("failed to allocate %zu bytes", sizeof *worker);
    memset(worker, 0, sizeof *worker);
    es_lp_init(&worker->lp, &pe->lps, thread, pe->lp.seed, pe->memory.limit);
    worker->thread = thread;
    worker->pinning = pe->pinning;
    worker->squashed = squashed;
    worker->group = 1;
    return worker;
}

void es_worker_free(es_worker *worker)
{
    es_lp_clear(&worker->lp);
    free(worker);
}

static bool take_squashes(es_worker *worker)
{
    es_port *const port = &worker->port;
    bool any = false;
    for (es_port_record squash; es_ring_take(&port->urgent, &squash); any = true) {
        worker->squashed[squash.lp] = squash.counter;
        es_ring_put(&port->output, squash);
    }
    return any;
}

static bool cancels_timer(const es_outbox *outbox)
{
    for (size_t at = 0; at < outbox->used;) {
        const es_message *const message = es_message_at(outbox->bytes, at);
        if (message->control == ES_EFFECT_CANCEL)
            return true;
        at += es_message_length(message);
    }
    return false;
}

static void run_event(es_worker *worker, const es_port_record *posted)
{
    es_lp *const lp = &worker->lp;
    es_flight *const flight = posted->flight;
    es_lp_record *const record = es_lps_by_index(lp->lps, posted->lp);
    const es_event event = es_entry_event(flight->entry);
    flight->entry->cursor = record->cursor;
    lp->tag = flight->tag;
    lp->outbox = flight->outbox;
    es_lp_run(lp, record, &flight->stamp, &event);
    flight->outbox = lp->outbox;
    lp->outbox = (es_outbox){0};
    flight->cost_s = worker->event_s;
    flight->error = g_steal_pointer(&lp->error);
    flight->cancels = cancels_timer(&flight->outbox);
    if (es_flight_halts_lp(flight))
        worker->squashed[posted->lp] = UINT64_MAX;
}

static void account(es_worker *worker, uint32_t count)
{
    const double before = worker->thread->now;
    es_thread_enter(worker->thread, ES_PHASE_EVENTS);
    const double seconds = worker->thread->now - before;
    worker->event_s = (float)(seconds / count);
    if (seconds > 2 * group_s)
        worker->group = MAX(count / 2, 1);
    else if (count == worker->group && seconds < group_s / 2)
        worker->group = MIN(2 * count, ES_PORT_BATCH / 2);
}

bool es_worker_step(es_worker *worker, uint32_t most)
{
    es_port *const port = &worker->port;
    bool busy = take_squashes(worker);
    uint32_t ran = 0;
    es_port_record record;
    for (uint32_t i = 0; i < most && es_ring_take(&port->events, &record); i++) {
        busy = true;
        if (record.kind == ES_RECORD_EVENT && record.counter <= worker->squashed[record.lp])
            record.kind = ES_RECORD_DISCARDED;
        if (record.kind == ES_RECORD_EVENT) {
            if (worker->thread->phase != ES_PHASE_EVENTS)
                es_thread_enter(worker->thread, ES_PHASE_EVENTS);
            run_event(worker, &record);
            ran++;
        }
        es_ring_put(&port->output, record);
        take_squashes(worker);
    }
    if (ran > 0)
        account(worker, ran);
    es_ring_publish(&port->output);
    return busy;
}

static void *work(void *self)
{
    es_worker *const worker = self;
    es_pinning_bind(worker->pinning, worker->thread->cpu);
    es_crash_watch(&worker->lp);
    es_thread_start(worker->thread);
    while (!atomic_load_explicit(&worker->dismissed, memory_order_acquire))
        if (!es_worker_step(worker, worker->group))
            es_thread_idle(worker->thread);
    es_thread_stop(worker->thread);
    es_crash_watch(NULL);
    return NULL;
}

int es_worker_start(es_worker *worker)
{
    return pthread_create(&worker->handle, NULL, work, worker);
}

void es_worker_stop(es_worker *worker)
{
    atomic_store_explicit(&worker->dismissed, true, memory_order_release);
    pthread_join(worker->handle, NULL);
}
