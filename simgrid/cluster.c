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

/* MPI carries only the set-up and what observers say, as simgrid/wire.c has the events. So its
 * network is a star whose links have a latency and no limit. */
static GString *describe_cluster(const es_simgrid_settings *settings, const es_profile *profile)
{
    const double latency_s =
        settings->local_latency_s + (settings->cores < settings->ranks ? settings->latency_s : 0);
    GString *const xml = new_document();
    g_string_append(xml, "<zone id=\"cluster\" routing=\"DijkstraCache\">\n");
    for (uint64_t rank = 0; rank < settings->ranks; rank++)
        add_core(xml, rank, settings->cores, profile);
    g_string_append(xml, "<router id=\"switch\"/>\n");
    for (uint64_t rank = 0; rank < settings->ranks; rank++)
        g_string_append_printf(xml,
                               "<link id=\"up%" PRIu64 "\" bandwidth=\"1e18Bps\" "
                               "latency=\"%.17gs\" sharing_policy=\"FATPIPE\"/>\n",
                               rank, latency_s / 2);
    for (uint64_t rank = 0; rank < settings->ranks; rank++)
        g_string_append_printf(xml,
                               "<route src=\"core%" PRIu64 "\" dst=\"switch\">"
                               "<link_ctn id=\"up%" PRIu64 "\"/></route>\n",
                               rank, rank);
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
