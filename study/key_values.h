/* Named texts in the order in which they were set: a section of a study, or a run's settings. */
#ifndef ES_STUDY_KEY_VALUES_H
#define ES_STUDY_KEY_VALUES_H

#include <glib.h>
#include <stdbool.h>

typedef struct es_entry {
    const char *name, *text;
    const char *origin; /* "file:line" or a flag, for messages */
    bool pinned;        /* the key is swept, but this configuration keeps one value of it */
} es_entry;

/* It owns no string. */
typedef struct es_sheet {
    const char *label, *origin; /* of its [section label] line */
    GArray *entries;
} es_sheet;

es_sheet *es_sheet_new(const char *label, const char *origin);
void es_sheet_free(es_sheet *sheet);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_sheet, es_sheet_free)

/* NULL past the last, or if there is no such name. */
const es_entry *es_sheet_at(const es_sheet *sheet, guint index);
const es_entry *es_sheet_find(const es_sheet *sheet, const char *name);
const char *es_sheet_text(const es_sheet *sheet, const char *name);

/* An entry that is replaced keeps its place. */
void es_sheet_set(es_sheet *sheet, es_entry entry);
void es_sheet_remove(es_sheet *sheet, const char *name);

/* The sheet with that label in an array of them, or NULL. */
es_sheet *es_sheets_find(const GPtrArray *sheets, const char *label);

/* A value is text of unknown type here, as its key may be another program's. This gives it as a
 * number in its base unit, if it is one. */
bool es_value_number(const char *text, double *number);

/* A new string, the same for texts that mean the same: "1e3" and "1000", or "CMB" and "cmb". */
char *es_value_normal(const char *text);
bool es_value_equal(const char *a, const char *b);

#endif
