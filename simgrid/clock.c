#include "simgrid/clock.h"

#include <math.h>
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <simgrid/host.h>
#include <simgrid/semaphore.h>
#include <time.h>

/* If no packet comes, a turn of a waiting loop lasts at least this long, and this share of the wait
 * so far, and the stated cost of an event. A rank's own timers are at most so late. */
static const double shortest_spin_s = 4e-6, spin_share = 1.0 / 16;
/* From the ring of a bell until its owner runs. */
static const double wake_s = 5e-6;
/* In a longer span of real time, the system may have run another process. */
static const double suspect_s = 20e-6;

struct es_core {
    const es_simgrid_settings *settings;
    double top_hz, hz;
    double owed_s; /* of work at the top frequency */
    double asleep_s;
    double packet_s, ring_s; /* when the next are due */
    sg_sem_t alarm;
    bool dozing;
    double blocked_until; /* or 0 */
};

/* The ranks take turns in one thread, so there is one stopwatch. */
static struct {
    const es_core *timed; /* whose turn it is */
    double simulated_s;   /* when that turn began */
    double real_s;        /* the last reading */
    double off_thread_s;  /* real time less the thread's processor time, when last compared */
    double events_s;      /* under fixed timing: what so many events really took */
    uint64_t events;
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

es_core *es_simgrid_own_core(void)
{
    return sg_host_get_data(sg_host_self());
}

const es_simgrid_settings *es_simgrid_cluster(void)
{
    return es_simgrid_own_core()->settings;
}

static void begin_turn(const es_core *self)
{
    watch.timed = self;
    watch.simulated_s = simgrid_get_clock();
}

/* Collectives, which only start and end a run, do not pause the clock. A lap with one is void. */
static es_core *catch_up(void)
{
    es_core *const self = es_simgrid_own_core();
    if (self->settings->timing == ES_TIMING_FIXED)
        return self;
    const double span_s = lap();
    if (watch.timed == self && watch.simulated_s == simgrid_get_clock())
        self->owed_s += span_s;
    else
        begin_turn(self);
    return self;
}

static double lead_s(const es_core *self)
{
    return self->owed_s * self->top_hz / self->hz;
}

void es_simgrid_clock_open(const es_simgrid_settings *settings)
{
    es_core *const self = g_new(es_core, 1);
    *self = (es_core){.settings = settings,
                      .top_hz = sg_host_get_speed(sg_host_self()),
                      .packet_s = INFINITY,
                      .ring_s = INFINITY,
                      .alarm = sg_sem_init(0)};
    sg_host_set_data(sg_host_self(), self);
    es_simgrid_clock_resume();
}

void es_simgrid_clock_close(void)
{
    sg_sem_destroy(es_simgrid_own_core()->alarm);
    g_free(es_simgrid_own_core());
    sg_host_set_data(sg_host_self(), NULL);
}

void es_simgrid_clock_pause(void)
{
    es_core *const self = catch_up();
    const double span_s = lead_s(self);
    if (span_s < ES_SIMGRID_GRAIN_S)
        return;
    self->owed_s = 0;
    sg_actor_sleep_for(span_s);
}

void es_simgrid_clock_resume(void)
{
    es_core *const self = es_simgrid_own_core();
    self->hz = sg_host_get_speed(sg_host_self());
    begin_turn(self);
    lap();
}

bool es_simgrid_clock_leads(double seconds)
{
    return lead_s(catch_up()) > seconds;
}

static double due_s(const es_core *self)
{
    return self->dozing ? self->ring_s + wake_s : self->packet_s;
}

void es_simgrid_core_expect(es_core *core, double packet_s, double ring_s)
{
    core->packet_s = packet_s;
    core->ring_s = ring_s;
    if (due_s(core) >= core->blocked_until)
        return;
    core->blocked_until = 0;
    catch_up();
    sg_sem_release(core->alarm);
    es_simgrid_clock_resume();
}

/* Until something is due, but no longer than `seconds`. Returns how long that was. */
static double block(double seconds, bool dozing)
{
    es_core *const self = catch_up();
    const double from = simgrid_get_clock() + lead_s(self);
    self->owed_s = 0;
    self->dozing = dozing;
    for (;;) {
        const double until = CLAMP(due_s(self), from, from + seconds);
        if (until - simgrid_get_clock() < ES_SIMGRID_GRAIN_S)
            break;
        self->blocked_until = until;
        sg_sem_acquire_timeout(self->alarm, until - simgrid_get_clock());
        self->blocked_until = 0;
    }
    es_simgrid_clock_resume();
    return MAX(simgrid_get_clock() - from, 0);
}

double es_clock_now(void)
{
    return simgrid_get_clock() + lead_s(catch_up());
}

double es_clock_quick(G_GNUC_UNUSED es_quick_clock *clock)
{
    return es_clock_now();
}

double es_clock_processor_s(void)
{
    return es_clock_now() - es_simgrid_own_core()->asleep_s;
}

void es_clock_sleep(double seconds)
{
    es_simgrid_clock_pause();
    sg_actor_sleep_for(seconds);
    es_simgrid_own_core()->asleep_s += seconds;
    es_simgrid_clock_resume();
}

void es_clock_doze(G_GNUC_UNUSED es_bell *bell, double seconds)
{
    const double span_s = block(seconds, true);
    es_simgrid_own_core()->asleep_s += span_s;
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
    const es_simgrid_settings *const cluster = es_simgrid_cluster();
    const double event_s = cluster->timing == ES_TIMING_FIXED ? cluster->costs_s[ES_COST_EVENT] : 0;
    return block(fmax(waited_s * spin_share, fmax(shortest_spin_s, event_s)), false);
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

void es_clock_charge(es_cost cost, uint64_t count)
{
    es_core *const self = es_simgrid_own_core();
    if (self->settings->timing != ES_TIMING_FIXED)
        return;
    self->owed_s += (double)count * self->settings->costs_s[cost];
    if (cost == ES_COST_POLL) {
        lap();
    } else if (cost == ES_COST_EVENT) {
        watch.events_s += lap();
        watch.events += count;
    }
}

double es_simgrid_real_event_s(void)
{
    return watch.events_s > 0.1 ? watch.events_s / (double)MAX(watch.events, 1) : 0;
}

bool es_clock_simulate_work(double seconds)
{
    es_simgrid_own_core()->owed_s += seconds;
    return true;
}
