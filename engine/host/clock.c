#include "engine/host/clock.h"

#include <sched.h>
#include <time.h>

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

double es_clock_processor_s(void)
{
    return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

void es_clock_sleep(double seconds)
{
    const time_t whole = (time_t)seconds;
    const struct timespec span = {.tv_sec = whole,
                                  .tv_nsec = (long)((seconds - (double)whole) * 1e9)};
    nanosleep(&span, NULL);
}

void es_clock_spin(double waited_s)
{
    (void)waited_s;
}

void es_clock_yield(double waited_s)
{
    (void)waited_s;
    sched_yield();
}

bool es_clock_simulate_work(double seconds)
{
    (void)seconds;
    return false;
}
