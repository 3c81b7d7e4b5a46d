#include "driver/interrupt.h"

#include <signal.h>
#include <stdatomic.h>
#include <time.h>

static const struct {
    int number;
    const char *reason; /* NULL if the signal is ignored */
} signals[] = {
    {SIGINT, "received SIGINT"},
    {SIGTERM, "received SIGTERM"},
    {SIGHUP, "received SIGHUP"},
    {SIGUSR2, "received SIGUSR2"},
    {SIGXCPU, "received SIGXCPU"},
    {SIGUSR1, "a question"},
    {SIGPIPE, NULL},
    {SIGXFSZ, NULL},
};

struct es_interrupt {
    struct sigaction previous[G_N_ELEMENTS(signals)];
};

/* Signals belong to the process, and a handler has no context. It may run on any thread. */
static atomic_int noted;
static atomic_long noted_at_ms;
static atomic_uint questions;

/* A second Ctrl-C ends a run whose handler never returns. One that follows at once does not count,
 * since some tools signal both a process and its group. */
static void note(int number)
{
    if (number == SIGUSR1) {
        questions++;
        return;
    }
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const long now_ms = (long)(now.tv_sec % 1000000) * 1000 + now.tv_nsec / 1000000;
    if (!noted) {
        noted_at_ms = now_ms;
        noted = number;
    } else if (number == SIGINT && now_ms - noted_at_ms > 500) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

es_interrupt *es_interrupt_catch(void)
{
    es_interrupt *const interrupt = g_new(es_interrupt, 1);
    noted = 0;
    questions = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++) {
        sigaction(signals[i].number, NULL, &interrupt->previous[i]);
        if (signals[i].number == SIGHUP && interrupt->previous[i].sa_handler == SIG_IGN)
            continue; /* nohup */
        const struct sigaction action = {.sa_handler = signals[i].reason ? note : SIG_IGN,
                                         .sa_flags = SA_RESTART};
        sigaction(signals[i].number, &action, NULL);
    }
    return interrupt;
}

void es_interrupt_release(es_interrupt *interrupt)
{
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++)
        sigaction(signals[i].number, &interrupt->previous[i], NULL);
    g_free(interrupt);
}

uint32_t es_interrupt_questions(void)
{
    return questions;
}

static void stop_if_noted(void *sim)
{
    const int number = noted;
    if (number == SIGINT || number == SIGTERM || number == SIGHUP)
        es_sim_hurry(sim);
    for (size_t i = 0; number && i < G_N_ELEMENTS(signals); i++)
        if (signals[i].number == number)
            es_sim_stop(sim, ES_INTERRUPTED, signals[i].reason);
}

static void tick(void *sim, G_GNUC_UNUSED const es_sample *sample)
{
    stop_if_noted(sim);
}

es_observer es_interrupt_observer(es_sim *sim)
{
    return (es_observer){.self = sim, .starting = stop_if_noted, .tick = tick};
}
