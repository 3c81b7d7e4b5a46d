/* A command's words: its own flags, and perhaps a file and settings. */
#ifndef ES_DRIVER_ARGUMENTS_H
#define ES_DRIVER_ARGUMENTS_H

#include "driver/command.h"
#include "engine/config/config.h"

typedef struct es_setting_flag {
    char *flag;        /* as typed, without its value: "--end" */
    char *name;        /* "run.end" */
    const char *value; /* in the call's words */
    bool bare;         /* it was given none */
} es_setting_flag;

typedef struct es_arguments {
    const char *path; /* the one word that is not a flag, or NULL */
    GArray *settings; /* of es_setting_flag, in the order given */
} es_arguments;

/* Keys of [run] that need no section as flags. Ends with NULL. */
static const char *const es_short_settings[] = {"model", "protocol", "end", "seed", NULL};

bool es_is_help_flag(const char *word);
bool es_arguments_ask_help(const es_call *call);

/* Stores the command's own flags in `values`, which the caller has zeroed. `config` holds the
 * sections declared so far, and may be NULL for a command that takes no settings. */
es_arguments *es_arguments_parse(const es_syntax *syntax, const es_call *call,
                                 const es_config *config, void *values, GError **error);
void es_arguments_free(es_arguments *arguments);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_arguments, es_arguments_free)

/* Assigns the settings, over whatever the configuration has. */
bool es_arguments_apply(const es_arguments *arguments, es_config *config, GError **error);

#endif
