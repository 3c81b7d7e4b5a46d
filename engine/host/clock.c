#include "engine/host/clock.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/futex.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "engine/host/pause.h"

static double read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double es_clock_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

/* The counter costs a third of what the system's clock does. It only bridges 100 microseconds from
 * a true reading, so one that drifts or differs between cores can do no more harm than that. */
double es_clock_quick(es_quick_clock *clock)
{
    static const double bridge_s = 100e-6, least_measured_s = 2e-3;
    const uint64_t elapsed = es_ticks() - clock->ticks;
    if (elapsed < clock->reach)
        return clock->seconds + (double)(int64_t)elapsed * clock->tick_s;
    clock->seconds = es_clock_now();
    clock->ticks = es_ticks();
    if (clock->first_s == 0 || clock->ticks <= clock->first_ticks) {
        *clock = (es_quick_clock){
            .seconds = clock->seconds, .first_s = clock->seconds, .first_ticks = clock->ticks};
    } else if (clock->seconds - clock->first_s >= least_measured_s) {
        clock->tick_s =
            (clock->seconds - clock->first_s) / (double)(clock->ticks - clock->first_ticks);
        clock->reach = (uint64_t)(bridge_s / clock->tick_s);
    }
    return clock->seconds;
}

double es_clock_processor_s(void)
{
    return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

double es_clock_queued_s(void)
{
    char text[80] = ""; /* nanoseconds on a processor, nanoseconds in its queue, and turns */
    const int file = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const bool known = read(file, text, sizeof text - 1) > 0;
    close(file);
    const char *const second = known ? strchr(text, ' ') : NULL;
    return second ? 1e-9 * (double)strtoull(second, NULL, 10) : 0;
}

uint64_t es_clock_set_slack(uint64_t nanoseconds)
{
    const int before = prctl(PR_GET_TIMERSLACK, 0UL, 0UL, 0UL, 0UL);
    prctl(PR_SET_TIMERSLACK, (unsigned long)nanoseconds, 0UL, 0UL, 0UL);
    return before > 0 ? (uint64_t)before : 0;
}

static struct timespec span_of(double seconds)
{
    const time_t whole = (time_t)seconds;
    return (struct timespec){.tv_sec = whole, .tv_nsec = (long)((seconds - (double)whole) * 1e9)};
}

void es_clock_sleep(double seconds)
{
    const struct timespec span = span_of(seconds);
    nanosleep(&span, NULL);
}

void es_clock_doze(es_bell *bell, double seconds)
{
    const struct timespec span = span_of(seconds);
    if (syscall(SYS_futex, bell, FUTEX_WAIT, 1, &span, NULL, 0) != 0 && errno == ENOSYS)
        nanosleep(&span, NULL);
}

void es_clock_ring(es_bell *bell)
{
    if (atomic_exchange(bell, 0))
        syscall(SYS_futex, bell, FUTEX_WAKE, 1, NULL, NULL, 0);
}

void es_clock_spin(double waited_s)
{
    (void)waited_s;
    es_pause();
}

/* A pause is a share of the wait so far, which bounds the delay that it adds. One that is shorter
 * than a poll is not worth reading the clock for, and a core that halts takes a while to resume. */
double es_clock_pause(es_quick_clock *clock, double waited_s)
{
    static const double share = 1.0 / 32, shortest_s = 100e-9, longest_s = 8e-6, halt_s = 1e-6;
    const double span_s = waited_s * share < longest_s ? waited_s * share : longest_s;
    if (span_s < shortest_s) {
        es_pause();
        return 0;
    }
    const double from = es_clock_quick(clock);
    double passed_s = 0;
    while (passed_s < span_s) {
        const double left_s = span_s - passed_s;
        if (left_s < halt_s || clock->reach == 0 ||
            !es_pause_for((uint32_t)(left_s / clock->tick_s))) {
            es_pause();
            es_pause();
        }
        passed_s = es_clock_quick(clock) - from;
    }
    return passed_s;
}

void es_clock_yield(double waited_s)
{
    (void)waited_s;
    sched_yield();
}

void es_clock_charge(es_cost cost, uint64_t count)
{
    (void)cost;
    (void)count;
}

bool es_clock_simulate_work(double seconds)
{
    (void)seconds;
    return false;
}
