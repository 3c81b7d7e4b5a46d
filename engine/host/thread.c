#include "engine/host/thread.h"

#include <glib.h>
#include <string.h>

/* `auto` pauses while an answer is likely to be near, then yields between pauses, then sleeps. */
static const double pause_s = 100e-6, yield_s = 2e-3, crowded_yield_s = 50e-6;
/* A nap is a fraction of the wait so far, which bounds the delay that it adds. Where every
 * sender rings the bell, a nap delays only the thread's own timers, and can be longer. */
static const double nap_share = 0.125, shortest_nap_s = 10e-6, longest_nap_s = 500e-6;
/* A sleep shorter than this would be mostly timer slack. */
static const double worth_sleeping_s = 200e-6;
/* The system's own 50 us would make the shortest nap six times as long. */
static const uint64_t slack_ns = 1000;

static void show_waiting(es_thread *thread)
{
    atomic_store_explicit(&thread->shown_waiting_s, thread->phase_s[ES_PHASE_WAIT],
                          memory_order_relaxed);
    atomic_store_explicit(&thread->shown_paused_s, thread->paused_s, memory_order_relaxed);
    atomic_store_explicit(&thread->shown_asleep_s, thread->asleep_s, memory_order_relaxed);
}

static void start_clock(es_thread *thread)
{
    memset(thread->phase_s, 0, sizeof thread->phase_s);
    thread->paused_s = thread->asleep_s = thread->emulated_s = 0;
    thread->phase = ES_PHASE_SYNC;
    thread->now = es_clock_now();
    show_waiting(thread);
}

void es_thread_init(es_thread *thread, es_idle_policy idle, bool crowded)
{
    *thread = (es_thread){.idle = idle, .crowded = crowded, .cpu = -1, .speed = 1.0};
    start_clock(thread);
}

/* On a crowded node, a thread that wakes more often takes that time from those that have work. */
void es_thread_start(es_thread *thread)
{
    thread->slack_before_ns = thread->crowded ? 0 : es_clock_set_slack(slack_ns);
    thread->queued_before_s = es_clock_queued_s() - thread->shown_queued_s;
    if (thread->started)
        thread->now = es_clock_now();
    else
        start_clock(thread);
    thread->started = true;
}

void es_thread_stop(es_thread *thread)
{
    es_thread_enter(thread, ES_PHASE_SYNC);
    atomic_store_explicit(&thread->shown_queued_s, es_clock_queued_s() - thread->queued_before_s,
                          memory_order_relaxed);
    if (thread->slack_before_ns > 0)
        es_clock_set_slack(thread->slack_before_ns);
}

/* Lets the owed time pass, and returns the clock. Oversleeping is credited, within reason. */
static double pay(es_thread *thread, double from, bool may_spin)
{
    double now = from;
    if (thread->owed_s > (may_spin ? worth_sleeping_s : 0)) {
        es_clock_sleep(thread->owed_s);
        now = es_clock_now();
    }
    while (may_spin && now - from < thread->owed_s)
        now = es_clock_now();
    thread->owed_s = MAX(thread->owed_s - (now - from), -worth_sleeping_s);
    return now;
}

static double stretch(es_thread *thread, double now, double speed)
{
    const double worked_s = now - thread->now - thread->emulated_s;
    thread->owed_s += MAX(worked_s, 0) * (1 / speed - 1);
    /* A model that emulates its work shares the real cores, which spinning would take away. */
    return thread->emulated ? now : pay(thread, now, true);
}

es_phase es_thread_enter(es_thread *thread, es_phase phase)
{
    const es_phase ending = thread->phase;
    const double speed = atomic_load_explicit(&thread->speed, memory_order_relaxed);
    double now = es_clock_quick(&thread->clock);
    now = MAX(now, thread->now);
    if (speed < 1 && ending != ES_PHASE_WAIT)
        now = stretch(thread, now, speed);
    thread->phase_s[ending] += now - thread->now;
    thread->now = now;
    thread->emulated_s = 0;
    thread->phase = phase;
    if (ending == ES_PHASE_WAIT)
        show_waiting(thread);
    else
        thread->waiting_since = now;
    return ending;
}

static es_idle_policy choose(const es_thread *thread, double waited_s)
{
    if (thread->idle != ES_IDLE_AUTO)
        return thread->idle;
    if (thread->crowded)
        return waited_s < crowded_yield_s ? ES_IDLE_YIELD : ES_IDLE_SLEEP;
    if (waited_s < pause_s)
        return ES_IDLE_PAUSE;
    return waited_s < yield_s ? ES_IDLE_YIELD : ES_IDLE_SLEEP;
}

static void nap(es_thread *thread, double waited_s)
{
    if (thread->bell && !atomic_exchange(thread->bell, 1))
        return;
    const double span_s =
        CLAMP(waited_s * (thread->all_ring ? 1 : nap_share), shortest_nap_s, longest_nap_s);
    if (thread->bell)
        es_clock_doze(thread->bell, span_s);
    else
        es_clock_sleep(span_s);
    thread->asleep_s += es_clock_now() - thread->now;
    es_thread_enter(thread, ES_PHASE_WAIT);
}

void es_thread_idle(es_thread *thread)
{
    es_thread_enter(thread, ES_PHASE_WAIT);
    const double waited_s = thread->now - thread->waiting_since;
    const es_idle_policy manner = choose(thread, waited_s);
    if (manner == ES_IDLE_SPIN) {
        es_clock_spin(waited_s);
    } else if (manner == ES_IDLE_PAUSE) {
        thread->paused_s += es_clock_pause(&thread->clock, waited_s);
    } else if (manner == ES_IDLE_YIELD) {
        es_clock_yield(waited_s);
        if (thread->idle == ES_IDLE_AUTO && !thread->crowded)
            thread->paused_s += es_clock_pause(&thread->clock, waited_s);
    } else {
        nap(thread, waited_s);
    }
}

void es_thread_emulate(es_thread *thread, double seconds)
{
    if (es_clock_simulate_work(seconds))
        return;
    const double from = es_clock_now();
    thread->emulated = true;
    thread->owed_s += seconds / atomic_load_explicit(&thread->speed, memory_order_relaxed);
    thread->emulated_s += pay(thread, from, false) - from;
}

es_thread_sample es_thread_read(const es_thread *thread)
{
    const double asleep_s = atomic_load_explicit(&thread->shown_asleep_s, memory_order_relaxed);
    const double paused_s = atomic_load_explicit(&thread->shown_paused_s, memory_order_relaxed);
    es_thread_sample sample = {
        .waiting_s = atomic_load_explicit(&thread->shown_waiting_s, memory_order_relaxed),
        .queued_s = atomic_load_explicit(&thread->shown_queued_s, memory_order_relaxed)};
    sample.asleep_s = MIN(asleep_s, sample.waiting_s);
    sample.paused_s = MIN(paused_s, sample.waiting_s - sample.asleep_s);
    return sample;
}
