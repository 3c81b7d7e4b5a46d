/* Help, written from the descriptors of commands, models, protocols and options. */
#ifndef ES_HELP_H
#define ES_HELP_H

#include <stdio.h>

#include "cli/command.h"

void es_help_overview(FILE *out, const es_model *const *models);
void es_help_usage(FILE *out, const es_command *command);

#endif
