/* Matching the names that people type. Lists of names end with NULL. */
#ifndef ES_NAMES_H
#define ES_NAMES_H

#include <stdbool.h>
#include <stdint.h>

/* Letter case does not count, nor does '-' against '_'. */
bool es_name_equal(const char *a, const char *b);

/* A new string that is the same for all equal names. */
char *es_name_fold(const char *name);

/* An index, or -1. */
int32_t es_name_find(const char *name, const char *const *names);

/* The likeliest meaning of a mistyped name, or NULL if nothing is close. */
const char *es_name_nearest(const char *name, const char *const *names);

/* A new string: "a, b or c". */
char *es_name_list(const char *const *names);

/* A new string to end an error with: "did you mean b?", or else "use a, b or c". A list in the
 * place of one name gets advice of its own. */
char *es_name_advice(const char *name, const char *const *names);

#endif
