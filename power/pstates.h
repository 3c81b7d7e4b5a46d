/* The frequencies at which a core can run. A state is an index into them. */
#ifndef ES_POWER_PSTATES_H
#define ES_POWER_PSTATES_H

#include <stdbool.h>
#include <stdint.h>

enum {
    ES_MAX_STATES = 64
};

typedef struct es_pstates {
    uint32_t count;
    uint32_t nominal;         /* where the governors start */
    double hz[ES_MAX_STATES]; /* ascending */
} es_pstates;

double es_pstates_top(const es_pstates *pstates);

/* Infinity gives the top state. */
uint32_t es_pstates_nearest(const es_pstates *pstates, double hz);

/* Whether some state is within 0.5% of `hz`: drivers list such figures as 2,194 MHz. */
bool es_pstates_has(const es_pstates *pstates, double hz);

/* "1500, 2200, 2800 MHz". The caller frees it. */
char *es_pstates_text(const es_pstates *pstates);

#endif
