#include "protocols/timewarp/settings.h"

#include "protocols/timewarp/policy.h"

static const char *const cancellations[] = {"aggressive", "lazy", NULL};
static const char *const throttles[] = {"auto", "none", "window", "gpw", NULL};

static const es_option options[] = {
    {.key = "cancellation",
     .type = ES_CHOICE,
     .offset = offsetof(es_warp_settings, cancellation),
     .preset = "aggressive",
     .choices = cancellations,
     .help = "lazy withdraws an undone send only if running again does not repeat it"},
    {.key = "checkpoint",
     .type = ES_INTEGER,
     .offset = offsetof(es_warp_settings, checkpoint),
     .preset = "auto",
     .min = 1,
     .max = ES_MOST_CHECKPOINT,
     .word = "auto",
     .help = "events of an LP between saved states; auto weighs saving against coasting forward"},
    {.key = "throttle",
     .type = ES_CHOICE,
     .offset = offsetof(es_warp_settings, throttle),
     .preset = "auto",
     .choices = throttles,
     .help = "what limits optimism; auto is a window that weighs waiting against rollbacks"},
    {.key = "window",
     .type = ES_REAL,
     .offset = offsetof(es_warp_settings, window),
     .preset = "none",
     .positive = true,
     .word = "none",
     .help = "for throttle = window: how far beyond GVT a rank may run, in simulated time"},
    {.key = "spread",
     .type = ES_REAL,
     .offset = offsetof(es_warp_settings, spread),
     .preset = "auto",
     .max = 1,
     .positive = true,
     .word = "auto",
     .help = "for throttle = gpw: the hysteresis band's share of the progress window"},
    {.key = "kmax",
     .type = ES_INTEGER,
     .offset = offsetof(es_warp_settings, kmax),
     .preset = "12",
     .min = 1,
     .max = 1 << 20,
     .help = "for throttle = gpw: the most events that a slow rank runs in a cycle"},
    {.key = "gvt_interval",
     .type = ES_INTEGER,
     .offset = offsetof(es_warp_settings, gvt_interval),
     .preset = "auto",
     .min = 1,
     .word = "auto",
     .help = "events that a busy rank runs between GVT rounds; auto follows rollbacks and memory"},
    {.key = "workers",
     .type = ES_INTEGER,
     .offset = offsetof(es_warp_settings, workers),
     .preset = "0",
     .max = 256,
     .help = "processing threads beside each rank's controller; 0 is the symmetric engine"},
    {0},
};

const es_section es_timewarp_section = {.name = "timewarp",
                                        .help = "Time Warp, with or without Wolf calls",
                                        .options = options,
                                        .size = sizeof(es_warp_settings)};

bool es_warp_settings_check(const es_warp_settings *settings, GError **error)
{
    if (settings->throttle == ES_THROTTLE_WINDOW && settings->window == 0)
        return es_error(
            error, ES_ERROR_USAGE,
            "timewarp.throttle: window needs timewarp.window, a span of simulated time");
    if (settings->workers > 0 && es_platform_simulated)
        return es_error(error, ES_ERROR_USAGE,
                        "timewarp.workers: a simulated rank cannot start threads; use the native "
                        "program, where phold.grain_mode=wait lets a few cores play many");
    int level = MPI_THREAD_FUNNELED;
    if (settings->workers > 0)
        MPI_Query_thread(&level);
    return level >= MPI_THREAD_FUNNELED ||
           es_error(error, ES_ERROR_USAGE,
                    "timewarp.workers: MPI allows this program only one thread; start it with "
                    "MPI_Init_thread and MPI_THREAD_FUNNELED, or use no workers");
}

void es_warp_settings_note_ignored(const es_warp_settings *settings, es_pe *pe)
{
    const char *const section = es_timewarp_section.name;
    if (settings->throttle != ES_THROTTLE_WINDOW)
        es_pe_ignore(pe, section, "window", "unless timewarp.throttle is window");
    if (settings->throttle != ES_THROTTLE_GPW) {
        es_pe_ignore(pe, section, "spread", "unless timewarp.throttle is gpw");
        es_pe_ignore(pe, section, "kmax", "unless timewarp.throttle is gpw");
    }
}
