/* One thread's time: which phase it is in, how it waits, and how a slower core is emulated. */
#ifndef ES_HOST_THREAD_H
#define ES_HOST_THREAD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "engine/host/clock.h"
#include "engine/host/phase.h"

typedef enum es_idle_policy {
    ES_IDLE_AUTO,
    ES_IDLE_SPIN,
    ES_IDLE_YIELD,
    ES_IDLE_SLEEP,
    ES_IDLE_PAUSE
} es_idle_policy;

typedef struct es_thread {
    es_phase phase;
    es_quick_clock clock;
    double now;           /* the latest reading of the clock, up to which time is accounted for */
    double waiting_since; /* when the present wait began */
    double phase_s[ES_PHASES];
    double paused_s, asleep_s;
    double queued_before_s;   /* es_clock_queued_s at the start */
    uint64_t slack_before_ns; /* the timer slack to put back, or 0 */
    es_idle_policy idle;
    es_bell *bell;     /* that ranks on this node ring when they send to it, or NULL */
    bool all_ring;     /* every other rank does */
    bool crowded;      /* the node has more threads than processors */
    int32_t cpu;       /* the processor that the engine pinned it to, or -1 */
    double owed_s;     /* delay that the emulation has still to add; negative after oversleeping */
    double emulated_s; /* spent in es_thread_emulate since `now` */
    bool started;
    bool emulated; /* es_thread_emulate was called */
    /* What other threads may touch. */
    _Atomic double speed;
    _Atomic double shown_waiting_s, shown_paused_s, shown_asleep_s, shown_queued_s;
} es_thread;

void es_thread_init(es_thread *thread, es_idle_policy idle, bool crowded);

/* The thread itself calls these, around a run. The first start forgets the time so far. */
void es_thread_start(es_thread *thread);
void es_thread_stop(es_thread *thread);

/* Charges the time since the last call to the phase that ends, and returns that phase. */
es_phase es_thread_enter(es_thread *thread, es_phase phase);

/* All waiting goes through here: one short pause, in the manner of the idle policy. */
void es_thread_idle(es_thread *thread);

/* Sleeps in place of computing for `seconds` at full speed. */
void es_thread_emulate(es_thread *thread, double seconds);

/* Any thread may call this. */
es_thread_sample es_thread_read(const es_thread *thread);

#endif
