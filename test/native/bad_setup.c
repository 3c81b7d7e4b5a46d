/* A model whose setup prints, and then dies in the way that bad_setup.death names. */
#include <ergosim.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    NONE,
    SEGFAULT,
    ABORT,
    RECURSION,
    EXIT,
    SECOND_TIME
};

static const char *const deaths[] = {"none", "segfault",    "abort", "recursion",
                                     "exit", "second_time", NULL};

static void event(es_lp *lp, void *state, const es_event *event)
{
    (void)lp;
    (void)state;
    (void)event;
}

static uint64_t descend(uint64_t depth) // NOLINT(misc-no-recursion): it is to overflow the stack
{
    volatile uint64_t frame[128] = {depth};
    return depth == UINT64_MAX ? 0 : descend(depth + 1) + frame[0];
}

static void setup(es_setup *model, void *params)
{
    const uint32_t death = *(const uint32_t *)params;
    puts("setting up");
    fflush(stdout);
    if (death == SEGFAULT)
        raise(SIGSEGV);
    if (death == ABORT || (death == SECOND_TIME && unlink("once") != 0))
        abort();
    if (death == EXIT)
        exit(EXIT_SUCCESS);
    es_add_lps(model, &(es_lp_type){.event = event}, death == RECURSION ? descend(0) : 1);
}

static const es_option options[] = {{.key = "death", .type = ES_CHOICE, .choices = deaths}, {0}};

static const es_model bad_setup = {.abi = ES_ABI,
                                   .name = "bad_setup",
                                   .options = options,
                                   .params_size = sizeof(uint32_t),
                                   .setup = setup};

ES_EXPORT_MODEL(bad_setup);
