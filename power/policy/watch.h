/* How well a node kept to its cap. As with a hardware limit, the cap binds the mean power over a
 * window: the last second, or the run so far if that is shorter. */
#ifndef ES_POWER_WATCH_H
#define ES_POWER_WATCH_H

#include <stdint.h>

#define ES_CAP_WINDOW_S 1.0

enum {
    ES_WATCH_POINTS = 64 /* more than a window holds */
};

typedef struct es_watch_point {
    double wall_s;
    double energy_j;
} es_watch_point;

/* Starts zeroed but for the cap. */
typedef struct es_watch {
    double cap_w;
    double over_s;                          /* time for which the window's mean was above the cap */
    double peak_w;                          /* the highest such mean */
    es_watch_point points[ES_WATCH_POINTS]; /* newest first */
} es_watch;

/* Takes the node's energy so far, and returns its mean power since the previous call. */
double es_watch_add(es_watch *watch, double wall_s, double energy_j);

#endif
