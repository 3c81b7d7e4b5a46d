#include "engine/host/thread.h"

#include "engine/host/clock.h"

/* `auto` spins while an answer is likely to be near, then yields, then sleeps. */
static const double spin_s = 100e-6, yield_s = 2e-3, crowded_yield_s = 50e-6;
/* A nap is a fraction of the wait so far, which bounds the delay that it adds. */
static const double nap_share = 0.125, shortest_nap_s = 10e-6, longest_nap_s = 500e-6;
/* A sleep shorter than this would be mostly timer slack. */
static const double worth_sleeping_s = 200e-6;

void es_core_init(es_core *core, es_idle_policy idle, bool crowded)
{
    *core = (es_core){.idle = idle, .crowded = crowded, .cpu = -1, .speed = 1.0};
    es_core_start(core);
}

void es_core_start(es_core *core)
{
    memset(core->phase_s, 0, sizeof core->phase_s);
    core->asleep_s = 0;
    core->emulated_s = 0;
    core->phase = ES_PHASE_SYNC;
    core->now = es_clock_now();
    atomic_store_explicit(&core->shown_waiting_s, 0, memory_order_relaxed);
    atomic_store_explicit(&core->shown_asleep_s, 0, memory_order_relaxed);
}

/* Lets the owed time pass, and returns the clock. Oversleeping is credited, within reason. */
static double pay(es_core *core, double from, bool may_spin)
{
    double now = from;
    if (core->owed_s > (may_spin ? worth_sleeping_s : 0)) {
        es_clock_sleep(core->owed_s);
        now = es_clock_now();
    }
    while (may_spin && now - from < core->owed_s)
        now = es_clock_now();
    core->owed_s = MAX(core->owed_s - (now - from), -worth_sleeping_s);
    return now;
}

static double stretch(es_core *core, double now, double speed)
{
    const double worked_s = now - core->now - core->emulated_s;
    core->owed_s += MAX(worked_s, 0) * (1 / speed - 1);
    /* A model that emulates its work shares the real cores, which spinning would take away. */
    return core->emulated ? now : pay(core, now, true);
}

es_phase es_core_enter(es_core *core, es_phase phase)
{
    const es_phase ending = core->phase;
    const double speed = atomic_load_explicit(&core->speed, memory_order_relaxed);
    double now = es_clock_now();
    if (speed < 1 && ending != ES_PHASE_WAIT)
        now = stretch(core, now, speed);
    core->phase_s[ending] += now - core->now;
    core->now = now;
    core->emulated_s = 0;
    core->phase = phase;
    if (ending == ES_PHASE_WAIT) {
        atomic_store_explicit(&core->shown_waiting_s, core->phase_s[ending], memory_order_relaxed);
        atomic_store_explicit(&core->shown_asleep_s, core->asleep_s, memory_order_relaxed);
    } else {
        core->waiting_since = now;
    }
    return ending;
}

static es_idle_policy choose(const es_core *core, double waited_s)
{
    if (core->idle != ES_IDLE_AUTO)
        return core->idle;
    if (core->crowded)
        return waited_s < crowded_yield_s ? ES_IDLE_YIELD : ES_IDLE_SLEEP;
    if (waited_s < spin_s)
        return ES_IDLE_SPIN;
    return waited_s < yield_s ? ES_IDLE_YIELD : ES_IDLE_SLEEP;
}

void es_core_idle(es_core *core)
{
    es_core_enter(core, ES_PHASE_WAIT);
    const double waited_s = core->now - core->waiting_since;
    const es_idle_policy manner = choose(core, waited_s);
    if (manner == ES_IDLE_SPIN) {
        es_clock_spin(waited_s);
    } else if (manner == ES_IDLE_YIELD) {
        es_clock_yield(waited_s);
    } else {
        es_clock_sleep(CLAMP(waited_s * nap_share, shortest_nap_s, longest_nap_s));
        core->asleep_s += es_clock_now() - core->now;
        es_core_enter(core, ES_PHASE_WAIT);
    }
}

void es_core_emulate(es_core *core, double seconds)
{
    if (es_clock_simulate_work(seconds))
        return;
    const double from = es_clock_now();
    core->emulated = true;
    core->owed_s += seconds / atomic_load_explicit(&core->speed, memory_order_relaxed);
    core->emulated_s += pay(core, from, false) - from;
}

es_core_sample es_core_read(const es_core *core)
{
    const double asleep_s = atomic_load_explicit(&core->shown_asleep_s, memory_order_relaxed);
    const double waiting_s = atomic_load_explicit(&core->shown_waiting_s, memory_order_relaxed);
    return (es_core_sample){.waiting_s = waiting_s, .asleep_s = MIN(asleep_s, waiting_s)};
}
