/* One declared option: its text to its value, and its declaration to words. */
#ifndef ES_OPTION_H
#define ES_OPTION_H

#include "engine/ergosim.h"
#include "engine/error.h"

/* The option with that key in a table, which may be NULL; or NULL. */
const es_option *es_option_find(const es_option *options, const char *key);

/* Stores the value at the option's offset in `values`. NULL text stores zero. An ES_TEXT option
 * keeps the pointer. The error does not name the option. */
bool es_option_parse(const es_option *option, const char *text, void *values, GError **error);

/* Refuses a declaration that could not be parsed safely into a struct of `size` bytes. */
bool es_option_validate(const es_option *option, size_t size, GError **error);

/* The bytes that its value takes. */
size_t es_option_size(const es_option *option);

/* Whether both texts are valid, and mean the same: 1e3 and 1000, say. */
bool es_option_agrees(const es_option *option, const char *one, const char *other);

/* Whether `text` agrees with the default. */
bool es_option_is_preset(const es_option *option, const char *text);

/* A new string that says what is accepted: "a whole number from 1 to 64, or auto". */
char *es_option_describe(const es_option *option);

#endif
