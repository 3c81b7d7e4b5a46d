/* Numbers and their units, read and written alike in every locale. Errors quote the text, and
 * leave it to the caller to say whose it is. */
#ifndef ES_QUANTITY_H
#define ES_QUANTITY_H

#include "engine/ergosim.h"
#include "engine/error.h"

/* For ES_REAL, ES_DURATION, ES_FREQUENCY and ES_POWER: a finite value, in the type's base unit. */
bool es_quantity_parse(es_option_type type, const char *text, double *value, GError **error);

/* For ES_INTEGER and ES_SIZE: exact over all 64 bits. */
bool es_quantity_parse_whole(es_option_type type, const char *text, uint64_t *value,
                             GError **error);

/* A comma list for es_quantity_parse, as a new array of double. */
GArray *es_quantity_parse_list(es_option_type type, const char *text, GError **error);

/* A new string, in the largest unit that fits: "2.2GHz". */
char *es_quantity_format(es_option_type type, double value);

#endif
