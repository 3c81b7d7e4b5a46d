/* Numbers for people: as many digits as tell something, and thousands in groups. */
#ifndef ES_REPORT_DIGITS_H
#define ES_REPORT_DIGITS_H

#include "report/document.h"

#define ES_NO_FIGURE "\u2013"

/* The places after the point that suit numbers which stand in one column, for `digits` significant
 * ones in the smallest. NaN is passed over. */
int es_decimals(const double *values, size_t count, int digits);

/* A string that the document owns. A number that would look like 0 gets more places. */
const char *es_digits(es_document *document, double value, int decimals);

/* The same for a number that stands alone: three significant digits. */
const char *es_digits_alone(es_document *document, double value);

#endif
