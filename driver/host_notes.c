#include "driver/host_notes.h"

#include <fenv.h>
#include <float.h>
#include <string.h>

#include "driver/console.h"
#include "engine/run/internal.h"

static const double megabyte = 1 << 20;

static void say_once(const es_sim *sim, GError **note)
{
    if (!es_error_agree(sim->pe.comm, note) && sim->pe.rank == 0)
        es_say("note: %s", (*note)->message);
    g_clear_error(note);
}

static uint64_t asked_memory(const es_sim *sim)
{
    const es_run_settings *const settings = es_config_values(sim->job.config, es_run_section.name);
    return settings->memory;
}

static bool flushes_to_zero(void)
{
    volatile double tiny = DBL_MIN;
    tiny /= 2;
    return tiny * 2 != DBL_MIN;
}

void es_note_host(const es_sim *sim)
{
    GError *note = NULL;
    if (asked_memory(sim) > sim->pe.node.memory_most)
        es_error(&note, ES_ERROR_USAGE,
                 "run.memory is %.0fMB, but the system has only %.0fMB left for rank %u (see free "
                 "memory, the job's limit, and ulimit -v and -d); lower it, or use auto",
                 (double)asked_memory(sim) / megabyte, (double)sim->pe.node.memory_most / megabyte,
                 sim->pe.rank);
    say_once(sim, &note);
    if (flushes_to_zero() || fegetround() != FE_TONEAREST)
        es_error(&note, ES_ERROR_USAGE,
                 "this program %s, so its results may differ from other builds'",
                 flushes_to_zero() ? "flushes tiny numbers to zero, as when linked with -ffast-math"
                                   : "has changed the rounding mode");
    say_once(sim, &note);
}

void es_note_squeeze(const es_sim *sim)
{
    const es_memory *const memory = &sim->pe.memory;
    const bool by_ulimit =
        memory->squeezed || (asked_memory(sim) == 0 && es_node_room() != UINT64_MAX);
    GError *note = NULL;
    if (by_ulimit && strstr(sim->outcome.stop_reason, "run.memory"))
        es_error(&note, ES_ERROR_USAGE,
                 "rank %u was held to %.0fMB by what the system allows; raise ulimit -v or -d",
                 sim->pe.rank, (double)memory->limit / megabyte);
    say_once(sim, &note);
}
