#include "report/digits.h"

#include <math.h>
#include <string.h>

enum {
    MOST_DECIMALS = 6
};

static int places_for(double size, int digits)
{
    return MAX(digits - 1 - (int)floor(log10(size)), 0);
}

int es_decimals(const double *values, size_t count, int digits)
{
    double least = INFINITY;
    double most = 0;
    bool whole = true;
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(values[i]) || values[i] == 0)
            continue;
        least = fmin(least, fabs(values[i]));
        most = fmax(most, fabs(values[i]));
        whole &= values[i] == rint(values[i]);
    }
    return whole ? 0 : MIN(places_for(least, digits), places_for(most, digits + 1));
}

const char *es_digits(es_document *document, double value, int decimals)
{
    if (!isfinite(value))
        return ES_NO_FIGURE;
    if (value != 0 && fabs(value) < 0.5 * pow(10, -decimals))
        decimals = places_for(fabs(value), 1);
    if (value != 0 && (fabs(value) >= 1e15 || (decimals > MOST_DECIMALS && fabs(value) < 1e-4)))
        return es_document_keep(document, "%.2e", value);
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "%.*f", value == 0 && decimals > MOST_DECIMALS ? 0 : decimals, value);
    for (gssize at = (gssize)strcspn(text->str, ".") - 3; at > (value < 0); at -= 3)
        g_string_insert_c(text, at, ',');
    return es_document_keep(document, "%s", text->str);
}

const char *es_digits_alone(es_document *document, double value)
{
    return es_digits(document, value, es_decimals(&value, 1, 3));
}
