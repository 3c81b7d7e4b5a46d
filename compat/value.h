/* The variable behind one tw_optdef: from text, and to text. */
#ifndef ES_ROSS_VALUE_H
#define ES_ROSS_VALUE_H

#include "compat/globals.h"

/* `text` is NULL if the option came without a value. */
bool es_ross_value_parse(const tw_optdef *option, const char *text, GError **error);

/* Prints the lines of --help for an option, or for the title of a group. */
void es_ross_value_describe(const tw_optdef *option);

#endif
