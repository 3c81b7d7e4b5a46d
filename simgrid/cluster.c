#include "simgrid/cluster.h"

#include <inttypes.h>
#include <simgrid/engine.h>
#include <stdlib.h>
#include <unistd.h>

/* The parser insists on this document type, but has it built in. */
static GString *new_document(void)
{
    return g_string_new("<?xml version='1.0'?>\n"
                        "<!DOCTYPE platform SYSTEM \"https://simgrid.org/simgrid.dtd\">\n"
                        "<platform version=\"4.1\">\n");
}

/* A "flop" is a cycle at the top frequency, whether the core computes in it or is stalled. */
static void add_core(GString *xml, uint64_t rank, uint64_t cores, const es_profile *profile)
{
    const es_pstates *const pstates = &profile->pstates;
    g_string_append_printf(xml, "<host id=\"core%" PRIu64 "\" pstate=\"%u\" speed=\"", rank,
                           pstates->count - 1);
    for (uint32_t state = 0; state < pstates->count; state++)
        g_string_append_printf(xml, "%s%.17gf", state ? "," : "",
                               es_pstates_top(pstates) *
                                   es_profile_speed(profile, pstates->hz[state]));
    g_string_append_printf(xml, "\">\n<prop id=\"node\" value=\"%" PRIu64 "\"/>\n</host>\n",
                           rank / cores);
}

/* One level of the tree. Every message that enters it crosses two of its links. */
typedef struct level {
    const char *name, *sharing;
    uint64_t count, bandwidth;
    double latency_s;
    const char *parent;
    uint64_t per_parent;
} level;

static void add_links(GString *xml, const level *self)
{
    for (uint64_t i = 0; i < self->count; i++)
        g_string_append_printf(xml,
                               "<link id=\"%s%" PRIu64 "-up\" bandwidth=\"%" PRIu64
                               "Bps\" latency=\"%.17gs\" sharing_policy=\"%s\"/>\n",
                               self->name, i, self->bandwidth, self->latency_s / 2, self->sharing);
}

static void add_routes(GString *xml, const level *self)
{
    for (uint64_t i = 0; i < self->count; i++)
        g_string_append_printf(xml,
                               "<route src=\"%s%" PRIu64 "\" dst=\"%s%" PRIu64
                               "\"><link_ctn id=\"%s%" PRIu64 "-up\"/></route>\n",
                               self->name, i, self->parent, i / self->per_parent, self->name, i);
}

static GString *describe_cluster(const es_simgrid_settings *settings, const es_profile *profile)
{
    const uint64_t nodes = (settings->ranks - 1) / settings->cores + 1;
    const level levels[] = {{.name = "core",
                             .sharing = "FATPIPE",
                             .count = settings->ranks,
                             .bandwidth = settings->local_bandwidth,
                             .latency_s = settings->local_latency_s,
                             .parent = "node",
                             .per_parent = settings->cores},
                            {.name = "node",
                             .sharing = "SHARED",
                             .count = nodes,
                             .bandwidth = settings->bandwidth,
                             .latency_s = settings->latency_s,
                             .parent = "switch",
                             .per_parent = nodes}};
    GString *const xml = new_document();
    g_string_append(xml, "<zone id=\"cluster\" routing=\"DijkstraCache\">\n");
    for (uint64_t rank = 0; rank < settings->ranks; rank++)
        add_core(xml, rank, settings->cores, profile);
    for (uint64_t node = 0; node < nodes; node++)
        g_string_append_printf(xml, "<router id=\"node%" PRIu64 "\"/>\n", node);
    g_string_append(xml, "<router id=\"switch0\"/>\n");
    for (size_t i = 0; i < G_N_ELEMENTS(levels); i++)
        add_links(xml, &levels[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(levels); i++)
        add_routes(xml, &levels[i]);
    return g_string_append(xml, "</zone>\n</platform>\n");
}

static GString *describe_ranks(uint64_t ranks)
{
    GString *const xml = new_document();
    for (uint64_t rank = 0; rank < ranks; rank++)
        g_string_append_printf(xml,
                               "<actor host=\"core%" PRIu64 "\" function=\"" ES_CLUSTER_JOB "\">"
                               "<prop id=\"instance_id\" value=\"" ES_CLUSTER_JOB "\"/>"
                               "<prop id=\"rank\" value=\"%" PRIu64 "\"/></actor>\n",
                               rank, rank);
    return g_string_append(xml, "</platform>\n");
}

/* SimGrid's C interface reads only files. */
static bool load(void (*reader)(const char *path), const GString *xml, GError **error)
{
    g_autoptr(GError) fault = NULL;
    g_autofree char *path = NULL;
    const int file = g_file_open_tmp("ergosim-XXXXXX.xml", &path, &fault);
    if (file >= 0) {
        close(file);
        if (g_file_set_contents(path, xml->str, (gssize)xml->len, &fault))
            reader(path);
        unlink(path);
    }
    return !fault || es_error(error, ES_ERROR_FAILED, "cannot describe the cluster to SimGrid: %s",
                              fault->message);
}

bool es_cluster_load(const es_simgrid_settings *settings, const es_profile *profile, GError **error)
{
    g_autoptr(GString) cluster = describe_cluster(settings, profile);
    g_autoptr(GString) ranks = describe_ranks(settings->ranks);
    return load(simgrid_load_platform, cluster, error) &&
           load(simgrid_load_deployment, ranks, error);
}

uint32_t es_cluster_node_of(const_sg_host_t core)
{
    return (uint32_t)strtoul(sg_host_get_property_value(core, "node"), NULL, 10);
}
