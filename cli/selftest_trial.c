#include "cli/selftest_trial.h"

#include <math.h>

#include "driver/settings.h"
#include "engine/host/clock.h"
#include "engine/host/pinning.h"
#include "power/control.h"

/* Events that only compute, and never roll back, so that their rate follows the frequency. */
#define LOAD                                                                                       \
    "run.model=phold run.protocol=timewarp run.end=1e12 phold.remote=0 phold.events=1 "            \
    "phold.grain=100us phold.grain_mode=compute timewarp.workers=%u phold.lps=%u %s"

typedef struct mark {
    double wall_s, events;
    double joules[ES_MOST_METERS];
} mark;

typedef struct watch {
    const es_testbed *bed;
    es_self_trial *trial;
    es_sim *sim;
    double seconds;
    uint32_t marks;
    mark first;
} watch;

es_testbed es_testbed_open(MPI_Comm comm, const es_model *const *models)
{
    static const es_profile unused;
    es_pinning *const pinning = es_pinning_new();
    const uint32_t cores = es_pinning_choose(pinning, &(es_node){.sharing = 1}, 0, NULL);
    es_pinning_free(pinning);
    es_testbed bed = {
        .comm = comm, .models = models, .cores = MAX(cores, 1), .begin_s = es_clock_now()};
    for (const es_meter *const *next = es_meters; *next && bed.count < ES_MOST_METERS; next++) {
        void *const state = (*next)->modelled ? NULL : (*next)->open(&unused, NULL);
        if (!state)
            continue;
        (*next)->begin(state);
        bed.meters[bed.count] = *next;
        bed.states[bed.count++] = state;
    }
    return bed;
}

void es_testbed_close(const es_testbed *bed)
{
    for (uint32_t index = 0; index < bed->count; index++)
        bed->meters[index]->close(bed->states[index]);
}

static es_self_trial *new_trial(void)
{
    es_self_trial *const self = g_new(es_self_trial, 1);
    *self = (es_self_trial){.event_rate = NAN,
                            .set_mhz = NAN,
                            .measured_mhz = NAN,
                            .lowest_mhz = NAN,
                            .notes = g_string_new(NULL)};
    for (uint32_t index = 0; index < ES_MOST_METERS; index++)
        self->watts[index] = NAN;
    return self;
}

void es_self_trial_free(es_self_trial *trial)
{
    g_clear_error(&trial->error);
    for (uint32_t index = 0; index < ES_MOST_METERS; index++)
        g_clear_error(&trial->faults[index]);
    g_string_free(trial->notes, TRUE);
    g_free(trial);
}

/* The second mark gives the trial its figures. */
static void take_mark(watch *self, double events)
{
    const es_testbed *const bed = self->bed;
    mark now = {.wall_s = es_clock_now() - bed->begin_s, .events = events};
    for (uint32_t index = 0; index < bed->count; index++) {
        es_energy energy;
        GError **const fault = &self->trial->faults[index];
        const bool read =
            !*fault && bed->meters[index]->read(bed->states[index], now.wall_s, &energy, fault);
        now.joules[index] = read ? energy.total_j : NAN;
    }
    if (self->marks++ == 0) {
        self->first = now;
        return;
    }
    const double span_s = now.wall_s - self->first.wall_s;
    for (uint32_t index = 0; index < bed->count; index++)
        self->trial->watts[index] = (now.joules[index] - self->first.joules[index]) / span_s;
    self->trial->event_rate = (events - self->first.events) / span_s;
}

es_self_trial *es_self_trial_rest(const es_testbed *bed, double seconds)
{
    watch self = {.bed = bed, .trial = new_trial()};
    while (self.marks < 2) {
        es_clock_sleep(seconds / 2);
        take_mark(&self, 0);
    }
    return self.trial;
}

static void tick(void *data, const es_sample *sample)
{
    watch *const self = data;
    if (self->marks == 2 || sample->wall_s < self->seconds / 2)
        return;
    if (self->marks == 1 &&
        es_clock_now() - self->bed->begin_s - self->first.wall_s < self->seconds / 2)
        return;
    take_mark(self, (double)sample->counters[ES_EVENTS_PROCESSED]);
    if (self->marks == 2)
        es_sim_stop(self->sim, ES_INTERRUPTED, "the trial is over");
}

static void take_settings(es_self_trial *trial, const es_power *power)
{
    trial->set_mhz = 0;
    double top_hz = 0;
    for (uint32_t core = 0; core < power->host.cores; core++) {
        const es_pstates *const pstates = &power->domains.pstates[power->domains.of_core[core]];
        trial->set_mhz += es_control_setting(power->control, core) / 1e6 / power->host.cores;
        if (es_pstates_top(pstates) > top_hz) {
            top_hz = es_pstates_top(pstates);
            trial->lowest_mhz = pstates->hz[0] / 1e6;
        }
    }
}

static void run_job(watch *self, const es_job *job)
{
    es_self_trial *const trial = self->trial;
    es_power *const power = es_power_open(job, self->sim, &trial->error);
    if (!power)
        return;
    es_sim_observe(self->sim, es_power_observer(power));
    es_sim_observe(self->sim, (es_observer){.self = self, .tick = tick});
    const es_outcome *const outcome = es_sim_run(self->sim);
    const json_t *const mhz =
        json_object_get(es_power_finish(power, outcome)->summary, "mean_frequency_mhz");
    trial->measured_mhz = json_is_number(mhz) ? json_number_value(mhz) : NAN;
    if (power->driver)
        take_settings(trial, power);
    if (self->marks < 2)
        es_error(&trial->error, ES_ERROR_FAILED, "%s", outcome->stop_reason);
    for (const char *note; (note = es_power_next_note(power));)
        g_string_append_printf(trial->notes, "%s\n", note);
    es_power_close(power);
}

static bool assign(es_config *config, const char *settings, GError **error)
{
    g_auto(GStrv) words = g_strsplit(settings, " ", -1);
    for (char **word = words; *word; word++) {
        g_auto(GStrv) parts = g_strsplit(*word, "=", 2);
        if (!es_config_assign(config, parts[0], parts[1], error))
            return false;
    }
    return true;
}

es_self_trial *es_self_trial_run(const es_testbed *bed, double seconds, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    g_autofree char *own = g_strdup_vprintf(format, values);
    va_end(values);
    g_autofree char *settings = g_strdup_printf(LOAD, bed->cores - 1, 64 * bed->cores, own);

    watch self = {.bed = bed, .trial = new_trial(), .seconds = seconds};
    GError **const error = &self.trial->error;
    g_autoptr(es_config) config = es_settings_new(bed->models, error);
    es_job job = {.comm = bed->comm};
    if (config && assign(config, settings, error) &&
        es_settings_choose(config, bed->models, 1, &job, error) &&
        (self.sim = es_sim_open(&job, error))) {
        run_job(&self, &job);
        es_sim_close(self.sim);
    }
    return self.trial;
}
