/* The commands of the program. Adding one means a new file and a line in command.c. */
#ifndef ES_DRIVER_COMMAND_H
#define ES_DRIVER_COMMAND_H

#include "engine/ergosim.h"

/* The words after the command's name, and the models that it may use (ending with NULL). */
typedef struct es_call {
    int argc;
    char *const *argv;
    const es_model *const *models;
    const struct es_front_end *front_end; /* of a run; may be NULL */
} es_call;

typedef struct es_command {
    const char *name;
    const char *usage;               /* what follows the name; may be NULL */
    const char *help;                /* one line */
    const char *details;             /* more for its --help; may be NULL */
    const es_option *flags;          /* of type ES_FLAG or ES_TEXT; may be NULL */
    bool takes_settings;             /* a file, and --SECTION.KEY=VALUE */
    bool once;                       /* of a launcher's processes, only the first runs it */
    int (*run)(const es_call *call); /* returns the exit status */
} es_command;

extern const es_command es_run_command;
extern const es_command es_compare_command;
extern const es_command es_report_command;
extern const es_command es_check_command;
extern const es_command es_probe_command;
extern const es_command es_restore_command;
extern const es_command es_help_command;

/* Ends with NULL. */
extern const es_command *const es_commands[];

#endif
