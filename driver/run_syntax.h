/* The flags of a run, beside its settings. */
#ifndef ES_DRIVER_RUN_SYNTAX_H
#define ES_DRIVER_RUN_SYNTAX_H

#include "driver/arguments.h"

typedef struct es_run_flags {
    const char *out, *trace, *resume;
    bool overwrite, json, quiet, dry_run;
} es_run_flags;

extern const es_syntax es_run_syntax;

#endif
