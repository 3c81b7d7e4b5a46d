/* SimGrid's energy plugin, summed over the hosts that are the node's cores. */
#include "power/meters/meter.h"

#include <math.h>
#include <simgrid/plugins/energy.h>
#include <stdlib.h>

#include "simgrid/clock.h"
#include "simgrid/cluster.h"

typedef struct node {
    GPtrArray *cores;
    double begin_j;
} node;

/* `ergosim probe` opens a meter outside any simulation, so the cores are found later. */
static void *simgrid_open(G_GNUC_UNUSED const es_profile *profile, G_GNUC_UNUSED GError **error)
{
    node *const self = g_new(node, 1);
    *self = (node){.cores = g_ptr_array_new()};
    return self;
}

static double consumed_j(const node *self)
{
    double joules = 0;
    es_simgrid_clock_pause();
    for (guint i = 0; i < self->cores->len; i++)
        joules += sg_host_get_consumed_energy(self->cores->pdata[i]);
    es_simgrid_clock_resume();
    return joules;
}

static void simgrid_begin(void *state)
{
    node *const self = state;
    es_simgrid_clock_pause();
    sg_host_t *const all = sg_host_list();
    for (size_t i = 0; i < sg_host_count(); i++)
        if (es_cluster_node_of(all[i]) == es_cluster_node_of(sg_host_self()))
            g_ptr_array_add(self->cores, all[i]);
    free((void *)all);
    es_simgrid_clock_resume();
    self->begin_j = consumed_j(self);
}

static bool simgrid_read(void *state, G_GNUC_UNUSED double wall_s, es_energy *energy,
                         G_GNUC_UNUSED GError **error)
{
    const node *const self = state;
    *energy = (es_energy){.total_j = consumed_j(self) - self->begin_j,
                          .package_j = NAN,
                          .dram_j = NAN,
                          .psys_j = NAN};
    return true;
}

static void simgrid_close(void *state)
{
    node *const self = state;
    g_ptr_array_unref(self->cores);
    g_free(self);
}

const es_meter es_simgrid_meter = {
    .name = "simgrid",
    .help = "energy of the simulated cluster, whose watts come from a machine profile",
    .open = simgrid_open,
    .begin = simgrid_begin,
    .read = simgrid_read,
    .close = simgrid_close,
};
