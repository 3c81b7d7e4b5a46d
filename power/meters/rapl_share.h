/* Sharing a number of watts between packages, so that none is held back while another has watts to
 * spare. The limits never add up to more than there is. */
#ifndef ES_POWER_RAPL_SHARE_H
#define ES_POWER_RAPL_SHARE_H

#include <stdint.h>

typedef struct es_package_share {
    double drawn_w;   /* under the present limit; NaN if that is unknown */
    double ceiling_w; /* its limit is never higher */
    double limit_w;   /* the present one, and then the answer */
} es_package_share;

void es_share_watts(es_package_share *packages, uint32_t count, double watts);

#endif
