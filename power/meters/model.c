#include "power/meters/meter.h"

#include <math.h>

typedef struct model {
    double base_w;
} model;

static void *model_open(const es_profile *profile, GError **error)
{
    (void)error;
    model *const self = g_new(model, 1);
    self->base_w = es_profile_base_w(profile);
    return self;
}

static bool model_read(void *state, double wall_s, es_energy *energy, GError **error)
{
    (void)error;
    const model *const self = state;
    *energy = (es_energy){
        .total_j = self->base_w * wall_s, .package_j = NAN, .dram_j = NAN, .psys_j = NAN};
    return true;
}

const es_meter es_model_meter = {
    .name = "model",
    .help = "energy computed from a machine profile, not measured",
    .modelled = true,
    .open = model_open,
    .read = model_read,
    .close = g_free,
};
