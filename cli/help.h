/* Help, written from the descriptors of commands, models, protocols and options. */
#ifndef ES_HELP_H
#define ES_HELP_H

#include <stdio.h>

#include "driver/command.h"

void es_help_overview(FILE *out, const es_model *const *models);
void es_help_usage(FILE *out, const es_command *command);

/* Answers a command's --help: its usage, and the keys of a shared object that --model names.
 * Returns the exit status. */
int es_help_call(const es_command *command, const es_call *call);

#endif
