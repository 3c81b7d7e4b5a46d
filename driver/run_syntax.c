#include "driver/run_syntax.h"

#include "driver/output/result_folder.h"

static const es_option flags[] = {
    {.key = "out",
     .type = ES_TEXT,
     .offset = offsetof(es_run_flags, out),
     .help = "a folder for " ES_SUMMARY_FILE ", " ES_RANKS_FILE ", " ES_TIMELINE_FILE
             " and " ES_CONFIG_FILE},
    {.key = "trace",
     .type = ES_TEXT,
     .offset = offsetof(es_run_flags, trace),
     .help = "a CSV file for every committed event"},
    {.key = "resume",
     .type = ES_TEXT,
     .offset = offsetof(es_run_flags, resume),
     .help = "go on from the snapshot in this result folder"},
    {.key = "overwrite",
     .type = ES_FLAG,
     .offset = offsetof(es_run_flags, overwrite),
     .help = "replace an earlier result or trace"},
    {.key = "json",
     .type = ES_FLAG,
     .offset = offsetof(es_run_flags, json),
     .help = "print the summary as JSON"},
    {.key = "quiet",
     .type = ES_FLAG,
     .offset = offsetof(es_run_flags, quiet),
     .help = "show no progress"},
    {.key = "dry-run",
     .type = ES_FLAG,
     .offset = offsetof(es_run_flags, dry_run),
     .help = "check the settings and the machine, but run and write nothing"},
    {0},
};

const es_syntax es_run_syntax = {
    .name = "run",
    .usage = "[FILE.ini | --resume DIR] [--SECTION.KEY=VALUE ...] [--out DIR] [--json]",
    .help = "run one simulation",
    .details = "Without mpirun it has one rank. Exit status: 0 "
               "completed, 1 failed or interrupted, 2 bad usage or configuration.",
    .flags = flags,
    .takes_settings = true,
    .on_ranks = true,
};
