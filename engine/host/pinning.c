#include "engine/host/pinning.h"

#include <glib.h>
#include <hwloc.h>

struct es_pinning {
    hwloc_topology_t topology;
    hwloc_bitmap_t allowed;
};

es_pinning *es_pinning_new(void)
{
    es_pinning *const pinning = g_new0(es_pinning, 1);
    pinning->allowed = hwloc_bitmap_alloc();
    if (hwloc_topology_init(&pinning->topology) == 0 &&
        hwloc_topology_load(pinning->topology) == 0 &&
        hwloc_get_cpubind(pinning->topology, pinning->allowed, HWLOC_CPUBIND_THREAD) == 0)
        return pinning;
    es_pinning_free(pinning);
    return NULL;
}

void es_pinning_free(es_pinning *pinning)
{
    if (!pinning)
        return;
    if (pinning->topology)
        hwloc_topology_destroy(pinning->topology);
    hwloc_bitmap_free(pinning->allowed);
    g_free(pinning);
}

uint32_t es_pinning_choose(const es_pinning *pinning, const es_node *node, uint32_t threads,
                           int32_t *cpus)
{
    if (!pinning)
        return 0;
    g_autoptr(GArray) usable = g_array_new(FALSE, FALSE, sizeof(int32_t));
    hwloc_bitmap_t part = hwloc_bitmap_alloc();
    const int depth = hwloc_get_type_or_below_depth(pinning->topology, HWLOC_OBJ_CORE);
    hwloc_obj_t core = NULL;
    while ((core = hwloc_get_next_obj_by_depth(pinning->topology, depth, core))) {
        hwloc_bitmap_and(part, core->cpuset, pinning->allowed);
        const int32_t cpu = hwloc_bitmap_first(part);
        if (cpu >= 0)
            g_array_append_val(usable, cpu);
    }
    hwloc_bitmap_free(part);

    const uint32_t share = usable->len / node->sharing;
    for (uint32_t i = 0; share >= threads && i < threads; i++)
        cpus[i] = g_array_index(usable, int32_t, node->place * share + i);
    return share;
}

void es_pinning_bind(const es_pinning *pinning, int32_t cpu)
{
    if (!pinning)
        return;
    hwloc_bitmap_t set = hwloc_bitmap_dup(pinning->allowed);
    if (cpu >= 0)
        hwloc_bitmap_only(set, (unsigned)cpu);
    hwloc_set_cpubind(pinning->topology, set, HWLOC_CPUBIND_THREAD);
    hwloc_bitmap_free(set);
}
