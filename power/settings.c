#include "power/settings.h"

#include <string.h>

#include "engine/config/names.h"
#include "engine/config/quantity.h"
#include "power/dvfs/driver.h"
#include "power/meters/meter.h"
#include "power/policy/governor.h"

static const char *const metrics[] = {"efficiency", "utilization", "rollbacks", NULL};
static const char *const cap_modes[] = {"dvfs", "rapl", NULL};

static const es_option options[] = {
    {.key = "meter",
     .type = ES_CHOICE,
     .offset = offsetof(es_power_settings, meter),
     .preset = "auto",
     .choices = es_meter_names,
     .help = "where energy comes from: a meter that `ergosim probe` lists, or the profile"},
    {.key = "dvfs",
     .type = ES_CHOICE,
     .offset = offsetof(es_power_settings, dvfs),
     .preset = "auto",
     .choices = es_dvfs_driver_names,
     .help = "how a governor or cap sets frequencies: on the processor, or by slowing the work"},
    {.key = "profile",
     .type = ES_TEXT,
     .offset = offsetof(es_power_settings, profile),
     .preset = "auto",
     .help = "the modelled machine: epyc-7502, snapdragon-845, generic, phenom-ii-x6, "
             "xeon-e5-2630v4, core-i7-4790, or a file; auto is your own calibration, or else "
             "epyc-7502"},
    {.key = "stall_share",
     .type = ES_REAL,
     .offset = offsetof(es_power_settings, stall_share),
     .preset = "0",
     .max = 1,
     .help = "the share of the work that waits for memory, which a lower frequency does not slow"},
    {.key = "rest",
     .type = ES_POWER,
     .offset = offsetof(es_power_settings, rest_w),
     .preset = "auto",
     .positive = true,
     .word = "auto",
     .help = "a node's power at rest, as its meter shows it; auto is the profile's, if that fits"},
    {.key = "governor",
     .type = ES_CHOICE,
     .offset = offsetof(es_power_settings, governor),
     .preset = "none",
     .choices = es_governor_names,
     .help = "what chooses each rank's frequency"},
    {.key = "frequency",
     .type = ES_TEXT,
     .offset = offsetof(es_power_settings, frequency),
     .preset = "nominal",
     .help = "a governor's fixed or starting frequency: one such as 2.2GHz, or one for each rank"},
    {.key = "metric",
     .type = ES_CHOICE,
     .offset = offsetof(es_power_settings, metric),
     .preset = "efficiency",
     .choices = metrics,
     .help = "how a governor judges useful work under an optimistic protocol"},
    {.key = "interval",
     .type = ES_DURATION,
     .offset = offsetof(es_power_settings, interval_s),
     .preset = "100ms",
     .min = 0.01,
     .help = "the time between a governor's decisions"},
    {.key = "cap",
     .type = ES_POWER,
     .offset = offsetof(es_power_settings, cap_w),
     .preset = "none",
     .positive = true,
     .word = "none",
     .help = "the most power that each node may draw, as a mean over one second"},
    {.key = "cap_mode",
     .type = ES_CHOICE,
     .offset = offsetof(es_power_settings, cap_mode),
     .preset = "dvfs",
     .choices = cap_modes,
     .help = "how the cap is held: by steering frequencies, or by the hardware's own limit"},
    {.key = "controller_power",
     .type = ES_POWER,
     .offset = offsetof(es_power_settings, controller_w),
     .preset = "auto",
     .positive = true,
     .word = "auto",
     .help = "each controller thread's part of the cap; auto follows the threads' idle shares"},
    {0},
};

const es_section es_power_section = {
    .name = "power",
    .help = "energy metering, frequency control and the power cap",
    .options = options,
    .size = sizeof(es_power_settings),
};

bool es_power_settings_check(const es_power_settings *settings, GError **error)
{
    const char *const meter = es_meter_names[settings->meter];
    if (settings->cap_w == 0)
        return true;
    if (strcmp(meter, "none") == 0)
        return es_error(error, ES_ERROR_USAGE,
                        "power.meter: a cap needs a meter; choose one, or set power.cap=none");
    if (settings->cap_mode == ES_CAP_RAPL && settings->meter > 0 &&
        es_meters[settings->meter - 1] != &es_rapl_meter)
        return es_error(error, ES_ERROR_USAGE,
                        "power.cap_mode: the %s meter cannot see the hardware's limit at work; set "
                        "power.meter=rapl or power.cap_mode=dvfs",
                        meter);
    if (settings->controller_w >= settings->cap_w)
        return es_error(error, ES_ERROR_USAGE,
                        "power.controller_power: %g W leaves nothing of the cap of %g W",
                        settings->controller_w, settings->cap_w);
    return true;
}

static void ignore_unless(bool effective, es_sim *sim, const char *key, const char *why)
{
    if (!effective)
        es_sim_ignore(sim, es_power_section.name, key, why);
}

/* These are not errors, because a study may sweep the setting that gives them a meaning. */
void es_power_settings_note_ignored(const es_job *job, es_sim *sim, bool tuned)
{
    const es_power_settings *const settings = es_config_values(job->config, "power");
    const es_governor *const governor = es_governors[settings->governor];
    const bool decides = governor->decide;
    const bool capped = settings->cap_w > 0;
    const bool steered = capped && settings->cap_mode == ES_CAP_DVFS;
    const bool driven = governor->sets_frequency || steered || tuned;
    const bool metered = strcmp(es_meter_names[settings->meter], "none") != 0;
    const char *const undecided = "unless power.governor is performance, lowpower or hybrid";
    int ranks = 0;
    MPI_Comm_size(job->comm, &ranks);

    ignore_unless(governor->sets_frequency, sim, "frequency",
                  "without a governor; power.governor=fixed holds ranks to it");
    ignore_unless(driven, sim, "dvfs", "without a governor or a cap in dvfs mode");
    ignore_unless(driven || metered, sim, "profile", "without a meter or a governor");
    ignore_unless(driven || metered, sim, "stall_share", "without a meter or a governor");
    ignore_unless(metered, sim, "rest", "without a meter");
    ignore_unless(decides, sim, "interval", undecided);
    ignore_unless(decides, sim, "metric", undecided);
    ignore_unless(!decides || job->protocol->optimistic, sim, "metric",
                  "where nothing rolls back: useful work is the share of time not blocked");
    ignore_unless(!decides || ranks > 1, sim, "governor",
                  "on one rank, beyond setting the starting frequency");
    ignore_unless(capped, sim, "cap_mode", "without power.cap");
    ignore_unless(steered && es_sim_thread_count(sim) > 1, sim, "controller_power",
                  "without timewarp.workers and a cap in dvfs mode");
}

bool es_power_settings_frequency(const es_power_settings *settings, uint32_t rank, uint32_t ranks,
                                 double *hz, GError **error)
{
    *hz = 0;
    if (es_name_equal(settings->frequency, "nominal"))
        return true;
    g_autoptr(GArray) list = es_quantity_parse_list(ES_FREQUENCY, settings->frequency, error);
    if (!list) {
        g_prefix_error(error, "power.frequency: ");
        return false;
    }
    if (list->len != 1 && list->len != ranks)
        return es_error(error, ES_ERROR_USAGE,
                        "power.frequency: %u values for %u %s; give one, or one for each rank",
                        list->len, ranks, ranks == 1 ? "rank" : "ranks");
    *hz = g_array_index(list, double, list->len == 1 ? 0 : rank);
    return *hz > 0 || es_error(error, ES_ERROR_USAGE, "power.frequency: it must be above 0");
}
