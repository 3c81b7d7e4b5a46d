/* The flags of a run, beside its settings. */
#ifndef ES_DRIVER_RUN_SYNTAX_H
#define ES_DRIVER_RUN_SYNTAX_H

#include "driver/arguments.h"

typedef struct es_run_flags {
    const char *out, *trace, *resume;
    bool overwrite, json, quiet, dry_run;
} es_run_flags;

extern const es_syntax es_run_syntax;

/* The file and the settings that a call names, for what must be known before there are ranks. */
es_arguments *es_run_arguments(const es_call *call, const es_config *config, GError **error);

#endif
