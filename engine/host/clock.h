/* Wall-clock time. Every reading and every sleep goes through here, so that a simulated cluster
 * can supply its own. */
#ifndef ES_HOST_CLOCK_H
#define ES_HOST_CLOCK_H

#include <stdbool.h>
#include <stdint.h>

/* Seconds since an arbitrary moment. Any thread may call it. */
double es_clock_now(void);

/* One thread's quicker way to the same time. It starts zeroed. */
typedef struct es_quick_clock {
    uint64_t ticks, first_ticks; /* the processor's counter at `seconds` and at `first_s` */
    double seconds, first_s;
    double tick_s;
    uint64_t reach; /* ticks for which `seconds` is good enough */
} es_quick_clock;

double es_clock_quick(es_quick_clock *clock);

/* The processor time that this rank has used. */
double es_clock_processor_s(void);

/* How long this thread has been ready to run while it had no processor; 0 if that is unknown. */
double es_clock_queued_s(void);

void es_clock_sleep(double seconds);

/* A word in shared memory, by which other ranks can end a sleep. Its owner sets it, looks once more
 * for what it is waiting for, and then dozes. Neither side pays for a fence, so a ring may very
 * rarely be missed, and the sleep then lasts its full time. */
typedef _Atomic uint32_t es_bell;

/* Sleeps while the bell is set. */
void es_clock_doze(es_bell *bell, double seconds);
/* Clears a bell that is set, and wakes its owner. */
void es_clock_ring(es_bell *bell);

/* Sets by how much the system may prolong this thread's sleeps, and returns what it was. */
uint64_t es_clock_set_slack(uint64_t nanoseconds);

/* One turn of a wait that has lasted `waited_s`, keeping the core or offering it to others. */
void es_clock_spin(double waited_s);
void es_clock_yield(double waited_s);

/* One turn that keeps the core, on as little power as it can. Returns how long it paused. */
double es_clock_pause(es_quick_clock *clock, double waited_s);

/* What a simulated core with fixed timing is charged for, in place of the time that its code takes.
 */
typedef enum es_cost {
    ES_COST_EVENT,
    ES_COST_SAVE,     /* logging an optimistic event with a small state, and later committing it */
    ES_COST_ROLLBACK, /* undoing one event */
    ES_COST_RECORD,   /* writing one into a batch, or reading one */
    ES_COST_BYTE,     /* copying one, of a batch or of a large state */
    ES_COST_POLL,
    ES_COSTS
} es_cost;

/* A real core does nothing. Call it for a batch, and not for each event. */
void es_clock_charge(es_cost cost, uint64_t count);

/* Lets a simulated core compute for so long at full speed. A real one cannot, and returns false. */
bool es_clock_simulate_work(double seconds);

#endif
