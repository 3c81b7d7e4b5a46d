/* A ROSS program's command line: the model's options, ROSS's own, and Ergosim's flags. */
#ifndef ES_ROSS_OPTIONS_H
#define ES_ROSS_OPTIONS_H

#include "compat/clcg4.h"
#include "compat/globals.h"

/* What the command line sets, apart from the variables of ross.h and of the model. */
typedef struct es_ross_option_values {
    unsigned synch; /* 0 unless given */
    unsigned extramem;
    unsigned long long window;
    unsigned seeds[ES_CLCG4_FAMILIES][ES_CLCG4_PARTS];
    bool help, json, traced;
    GPtrArray *flags;    /* for the driver: "--out=DIR" */
    GPtrArray *settings; /* for the driver too: "--power.cap=30W" */
} es_ross_option_values;

extern es_ross_option_values es_ross_options;

/* Collective. Takes the options out of the arguments. */
bool es_ross_options_parse(int *argc, char ***words, GError **error);

void es_ross_options_help(const char *program);

#endif
