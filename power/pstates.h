/* The frequencies at which a core can run. A state is an index into them. */
#ifndef ES_POWER_PSTATES_H
#define ES_POWER_PSTATES_H

#include <stdbool.h>
#include <stdint.h>

enum {
    ES_MAX_STATES = 64
};

typedef struct es_ladder {
    uint32_t count;
    uint32_t nominal;         /* where the governors start */
    double hz[ES_MAX_STATES]; /* ascending */
} es_ladder;

double es_ladder_top(const es_ladder *ladder);

/* Infinity gives the top state. */
uint32_t es_ladder_nearest(const es_ladder *ladder, double hz);

/* Whether some state is within 0.5% of `hz`: drivers list such figures as 2,194 MHz. */
bool es_ladder_has(const es_ladder *ladder, double hz);

/* "1500, 2200, 2800 MHz". The caller frees it. */
char *es_ladder_text(const es_ladder *ladder);

#endif
