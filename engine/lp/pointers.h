/* Finding words that look like addresses in this process, and so would be wrong in another. A
 * number can look like one by chance, most of all in a program linked without PIE. The addresses of
 * arenas are not counted. */
#ifndef ES_LP_POINTERS_H
#define ES_LP_POINTERS_H

#include "engine/lp/lps.h"

typedef struct es_pointers es_pointers;

/* Notes what the process has mapped now. */
es_pointers *es_pointers_new(void);
void es_pointers_free(es_pointers *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_pointers, es_pointers_free)

bool es_pointers_in(const es_pointers *self, const void *bytes, size_t size);
/* In its state or its arena. */
bool es_pointers_in_lp(const es_pointers *self, const es_lps *lps, const es_lp_record *record);

#endif
