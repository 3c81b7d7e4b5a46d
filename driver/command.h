/* A command's words, and the syntax that they must follow. */
#ifndef ES_DRIVER_COMMAND_H
#define ES_DRIVER_COMMAND_H

#include "engine/ergosim.h"

/* The words after the command's name, and the models that it may use (ending with NULL). */
typedef struct es_call {
    int argc;
    char *const *argv;
    const es_model *const *models;
    const struct es_front_end *front_end; /* of a run; may be NULL */
    bool embedded; /* a larger program chose the words, and no command line did */
} es_call;

typedef struct es_syntax {
    const char *name;
    const char *usage;      /* what follows the name; may be NULL */
    const char *help;       /* one line */
    const char *details;    /* more for its --help; may be NULL */
    const es_option *flags; /* of type ES_FLAG or ES_TEXT; may be NULL */
    bool takes_settings;    /* a file, and --SECTION.KEY=VALUE */
    bool on_ranks;          /* a launcher chooses their number, which no flag does */
} es_syntax;

#endif
