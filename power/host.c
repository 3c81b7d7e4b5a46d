#include "power/host.h"

#include "engine/host/platform.h"

enum {
    MASK_WORDS = 128 /* at least 4,096 processors */
};

typedef struct place {
    unsigned long mask[MASK_WORDS];
    bool unbound;
} place;

void es_host_init(es_host *host, MPI_Comm comm, uint32_t threads)
{
    *host = (es_host){.threads = threads};
    int rank = 0;
    int ranks = 0;
    int all = 0;
    MPI_Comm_size(comm, &all);
    host->comm = es_platform_node(comm);
    MPI_Comm_rank(host->comm, &rank);
    MPI_Comm_size(host->comm, &ranks);
    host->leader = rank == 0;
    host->alone = ranks == all;
    host->ranks = (uint32_t)ranks;
    host->cores = host->ranks * threads;
}

void es_host_clear(es_host *host)
{
    for (uint32_t core = 0; host->cpus && core < host->cores; core++)
        hwloc_bitmap_free(host->cpus[core]);
    g_free(host->cpus);
    MPI_Comm_free(&host->comm);
}

bool es_host_is_controller(const es_host *host, uint32_t core)
{
    return host->threads > 1 && core % host->threads == 0;
}

static bool within_one_core(hwloc_topology_t topology, hwloc_const_bitmap_t cpus)
{
    hwloc_obj_t core =
        hwloc_get_next_obj_covering_cpuset_by_type(topology, cpus, HWLOC_OBJ_CORE, NULL);
    return hwloc_bitmap_weight(cpus) == 1 || (core && hwloc_bitmap_isincluded(cpus, core->cpuset));
}

static bool find_binding(place *binding)
{
    hwloc_topology_t topology = NULL;
    if (hwloc_topology_init(&topology) != 0)
        return false;
    hwloc_bitmap_t cpus = hwloc_bitmap_alloc();
    const bool found = hwloc_topology_load(topology) == 0 &&
                       hwloc_get_cpubind(topology, cpus, HWLOC_CPUBIND_PROCESS) == 0 &&
                       hwloc_bitmap_weight(cpus) > 0;
    if (found) {
        hwloc_bitmap_to_ulongs(cpus, MASK_WORDS, binding->mask);
        binding->unbound = !within_one_core(topology, cpus);
    }
    hwloc_bitmap_free(cpus);
    hwloc_topology_destroy(topology);
    return found;
}

static place pinned_to(int32_t cpu)
{
    place pinned = {0};
    hwloc_bitmap_t cpus = hwloc_bitmap_alloc();
    hwloc_bitmap_only(cpus, (unsigned)cpu);
    hwloc_bitmap_to_ulongs(cpus, MASK_WORDS, pinned.mask);
    hwloc_bitmap_free(cpus);
    return pinned;
}

bool es_host_locate(es_host *host, const es_sim *sim, GError **error)
{
    place binding = {0};
    const bool found = find_binding(&binding);
    g_autofree place *own = g_new(place, host->threads);
    for (uint32_t thread = 0; thread < host->threads; thread++) {
        const int32_t cpu = es_sim_thread_cpu(sim, thread);
        own[thread] = cpu >= 0 ? pinned_to(cpu) : binding;
    }

    g_autofree place *all = g_new(place, host->leader ? host->cores : 1);
    const int size = (int)(host->threads * sizeof(place));
    MPI_Gather(own, size, MPI_BYTE, all, size, MPI_BYTE, 0, host->comm);
    if (host->leader && !host->cpus) {
        host->cpus = g_new(hwloc_bitmap_t, host->cores);
        for (uint32_t core = 0; core < host->cores; core++) {
            host->cpus[core] = hwloc_bitmap_alloc();
            hwloc_bitmap_from_ulongs(host->cpus[core], MASK_WORDS, all[core].mask);
            host->unbound |= all[core].unbound;
        }
    }
    return found ||
           es_error(error, ES_ERROR_USAGE, "hwloc cannot tell on which processors a rank runs");
}
