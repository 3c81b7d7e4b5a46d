/* Named texts in the order in which they were set: a section of a study, or a run's settings. */
#ifndef ES_STUDY_KEY_VALUES_H
#define ES_STUDY_KEY_VALUES_H

#include <glib.h>
#include <stdbool.h>

typedef struct es_key_value {
    const char *name, *text;
    const char *origin; /* "file:line" or a flag, for messages */
    bool pinned;        /* the key is swept, but this configuration keeps one value of it */
} es_key_value;

/* It owns no string. */
typedef struct es_key_values {
    const char *label, *origin; /* of its [section label] line */
    GArray *entries;
} es_key_values;

es_key_values *es_key_values_new(const char *label, const char *origin);
void es_key_values_free(es_key_values *list);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_key_values, es_key_values_free)

/* NULL past the last, or if there is no such name. */
const es_key_value *es_key_values_at(const es_key_values *list, guint index);
const es_key_value *es_key_values_find(const es_key_values *list, const char *name);
const char *es_key_values_text(const es_key_values *list, const char *name);

/* An entry that is replaced keeps its place. */
void es_key_values_set(es_key_values *list, es_key_value entry);
void es_key_values_remove(es_key_values *list, const char *name);

/* The list with that label in an array of them, or NULL. */
es_key_values *es_key_values_by_label(const GPtrArray *lists, const char *label);

/* A value is text of unknown type here, as its key may be another program's. This gives it as a
 * number in its base unit, if it is one. */
bool es_value_number(const char *text, double *number);

/* A new string, the same for texts that mean the same: "1e3" and "1000", or "CMB" and "cmb". */
char *es_value_normal(const char *text);
bool es_value_equal(const char *a, const char *b);

#endif
