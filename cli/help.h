/* Help, written from the descriptors of commands, models, protocols and options. */
#ifndef ES_HELP_H
#define ES_HELP_H

#include <stdio.h>

#include "cli/commands.h"

/* `commands` ends with NULL. */
void es_help_overview(FILE *out, const es_command *const *commands, const es_model *const *models);

/* The help command. Returns the exit status. */
int es_help(const es_command *const *commands, const es_call *call);

/* Answers a command's --help: its usage, and the keys of a shared object that --model names.
 * Returns the exit status. */
int es_help_call(const es_syntax *syntax, const es_call *call);

#endif
