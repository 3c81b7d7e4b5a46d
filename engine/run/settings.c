/* The [run] section. */
#include "engine/lp/mapping.h"
#include "engine/net/routes.h"
#include "engine/run/simulation.h"

static const char *const idle_policies[] = {"auto", "spin", "yield", "sleep", "pause", NULL};
static const char *const transports[] = {"auto", "messages", NULL};

static const char *const objectives[] = {"time", "energy", "edp", NULL};
static const char *const migrations[] = {"auto", "yes", "no", NULL};

static const es_option options[] = {
    {.key = "model",
     .type = ES_TEXT,
     .offset = offsetof(es_run_settings, model),
     .preset = "phold",
     .help = "a built-in model, or the path of a model's shared object"},
    {.key = "protocol",
     .type = ES_TEXT,
     .offset = offsetof(es_run_settings, protocol),
     .preset = "auto",
     .help = "how ranks synchronize; auto is sequential on one rank, and on more tries them all "
             "and keeps the best"},
    {.key = "end",
     .type = ES_REAL,
     .offset = offsetof(es_run_settings, end),
     .preset = "auto",
     .positive = true,
     .word = "auto",
     .help = "events at or after this simulated time do not run; auto is the model's own, "
             "or " ES_USUAL_END_TEXT},
    {.key = "warmup",
     .type = ES_REAL,
     .offset = offsetof(es_run_settings, warmup),
     .preset = "0",
     .help = "results leave out what is recorded before this simulated time"},
    {.key = "seed",
     .type = ES_INTEGER,
     .offset = offsetof(es_run_settings, seed),
     .preset = "1",
     .help = "seeds the random numbers and the order of ties"},
    {.key = "mapping",
     .type = ES_CHOICE,
     .offset = offsetof(es_run_settings, mapping),
     .preset = "auto",
     .choices = es_mapping_names,
     .help = "how LPs are dealt to ranks; auto is the model's own, or else graph if it has "
             "links, or else block"},
    {.key = "idle",
     .type = ES_CHOICE,
     .offset = offsetof(es_run_settings, idle),
     .preset = "auto",
     .choices = idle_policies,
     .help = "how a rank waits; auto pauses, then yields, then sleeps"},
    {.key = "memory",
     .type = ES_SIZE,
     .offset = offsetof(es_run_settings, memory),
     .preset = "auto",
     .min = 1 << 20,
     .word = "auto",
     .help = "limit per rank on states, events and history; auto is a share of what is free"},
    {.key = "transport",
     .type = ES_CHOICE,
     .offset = offsetof(es_run_settings, transport),
     .preset = "auto",
     .choices = transports,
     .help = "how ranks on one node exchange events; auto is shared memory, where it can be had"},
    {.key = "routing",
     .type = ES_CHOICE,
     .offset = offsetof(es_run_settings, routing),
     .preset = "auto",
     .choices = es_routing_names,
     .help = "how events reach other nodes; auto relays them where a rank would have many peers"},
    {.key = "batching",
     .type = ES_FLAG,
     .offset = offsetof(es_run_settings, batching),
     .preset = "true",
     .help = "false looks at the network after every event, and sends each message by itself"},
    {.key = "wall_limit",
     .type = ES_DURATION,
     .offset = offsetof(es_run_settings, wall_limit_s),
     .preset = "none",
     .positive = true,
     .word = "none",
     .help = "after so long the run ends as interrupted, with a snapshot if there is --out"},
    {.key = "objective",
     .type = ES_CHOICE,
     .offset = offsetof(es_run_settings, objective),
     .preset = "time",
     .choices = objectives,
     .help = "what protocol auto makes least; edp is energy times time"},
    {.key = "migrate",
     .type = ES_CHOICE,
     .offset = offsetof(es_run_settings, migrate),
     .preset = "auto",
     .choices = migrations,
     .help = "whether LPs move from busy ranks to idle ones; auto is yes under protocol auto"},
    {0},
};

const es_section es_run_section = {.name = "run",
                                   .help = "what to simulate, and how",
                                   .options = options,
                                   .size = sizeof(es_run_settings)};

es_section es_model_section(const es_model *model)
{
    return (es_section){.name = model->name,
                        .help = model->help,
                        .options = model->options,
                        .size = model->params_size};
}
