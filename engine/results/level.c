#include "engine/results/level.h"

#include <glib.h>
#include <math.h>
#include <stdbool.h>

es_level *es_level_new(uint64_t lps, double warmup)
{
    es_level *const level = g_new0(es_level, 1);
    level->held = g_new0(es_held_value, lps);
    level->lps = lps;
    level->warmup = warmup;
    level->frequency = 0x1p1000;
    return level;
}

void es_level_free(es_level *level)
{
    if (level)
        g_free(level->held);
    g_free(level);
}

/* The first step at or after a position. Only time 0 has step 0. */
static uint32_t step_at(double position, bool started)
{
    const uint32_t below = (uint32_t)position;
    return MAX(below + (position > below), (uint32_t)started);
}

static void widen_to(es_level *level, double time)
{
    const double before = level->frequency;
    while (time * level->frequency > ES_LEVEL_STEPS)
        level->frequency /= 2;
    for (uint32_t step = 2; level->frequency < before && step <= ES_LEVEL_STEPS; step++) {
        es_exact_sum_merge(&level->changes[step_at(step * (level->frequency / before), true)],
                           &level->changes[step]);
        level->changes[step] = (es_exact_sum){0};
    }
}

static void hold_until(es_level *level, const es_held_value *held, double time)
{
    const double span = time - MAX(held->since, level->warmup);
    if (span > 0 && held->value != 0)
        es_exact_sum_add(&level->area, held->value * span);
}

void es_level_set(es_level *level, uint64_t lp, double time, double value)
{
    es_held_value *const held = &level->held[lp];
    if (value == held->value)
        return;
    hold_until(level, held, time);
    if (time * level->frequency > ES_LEVEL_STEPS)
        widen_to(level, time);
    es_exact_sum *const change = &level->changes[step_at(time * level->frequency, time > 0)];
    const double difference = value - held->value;
    const bool is_exact = value - difference == held->value && difference + held->value == value;
    es_exact_sum_add(change, is_exact ? difference : value);
    if (!is_exact)
        es_exact_sum_add(change, -held->value);
    *held = (es_held_value){.value = value, .since = time};
    level->latest = MAX(level->latest, time);
}

typedef struct packed_level {
    double latest, frequency;
    es_exact_sum area, changes[ES_LEVEL_STEPS + 1];
} packed_level;

void es_level_pack(const es_level *level, GByteArray *packed)
{
    const double times[] = {level->latest, level->frequency};
    g_byte_array_append(packed, (const uint8_t *)times, sizeof times);
    g_byte_array_append(packed, (const uint8_t *)&level->area, sizeof level->area);
    g_byte_array_append(packed, (const uint8_t *)level->changes, sizeof level->changes);
}

const uint8_t *es_level_merge(es_level *level, const uint8_t *packed)
{
    const packed_level *const other = (const void *)packed;
    level->latest = MAX(level->latest, other->latest);
    widen_to(level, level->latest);
    es_exact_sum_merge(&level->area, &other->area);
    for (uint32_t step = 0; step <= ES_LEVEL_STEPS; step++)
        es_exact_sum_merge(
            &level->changes[step_at(step * (level->frequency / other->frequency), step > 0)],
            &other->changes[step]);
    return packed + sizeof *other;
}

double es_level_mean(es_level *level, double end, MPI_Comm comm)
{
    for (uint64_t lp = 0; lp < level->lps; lp++)
        hold_until(level, &level->held[lp], end);
    es_exact_sum_reduce(&level->area, 1, comm);
    return end > level->warmup ? es_exact_sum_value(level->area) / (end - level->warmup) : NAN;
}

uint32_t es_level_series(es_level *level, double latest, MPI_Comm comm, double *sums)
{
    widen_to(level, latest);
    const uint32_t count = step_at(latest * level->frequency, latest > 0) + 1;
    es_exact_sum_reduce(level->changes, count, comm);
    es_exact_sum sum = {0};
    for (uint32_t step = 0; step < count; step++) {
        es_exact_sum_merge(&sum, &level->changes[step]);
        sums[step] = es_exact_sum_value(sum);
    }
    return count;
}
