#include "engine/handler/crash.h"

#include <signal.h>
#include <stdio.h>

#include "engine/host/platform.h"
#include "engine/model/setup.h"

enum {
    SIGNAL_STACK = 256 << 10
};

/* A signal handler is given no context. */
static _Thread_local const es_lp *watched;
static _Thread_local void *own_stack;

void es_crash_watch(const es_lp *lp)
{
    if (es_platform_simulated) /* all the ranks share one thread */
        return;
    watched = lp;
    stack_t present;
    if (lp && sigaltstack(NULL, &present) == 0 && present.ss_flags & SS_DISABLE) {
        own_stack = g_malloc(SIGNAL_STACK);
        sigaltstack(&(stack_t){.ss_sp = own_stack, .ss_size = SIGNAL_STACK}, NULL);
    } else if (!lp && own_stack) {
        sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
        g_free(own_stack);
        own_stack = NULL;
    }
}

bool es_crash_describe(char *text, size_t size)
{
    static const char *const names[] = {
        [ES_IN_REVERSE] = "reverse", [ES_IN_FORECAST] = "forecast", [ES_IN_HASH] = "hash",
        [ES_IN_COMMIT] = "commit",   [ES_IN_FINISH] = "finish",     [ES_IN_INIT] = "init",
        [ES_IN_EVENT] = "event"};
    const es_lp *const lp = watched;
    if (!lp || lp->handler == ES_IN_ENGINE)
        return false;
    const char *const type = es_lps_type(lp->lps, lp->record)->name;
    snprintf(text, size, "the %s handler of LP %" G_GUINT64_FORMAT " (%s) at time %.15g",
             names[lp->handler], lp->record->id, type ? type : lp->setup->model->name, lp->now);
    return true;
}
