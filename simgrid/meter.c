/* The power model, in simulated time. SimGrid's own energy plugin knows only whether a core is
 * busy, and so could not tell computing from spinning or pausing. */
#include "power/meters/meter.h"

static void *simgrid_open(const es_profile *profile, GError **error)
{
    return es_model_meter.open(profile, error);
}

static bool simgrid_read(void *state, double wall_s, es_energy *energy, GError **error)
{
    return es_model_meter.read(state, wall_s, energy, error);
}

static void simgrid_close(void *state)
{
    es_model_meter.close(state);
}

const es_meter es_simgrid_meter = {
    .name = "simgrid",
    .help = "energy of the simulated cluster, whose watts come from a machine profile",
    .modelled = true,
    .open = simgrid_open,
    .read = simgrid_read,
    .close = simgrid_close,
};
