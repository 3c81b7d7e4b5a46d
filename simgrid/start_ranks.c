/* Builds the simulated cluster, and runs every rank on it in this process. */
#include "driver/start_ranks.h"

#include <simgrid/engine.h>
#include <stdlib.h>

#include "driver/console.h"
#include "driver/run_syntax.h"
#include "driver/settings.h"
#include "driver/snapshot/resume.h"
#include "engine/config/names.h"
#include "power/profile_choice.h"
#include "power/settings.h"
#include "simgrid/clock.h"
#include "simgrid/cluster.h"

#define PROFILE "power.profile"
#define RANKS "simgrid.ranks"

static const char simulator_flags[] =
    "ergosim --log=root.thres:warning"
    " --cfg=network/model:CM02 --cfg=network/crosstraffic:0 --cfg=network/TCP-gamma:0"
    /* With all ranks sending to one at once, the network's solver would take minutes. */
    " --cfg=smpi/allreduce:redbcast --cfg=smpi/reduce:binomial"
    " --cfg=smpi/gather:ompi_binomial --cfg=smpi/barrier:ompi_tree"
    /* simgrid/clock.c charges processor time. But MPI_Probe loops for ever if it costs none. */
    " --cfg=smpi/simulate-computation:no --cfg=smpi/test:0"
    " --cfg=smpi/iprobe:2e-7 --cfg=smpi/grow-injected-times:no"
    " --cfg=debug/verbose-exit:no";

/* SimGrid passes no pointer to a rank's function. */
static struct {
    es_call call;
    int (*rank_main)(const es_call *call);
    es_simgrid_settings settings;
    uint64_t finished; /* ranks */
    int status;
} job;

/* ---- Settings: those that shape the cluster are needed before there are ranks to read them ----
 */

static bool take(es_config *config, const char *name, const char *value, const char *origin,
                 GError **error)
{
    g_autofree char *section = g_strndup(name, strcspn(name, "."));
    const bool wanted = es_name_equal(section, es_simgrid_section.name) ||
                        es_name_equal(name, PROFILE) || es_name_equal(name, "power.stall_share");
    return !wanted || es_config_assign_at(config, name, value, origin, error);
}

static bool take_file(es_config *config, const es_ini *ini, GError **error)
{
    for (size_t i = 0; ini && i < ini->count; i++) {
        const es_ini_entry *const entry = &ini->entries[i];
        if (!entry->key)
            continue;
        g_autofree char *name =
            g_strconcat(entry->section, *entry->section ? "." : "", entry->key, NULL);
        g_autofree char *origin = g_strdup_printf("%s:%u", ini->name, entry->line);
        if (!take(config, name, entry->value, origin, error))
            return false;
    }
    return true;
}

static bool take_arguments(es_config *config, const es_call *call, GError **error)
{
    g_autoptr(es_config) known = es_settings_new(call->models, error);
    es_run_flags flags = {0};
    g_autoptr(es_arguments) arguments =
        known ? es_arguments_parse(&es_run_syntax, call, known, &flags, error) : NULL;
    if (!arguments)
        return false;
    g_autoptr(es_ini) ini = arguments->path ? es_ini_read(arguments->path, error)
                            : flags.resume  ? es_resume_peek(flags.resume)
                                            : NULL;
    if ((arguments->path && !ini) || !take_file(config, ini, error))
        return false;
    for (guint i = 0; i < arguments->settings->len; i++) {
        const es_setting_flag *const each = &g_array_index(arguments->settings, es_setting_flag, i);
        if (!take(config, each->name, each->value, each->flag, error))
            return false;
    }
    return true;
}

static bool read_settings(const es_call *call, es_simgrid_settings *settings, es_profile *profile,
                          GError **error)
{
    g_autoptr(es_config) config = es_config_new();
    es_config_declare(config, &es_simgrid_section);
    es_config_declare(config, &es_power_section);
    if (!take_arguments(config, call, error) || !es_config_resolve(config, error))
        return false;
    const char *const ranks = getenv(ES_RANKS_VARIABLE);
    if (ranks && !es_config_is_set(config, RANKS) &&
        !(es_config_assign_at(config, RANKS, ranks, ES_RANKS_VARIABLE, error) &&
          es_config_resolve(config, error)))
        return false;
    *settings = *(const es_simgrid_settings *)es_config_values(config, es_simgrid_section.name);
    settings->ranks = MAX(settings->ranks, 1);
    settings->cores = settings->cores ? settings->cores : settings->ranks;
    const es_power_settings *const power = es_config_values(config, es_power_section.name);
    g_autofree char *name = es_profile_choose(MPI_COMM_NULL, power->profile);
    if (es_profile_load(profile, MPI_COMM_NULL, name, error)) {
        profile->stall_share = power->stall_share;
        return true;
    }
    g_prefix_error(error, PROFILE ": ");
    es_config_locate(config, error);
    return false;
}

/* ---- The simulation ---- */

static void run_rank(G_GNUC_UNUSED int argc, G_GNUC_UNUSED char **argv)
{
    es_simgrid_clock_open(&job.settings);
    const int status = job.rank_main(&job.call);
    job.status = MAX(job.status, status);
    job.finished++;
    es_simgrid_clock_close();
}

/* Ranks that share one cache run some times slower than they would natively, but not so many. */
static void note_costly_events(void)
{
    static const double most_excess = 30;
    const double real_s = es_simgrid_real_event_s();
    if (real_s > most_excess * job.settings.costs_s[ES_COST_EVENT])
        es_say("note: an event took %.3g ns here, but fixed timing charged %.3g ns; set "
               "simgrid.event, or have the model declare its work with es_emulate_work",
               real_s * 1e9, job.settings.costs_s[ES_COST_EVENT] * 1e9);
}

static bool simulate(const es_profile *profile, GError **error)
{
    g_auto(GStrv) flags = g_strsplit(simulator_flags, " ", -1);
    int count = (int)g_strv_length(flags);
    g_autofree char **shuffled = g_new0(char *, (size_t)count + 1);
    memcpy(shuffled, flags, (size_t)count * sizeof *flags);
    smpi_init_options();
    simgrid_init(&count, shuffled);
    SMPI_init();
    SMPI_app_instance_register(ES_CLUSTER_JOB, run_rank, (int)job.settings.ranks);
    if (!es_cluster_load(&job.settings, profile, error))
        return false;
    simgrid_run();
    SMPI_finalize();
    note_costly_events();
    return job.finished == job.settings.ranks ||
           es_error(error, ES_ERROR_FAILED, "SimGrid ended before all the ranks had");
}

int es_start_ranks(const es_call *call, int (*rank_main)(const es_call *call))
{
    g_autoptr(GError) error = NULL;
    es_profile profile;
    if (getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_SIZE")) {
        es_say("this program simulates its ranks; start it without mpirun, with --" RANKS "=N");
        return ES_ERROR_USAGE;
    }
    if (!read_settings(call, &job.settings, &profile, &error))
        return es_complain(error);

    /* The count goes into the saved settings, wherever it came from. */
    g_autofree char *ranks = g_strdup_printf("--" RANKS "=%u", (uint32_t)job.settings.ranks);
    g_autofree char **words = g_new0(char *, (size_t)call->argc + 2);
    memcpy(words, call->argv, (size_t)call->argc * sizeof *words);
    words[call->argc] = ranks;
    job.call = *call;
    job.call.argc++;
    job.call.argv = words;
    job.rank_main = rank_main;
    return simulate(&profile, &error) ? job.status : es_complain(error);
}
