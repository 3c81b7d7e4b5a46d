/* Laying out help, and a command's usage. */
#ifndef ES_DRIVER_HELP_TEXT_H
#define ES_DRIVER_HELP_TEXT_H

#include <stdio.h>

#include "driver/command.h"

/* Continues a line that has reached `column`, and starts further lines at `indent`. */
void es_help_wrap(FILE *out, size_t column, int indent, const char *text);
void es_help_entry(FILE *out, const char *name, const char *text);
void es_help_usage(FILE *out, const es_syntax *syntax);

#endif
