#include "compat/clcg4.h"

#include <glib.h>
#include <stdbool.h>

enum {
    STREAM_BITS = 72,
    NUMBER_BITS = 64
};

static uint32_t family_seeds[ES_CLCG4_FAMILIES][ES_CLCG4_PARTS] = {
    [ES_CLCG4_MODEL] = {11111111, 22222222, 33333333, 44444444},
    [ES_CLCG4_TIES] = {55555555, 66666666, 77777777, 88888888},
};

typedef struct multipliers {
    bool known;
    uint32_t back[ES_CLCG4_PARTS];               /* by one draw */
    uint32_t leaps[NUMBER_BITS][ES_CLCG4_PARTS]; /* forward by 2^i streams */
} multipliers;

static inline uint32_t times(uint32_t a, uint32_t b, int part)
{
    return (uint32_t)((uint64_t)a * b % es_clcg4_moduli[part]);
}

/* Written out, so that each modulus is a constant and no division is left. */
static void multiply(uint32_t *state, const uint32_t *by)
{
    state[0] = times(state[0], by[0], 0);
    state[1] = times(state[1], by[1], 1);
    state[2] = times(state[2], by[2], 2);
    state[3] = times(state[3], by[3], 3);
}

/* The moduli are prime, so a^(m - 2) is the inverse of a. */
static void derive(multipliers *table, int part)
{
    uint32_t power = es_clcg4_multipliers[part];
    table->back[part] = 1;
    for (int bit = 0; bit < STREAM_BITS + NUMBER_BITS; bit++) {
        if (bit < 32 && ((es_clcg4_moduli[part] - 2) >> bit & 1))
            table->back[part] = times(table->back[part], power, part);
        if (bit >= STREAM_BITS)
            table->leaps[bit - STREAM_BITS][part] = power;
        power = times(power, power, part);
    }
}

static const multipliers *derived(void)
{
    static multipliers table;
    for (int part = 0; !table.known && part < ES_CLCG4_PARTS; part++)
        derive(&table, part);
    table.known = true;
    return &table;
}

void es_clcg4_seed(es_clcg4_family family, const uint32_t seeds[ES_CLCG4_PARTS])
{
    for (int part = 0; part < ES_CLCG4_PARTS; part++)
        family_seeds[family][part] = CLAMP(seeds[part], 1, es_clcg4_moduli[part] - 1);
}

void es_clcg4_start(uint32_t state[ES_CLCG4_PARTS], es_clcg4_family family, uint64_t stream)
{
    const multipliers *const table = derived();
    memcpy(state, family_seeds[family], sizeof family_seeds[family]);
    for (; stream; stream &= stream - 1)
        multiply(state, table->leaps[__builtin_ctzll(stream)]);
}

void es_clcg4_step_back(uint32_t state[ES_CLCG4_PARTS])
{
    multiply(state, derived()->back);
}
