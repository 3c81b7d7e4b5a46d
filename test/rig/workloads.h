/* Seeded random models and protocols, as words of the form section.key=value. */
#ifndef TEST_WORKLOADS_H
#define TEST_WORKLOADS_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#define PICK(dice, ...)                                                                            \
    pick(dice, (const char *const[]){__VA_ARGS__},                                                 \
         (int32_t)G_N_ELEMENTS(((const char *const[]){__VA_ARGS__})))

typedef struct workload {
    char *words;
    bool lookahead, clock, forecasts, links;
} workload;

const char *pick(GRand *dice, const char *const *choices, int32_t count);

/* The caller frees its words. */
workload draw_workload(GRand *dice);

/* Appends a protocol that fits, its options, and a mapping. */
void draw_way(GRand *dice, const workload *load, GString *words);

#endif
