#include "driver/crash.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "driver/exhaustion.h"
#include "engine/handler/crash.h"

static const struct {
    int number;
    const char *name;
} signals[] = {
    {SIGSEGV, "SIGSEGV"}, {SIGBUS, "SIGBUS"},   {SIGFPE, "SIGFPE"},
    {SIGILL, "SIGILL"},   {SIGABRT, "SIGABRT"}, {SIGTRAP, "SIGTRAP"},
};

struct es_crash_report {
    struct sigaction previous[G_N_ELEMENTS(signals)];
};

/* Signals belong to the process, and a handler has no context. */
static const es_crash_report *installed;

static void describe(int number)
{
    es_exhaustion_end_if_cause(number);
    size_t i = 0;
    while (signals[i].number != number)
        i++;
    char where[256];
    char line[512];
    if (es_crash_describe(where, sizeof where)) {
        const int size = snprintf(line, sizeof line,
                                  "ergosim: failed: %s crashed (%s); 'ergosim check' may find the "
                                  "cause\n",
                                  where, signals[i].name);
        G_GNUC_UNUSED const ssize_t written = write(STDERR_FILENO, line, (size_t)size);
    }
    sigaction(number, &installed->previous[i], NULL);
    raise(number);
}

es_crash_report *es_crash_report_install(void)
{
    if (installed)
        return NULL;
    es_crash_report *const self = g_new(es_crash_report, 1);
    installed = self;
    const struct sigaction action = {.sa_handler = describe, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++)
        sigaction(signals[i].number, &action, &self->previous[i]);
    return self;
}

void es_crash_report_release(es_crash_report *report)
{
    for (size_t i = 0; i < G_N_ELEMENTS(signals); i++)
        sigaction(signals[i].number, &report->previous[i], NULL);
    installed = NULL;
    g_free(report);
}
