#include "power/policy/watch.h"

#include <math.h>
#include <string.h>

static double mean_power(const es_watch_point *from, const es_watch_point *to)
{
    return (to->energy_j - from->energy_j) / (to->wall_s - from->wall_s);
}

double es_watch_add(es_watch *watch, double wall_s, double energy_j)
{
    es_watch_point *const points = watch->points;
    memmove(points + 1, points, (ES_WATCH_POINTS - 1) * sizeof *points);
    points[0] = (es_watch_point){.wall_s = wall_s, .energy_j = energy_j};

    /* Points never written stand for the start of the run. */
    uint32_t start = 1;
    while (start + 1 < ES_WATCH_POINTS && wall_s - points[start].wall_s < ES_CAP_WINDOW_S)
        start++;
    const double window_w = mean_power(&points[start], &points[0]);
    watch->peak_w = fmax(watch->peak_w, window_w);
    if (window_w > watch->cap_w)
        watch->over_s += wall_s - points[1].wall_s;
    return mean_power(&points[1], &points[0]);
}
