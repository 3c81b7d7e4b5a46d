#include "driver/simgrid_settings.h"

#include "engine/host/platform.h"

#define FIELD(name, field) .key = (name), .offset = offsetof(es_simgrid_settings, field)

static const char *const timings[] = {"measured", "fixed", NULL};

/* The processor's costs are those that `test/bench/run costs` gave: see doc/simgrid.md. */
static const es_option options[] = {
    {FIELD("ranks", ranks), .type = ES_INTEGER, .preset = "auto", .min = 1, .max = 4096,
     .word = "auto",
     .help = "ranks, each on a core of its own; auto is $" ES_RANKS_VARIABLE " or 1"},
    {FIELD("cores", cores), .type = ES_INTEGER, .preset = "all", .min = 1, .word = "all",
     .help = "ranks on each node"},
    {FIELD("latency", latency_s), .type = ES_DURATION, .preset = "2us", .max = 60,
     .help = "what the network adds to the delay of a message between nodes"},
    {FIELD("bandwidth", bandwidth), .type = ES_SIZE, .preset = "10GB", .min = 1024,
     .help = "bytes a second on each node's link, which its ranks and both directions share"},
    {FIELD("local_latency", local_latency_s), .type = ES_DURATION, .preset = "300ns", .max = 60,
     .help = "the delay of a message within a node"},
    {FIELD("local_bandwidth", local_bandwidth), .type = ES_SIZE, .preset = "10GB", .min = 1024,
     .help = "bytes a second for each message within a node"},
    {FIELD("overhead", overhead_s), .type = ES_DURATION, .preset = "338ns", .max = 60,
     .help = "processor time, at the top frequency, to send a message, and again to receive it"},
    {FIELD("local_overhead", local_overhead_s), .type = ES_DURATION, .preset = "78ns", .max = 60,
     .help = "the same for a packet through shared memory"},
    {FIELD("timing", timing), .type = ES_CHOICE, .preset = "measured", .choices = timings,
     .help = "whether a rank's code takes the time that it takes here, or the costs below"},
    {FIELD("event", costs_s[ES_COST_EVENT]), .type = ES_DURATION, .preset = "118ns", .max = 60,
     .help = "fixed timing: to run an event, with its handler"},
    {FIELD("save", costs_s[ES_COST_SAVE]), .type = ES_DURATION, .preset = "32ns", .max = 60,
     .help = "fixed timing: to log an optimistic event with a small state, and to commit it"},
    {FIELD("rollback", costs_s[ES_COST_ROLLBACK]), .type = ES_DURATION, .preset = "184ns",
     .max = 60, .help = "fixed timing: to undo an event"},
    {FIELD("record", costs_s[ES_COST_RECORD]), .type = ES_DURATION, .preset = "43ns", .max = 60,
     .help =
         "fixed timing: to put a record in a batch, and again to take it out; a relay does both"},
    {FIELD("byte", costs_s[ES_COST_BYTE]), .type = ES_DURATION, .preset = "0.049ns", .max = 60,
     .help = "fixed timing: to copy a byte of a batch, or of a large state"},
    {FIELD("poll", costs_s[ES_COST_POLL]), .type = ES_DURATION, .preset = "223ns", .min = 1e-9,
     .max = 60,
     .help = "fixed timing: a turn of a protocol's loop, apart from its events and packets"},
    {0},
};

const es_section es_simgrid_section = {
    .name = "simgrid",
    .help = "the simulated cluster, in a program built with SimGrid",
    .options = options,
    .size = sizeof(es_simgrid_settings),
};

void es_simgrid_note_ignored(es_sim *sim, const es_config *config)
{
    const es_simgrid_settings *const settings = es_config_values(config, es_simgrid_section.name);
    if (!es_platform_simulated || settings->timing == ES_TIMING_FIXED)
        return;
    for (const es_option *option = options; option->key; option++)
        if (option->offset >= offsetof(es_simgrid_settings, costs_s))
            es_sim_ignore(sim, es_simgrid_section.name, option->key,
                          "unless simgrid.timing is fixed");
}
