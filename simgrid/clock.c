#include "simgrid/clock.h"

#include <glib.h>
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <simgrid/host.h>
#include <time.h>

/* A turn of a waiting loop lasts at least this long, and this share of the wait so far. Simulating
 * every poll would take hours; this way a wait ends at most that share late. */
static const double shortest_spin_s = 200e-9, spin_share = 1.0 / 16;
/* In a longer span of real time, the system may have run another process. */
static const double suspect_s = 20e-6;

typedef struct core {
    double top_hz, hz;
    double message_overhead_s;
    double owed_s; /* of work at the top frequency */
    double asleep_s;
} core;

/* The ranks take turns in one thread, so there is one stopwatch. */
static struct {
    const core *timed;   /* whose turn it is */
    double simulated_s;  /* when that turn began */
    double real_s;       /* the last reading */
    double off_thread_s; /* real time less the thread's processor time, when last compared */
} watch;

static double read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The processor time since the last lap. The thread's own clock is too slow to read every time. */
static double lap(void)
{
    const double now_s = read_clock(CLOCK_MONOTONIC);
    const double span_s = now_s - watch.real_s;
    watch.real_s = now_s;
    if (span_s < suspect_s)
        return span_s;
    const double thread_s = read_clock(CLOCK_THREAD_CPUTIME_ID);
    watch.real_s = read_clock(CLOCK_MONOTONIC);
    const double lost_s = watch.real_s - thread_s - watch.off_thread_s;
    watch.off_thread_s += lost_s;
    return CLAMP(span_s - lost_s, 0, span_s);
}

static core *own_core(void)
{
    return sg_host_get_data(sg_host_self());
}

static void begin_turn(const core *self)
{
    watch.timed = self;
    watch.simulated_s = simgrid_get_clock();
}

/* Collectives, which only start and end a run, do not pause the clock. A lap with one is void. */
static core *catch_up(void)
{
    core *const self = own_core();
    const double span_s = lap();
    if (watch.timed == self && watch.simulated_s == simgrid_get_clock())
        self->owed_s += span_s;
    else
        begin_turn(self);
    return self;
}

void es_simgrid_clock_open(double message_overhead_s)
{
    core *const self = g_new(core, 1);
    *self = (core){.top_hz = sg_host_get_speed(sg_host_self()),
                   .message_overhead_s = message_overhead_s};
    sg_host_set_data(sg_host_self(), self);
    es_simgrid_clock_resume();
}

void es_simgrid_clock_close(void)
{
    g_free(own_core());
    sg_host_set_data(sg_host_self(), NULL);
}

void es_simgrid_clock_pause(void)
{
    core *const self = catch_up();
    const double cycles = self->owed_s * self->top_hz;
    self->owed_s = 0;
    if (cycles > 0)
        sg_actor_execute(cycles);
}

void es_simgrid_clock_resume(void)
{
    core *const self = own_core();
    self->hz = sg_host_get_speed(sg_host_self());
    begin_turn(self);
    lap();
}

void es_simgrid_clock_charge_message(void)
{
    core *const self = own_core();
    self->owed_s += self->message_overhead_s;
}

double es_clock_now(void)
{
    const core *const self = catch_up();
    return watch.simulated_s + self->owed_s * self->top_hz / self->hz;
}

double es_clock_quick(G_GNUC_UNUSED es_quick_clock *clock)
{
    return es_clock_now();
}

double es_clock_processor_s(void)
{
    return es_clock_now() - own_core()->asleep_s;
}

void es_clock_sleep(double seconds)
{
    es_simgrid_clock_pause();
    sg_actor_sleep_for(seconds);
    own_core()->asleep_s += seconds;
    es_simgrid_clock_resume();
}

/* A simulated core is never taken away, and wakes on time. */
double es_clock_queued_s(void)
{
    return 0;
}

uint64_t es_clock_set_slack(G_GNUC_UNUSED uint64_t nanoseconds)
{
    return 0;
}

double es_clock_pause(G_GNUC_UNUSED es_quick_clock *clock, double waited_s)
{
    core *const self = own_core();
    const double span_s = MAX(waited_s * spin_share, shortest_spin_s);
    self->owed_s += span_s * self->hz / self->top_hz;
    return span_s;
}

void es_clock_spin(double waited_s)
{
    es_clock_pause(NULL, waited_s);
}

/* Each rank has a core to itself, so there is no one to yield to. */
void es_clock_yield(double waited_s)
{
    es_clock_spin(waited_s);
}

bool es_clock_simulate_work(double seconds)
{
    own_core()->owed_s += seconds;
    return true;
}
