#include "power/meters/meter.h"

const es_meter *const es_meters[] = {&es_rapl_meter, &es_model_meter, NULL};
const char *const es_meter_names[] = {"auto", "rapl", "model", "none", NULL};
