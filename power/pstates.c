#include "power/pstates.h"

#include <glib.h>
#include <math.h>

double es_pstates_top(const es_pstates *pstates)
{
    return pstates->hz[pstates->count - 1];
}

uint32_t es_pstates_nearest(const es_pstates *pstates, double hz)
{
    uint32_t state = 0;
    while (state + 1 < pstates->count && hz > (pstates->hz[state] + pstates->hz[state + 1]) / 2)
        state++;
    return state;
}

bool es_pstates_has(const es_pstates *pstates, double hz)
{
    return fabs(pstates->hz[es_pstates_nearest(pstates, hz)] - hz) <= 0.005 * hz;
}

char *es_pstates_text(const es_pstates *pstates)
{
    GString *const text = g_string_new(NULL);
    for (uint32_t state = 0; state < pstates->count; state++)
        g_string_append_printf(text, "%s%g", state ? ", " : "", pstates->hz[state] / 1e6);
    return g_string_free(g_string_append(text, " MHz"), false);
}
