#include "power/meters/rapl_share.h"

#include <glib.h>
#include <math.h>

/* A package that draws this much of its limit may be held back by it. One that draws less is given
 * room enough to stay clear of that mark. */
static const double PRESSED = 0.96;
static const double ROOM = 1.08;
static const double ROOM_W = 0.25;

/* Raises the limits alike, each until it has its wish. Returns the watts that are left. */
static double fill(es_package_share *packages, const double *wishes_w, uint32_t count, double watts)
{
    for (uint32_t round = 0; round < count; round++) {
        uint32_t wanting = 0;
        for (uint32_t index = 0; index < count; index++)
            wanting += packages[index].limit_w < wishes_w[index];
        const double each_w = watts / MAX(wanting, 1);
        for (uint32_t index = 0; index < count; index++) {
            const double raised_w = fmin(packages[index].limit_w + each_w, wishes_w[index]);
            watts -= raised_w - packages[index].limit_w;
            packages[index].limit_w = raised_w;
        }
    }
    return fmax(watts, 0);
}

void es_share_watts(es_package_share *packages, uint32_t count, double watts)
{
    g_autofree double *wishes_w = g_new(double, count);
    double sum_w = 0;
    for (uint32_t index = 0; index < count; index++) {
        es_package_share *const next = &packages[index];
        const double wish_w =
            next->drawn_w < PRESSED * next->limit_w ? ROOM * next->drawn_w + ROOM_W : INFINITY;
        wishes_w[index] = fmin(wish_w, next->ceiling_w);
        sum_w += wishes_w[index];
        next->limit_w = 0;
    }
    /* If all have room, what is to spare goes with the load, whose bursts are the likeliest. */
    const double plenty = sum_w > 0 ? fmax(watts / sum_w, 1) : 1;
    for (uint32_t index = 0; index < count; index++)
        wishes_w[index] = fmin(plenty * wishes_w[index], packages[index].ceiling_w);
    watts = fill(packages, wishes_w, count, watts);
    for (uint32_t index = 0; index < count; index++)
        wishes_w[index] = packages[index].ceiling_w;
    fill(packages, wishes_w, count, watts);
}
