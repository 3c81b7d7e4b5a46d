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

/* 0 if there is no counter. */
static uint64_t read_ticks(void)
{
#if defined(__x86_64__)
    return __builtin_ia32_rdtsc();
#elif defined(__aarch64__)
    uint64_t ticks = 0;
    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(ticks));
    return ticks;
#else
    return 0;
#endif
}

/* The counter costs a third of what the system's clock does. It only bridges 100 microseconds from
 * a true reading, so one that drifts or differs between cores can do no more harm than that. */
double es_clock_quick(es_quick_clock *clock)
{
    static const double bridge_s = 100e-6, least_measured_s = 2e-3;
    const uint64_t elapsed = read_ticks() - clock->ticks;
    if (elapsed < clock->reach)
        return clock->seconds + (double)(int64_t)elapsed * clock->tick_s;
    clock->seconds = es_clock_now();
    clock->ticks = read_ticks();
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
