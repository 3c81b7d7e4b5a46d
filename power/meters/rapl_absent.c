/* Stands in for the RAPL meter in a build without libpowercap. */
#include "power/meters/meter.h"

static void *refuse(const es_profile *profile, GError **error)
{
    (void)profile;
    es_error(error, ES_ERROR_USAGE,
             "this program was built without libpowercap. Install libpowercap-dev and build again");
    return NULL;
}

const es_meter es_rapl_meter = {
    .name = "rapl",
    .help = "energy measured by the processor",
    .open = refuse,
};
