#include "engine/host/thread.h"

#include <glib.h>
#include <string.h>

/* `auto` spins while an answer is likely to be near, then yields, then sleeps. */
static const double spin_s = 100e-6, yield_s = 2e-3, crowded_yield_s = 50e-6;
/* A nap is a fraction of the wait so far, which bounds the delay that it adds. */
static const double nap_share = 0.125, shortest_nap_s = 10e-6, longest_nap_s = 500e-6;
/* A sleep shorter than this would be mostly timer slack. */
static const double worth_sleeping_s = 200e-6;

void es_thread_init(es_thread *thread, es_idle_policy idle, bool crowded)
{
    *thread = (es_thread){.idle = idle, .crowded = crowded, .cpu = -1, .speed = 1.0};
    es_thread_start(thread);
}

void es_thread_start(es_thread *thread)
{
    memset(thread->phase_s, 0, sizeof thread->phase_s);
    thread->asleep_s = 0;
    thread->emulated_s = 0;
    thread->phase = ES_PHASE_SYNC;
    thread->now = es_clock_now();
    atomic_store_explicit(&thread->shown_waiting_s, 0, memory_order_relaxed);
    atomic_store_explicit(&thread->shown_asleep_s, 0, memory_order_relaxed);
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
    if (ending == ES_PHASE_WAIT) {
        atomic_store_explicit(&thread->shown_waiting_s, thread->phase_s[ending],
                              memory_order_relaxed);
        atomic_store_explicit(&thread->shown_asleep_s, thread->asleep_s, memory_order_relaxed);
    } else {
        thread->waiting_since = now;
    }
    return ending;
}

static es_idle_policy choose(const es_thread *thread, double waited_s)
{
    if (thread->idle != ES_IDLE_AUTO)
        return thread->idle;
    if (thread->crowded)
        return waited_s < crowded_yield_s ? ES_IDLE_YIELD : ES_IDLE_SLEEP;
    if (waited_s < spin_s)
        return ES_IDLE_SPIN;
    return waited_s < yield_s ? ES_IDLE_YIELD : ES_IDLE_SLEEP;
}

void es_thread_idle(es_thread *thread)
{
    es_thread_enter(thread, ES_PHASE_WAIT);
    const double waited_s = thread->now - thread->waiting_since;
    const es_idle_policy manner = choose(thread, waited_s);
    if (manner == ES_IDLE_SPIN) {
        es_clock_spin(waited_s);
    } else if (manner == ES_IDLE_YIELD) {
        es_clock_yield(waited_s);
    } else {
        es_clock_sleep(CLAMP(waited_s * nap_share, shortest_nap_s, longest_nap_s));
        thread->asleep_s += es_clock_now() - thread->now;
        es_thread_enter(thread, ES_PHASE_WAIT);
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
    const double waiting_s = atomic_load_explicit(&thread->shown_waiting_s, memory_order_relaxed);
    return (es_thread_sample){.waiting_s = waiting_s, .asleep_s = MIN(asleep_s, waiting_s)};
}
