/* Governors: pure functions from each rank's useful work to its next frequency. */
#ifndef ES_POWER_GOVERNOR_H
#define ES_POWER_GOVERNOR_H

#include "power/policy/useful.h"

typedef struct es_governed {
    double useful;
    uint32_t state; /* 0 is the rank's lowest frequency */
    uint32_t top;
} es_governed;

/* The ranks that a governor may move by one state. */
typedef struct es_candidates {
    es_governed **low; /* below the lower threshold and able to slow down, least useful first */
    uint32_t low_count;
    es_governed **high; /* above the upper threshold and able to speed up, most useful first */
    uint32_t high_count;
} es_candidates;

typedef struct es_governor {
    const char *name;
    const char *help;
    bool sets_frequency;                             /* ranks start at power.frequency */
    bool needs_headroom;                             /* it acts only if some rank can speed up */
    void (*decide)(const es_candidates *candidates); /* NULL if ranks stay where they start */
} es_governor;

/* In the same order; each ends with NULL. */
extern const es_governor *const es_governors[];
extern const char *const es_governor_names[];

/* One interval's decision, made in place. `mean` is the useful work of all ranks, here or not. */
void es_govern(const es_governor *governor, es_metric metric, double mean, es_governed *ranks,
               uint32_t count);

#endif
