#include "power/pstates.h"

#include <glib.h>
#include <math.h>

double es_ladder_top(const es_ladder *ladder)
{
    return ladder->hz[ladder->count - 1];
}

uint32_t es_ladder_nearest(const es_ladder *ladder, double hz)
{
    uint32_t state = 0;
    while (state + 1 < ladder->count && hz > (ladder->hz[state] + ladder->hz[state + 1]) / 2)
        state++;
    return state;
}

bool es_ladder_has(const es_ladder *ladder, double hz)
{
    return fabs(ladder->hz[es_ladder_nearest(ladder, hz)] - hz) <= 0.005 * hz;
}

char *es_ladder_text(const es_ladder *ladder)
{
    GString *const text = g_string_new(NULL);
    for (uint32_t state = 0; state < ladder->count; state++)
        g_string_append_printf(text, "%s%g", state ? ", " : "", ladder->hz[state] / 1e6);
    return g_string_free(g_string_append(text, " MHz"), false);
}
