/* A model with an input file, whose result tells which of two builds it is. */
#include "ergosim.h"

#ifndef EDITION
#define EDITION 1
#endif

typedef struct params {
    es_file file;
} params;

static void handle(es_lp *lp, void *state, const es_event *event)
{
    (void)lp;
    (void)state;
    (void)event;
}

static void finish(es_lp *lp, const void *state)
{
    (void)state;
    es_record(lp, "edition", EDITION);
}

static void set_up(es_setup *setup, void *values)
{
    (void)values;
    const es_lp_type type = {.name = "reader", .event = handle, .finish = finish};
    es_add_lps(setup, &type, 1);
    es_add_result(setup, "edition", ES_SUM);
}

static const es_option options[] = {
    {.key = "file", .type = ES_FILE, .offset = offsetof(params, file), .help = "any file"},
    {0},
};

static const es_model reader = {.abi = ES_ABI,
                                .name = "reader",
                                .help = "reads a file",
                                .options = options,
                                .params_size = sizeof(params),
                                .setup = set_up};

ES_EXPORT_MODEL(reader);
