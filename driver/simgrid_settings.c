#include "driver/simgrid_settings.h"

#define FIELD(name, field) .key = (name), .offset = offsetof(es_simgrid_settings, field)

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
    {FIELD("overhead", overhead_s), .type = ES_DURATION, .preset = "200ns", .max = 60,
     .help = "processor time, at the top frequency, to send a message, and again to receive it"},
    {0},
};

const es_section es_simgrid_section = {
    .name = "simgrid",
    .help = "the simulated cluster, in a program built with SimGrid",
    .options = options,
    .size = sizeof(es_simgrid_settings),
};
