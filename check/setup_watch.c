/* The model may have ruined the heap or the stack, so all that the end needs is made ready before.
 */
#include "check/setup_watch.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "driver/exhaustion.h"

enum {
    STACK_BYTES = 256 << 10
};

static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGSYS};

/* Signals belong to the process, and a handler has no context. */
static struct {
    const char *last_words; /* NULL while nothing is watched */
    int file, status;
    pid_t process; /* `setup` may start others */
    char deaths[G_N_ELEMENTS(signals)][80];
    struct sigaction previous[G_N_ELEMENTS(signals)];
    stack_t stack, previous_stack;
} watch;

static void put(const char *text, size_t size)
{
    G_GNUC_UNUSED const ssize_t written = write(watch.file, text, size);
}

static _Noreturn void die(const char *how)
{
    const char *const gap = strstr(watch.last_words, ES_HOW_IT_DIED);
    const char *const rest = gap + strlen(ES_HOW_IT_DIED);
    put(watch.last_words, (size_t)(gap - watch.last_words));
    put(how, strlen(how));
    put(rest, strlen(rest));
    _exit(watch.status);
}

static void on_signal(int number)
{
    es_exhaustion_end_if_cause(number);
    for (size_t i = 0; getpid() == watch.process && i < G_N_ELEMENTS(signals); i++)
        if (signals[i] == number)
            die(watch.deaths[i]);
    signal(number, SIG_DFL);
    raise(number);
}

static void on_leaving(int status, G_GNUC_UNUSED void *data)
{
    if (!watch.last_words || getpid() != watch.process)
        return;
    char how[32];
    snprintf(how, sizeof how, "called exit(%d)", status);
    fflush(NULL);
    die(how);
}

void es_setup_watch(const char *last_words, int file, int status)
{
    watch.last_words = last_words;
    watch.file = file;
    watch.status = status;
    watch.process = getpid();
    on_exit(on_leaving, NULL);
    watch.stack = (stack_t){.ss_sp = g_malloc(STACK_BYTES), .ss_size = STACK_BYTES};
    sigaltstack(&watch.stack, &watch.previous_stack);
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++) {
        snprintf(watch.deaths[i], sizeof watch.deaths[i], "crashed (%s)", g_strsignal(signals[i]));
        sigaction(signals[i], &action, &watch.previous[i]);
    }
}

void es_setup_unwatch(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++)
        sigaction(signals[i], &watch.previous[i], NULL);
    sigaltstack(&watch.previous_stack, NULL);
    g_free(watch.stack.ss_sp);
    watch.last_words = NULL;
}
