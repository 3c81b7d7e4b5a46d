/* The RAPL zones of this machine, under /sys/class/powercap. */
#ifndef ES_POWER_RAPL_ZONES_H
#define ES_POWER_RAPL_ZONES_H

#include <stdint.h>

#include "engine/error.h"

/* The only control type used. Its twin, intel-rapl-mmio, shows the same packages again. */
#define ES_RAPL_TYPE "intel-rapl"

enum {
    ES_RAPL_MAX_INDEX = 255
};

typedef enum es_zone_kind {
    ES_ZONE_PACKAGE,
    ES_ZONE_DRAM, /* a child of its package, but not counted in it */
    ES_ZONE_PSYS,
    ES_ZONE_KINDS
} es_zone_kind;

typedef struct es_zone {
    es_zone_kind kind;
    uint32_t index[2]; /* in order of registration: not the number of a package */
    uint32_t depth;
    char name[32];
    uint64_t range_uj;
} es_zone;

/* An array of es_zone with every counter once, all readable, or NULL. An unreadable psys is left
 * out; any other unreadable zone is an error, as the total would be wrong without it. */
GArray *es_zones_find(GError **error);

bool es_zone_read(const es_zone *zone, uint64_t *energy_uj, GError **error);

/* The path of one of the zone's files. The caller frees it. */
char *es_zone_file(const es_zone *zone, const char *file);

#endif
