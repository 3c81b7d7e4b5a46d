/* The temperature of the node's processors, where the kernel gives it. */
#ifndef ES_POWER_THERMAL_H
#define ES_POWER_THERMAL_H

#include <glib.h>

/* The paths of the sensors; there may be none. */
GPtrArray *es_thermal_find(void);

/* The hottest, in degrees Celsius, or NaN. */
double es_thermal_read(const GPtrArray *sensors);

#endif
