#include "power/power.h"

#include <math.h>

#include "engine/host/platform.h"
#include "power/backends.h"
#include "power/control.h"
#include "power/frequencies.h"
#include "power/meters/thermal.h"
#include "power/profile_choice.h"
#include "power/report.h"
#include "power/steering.h"

static const double TEMPERATURE_PERIOD_S = 1;

static const es_energy unknown_energy = {
    .total_j = NAN, .package_j = NAN, .dram_j = NAN, .psys_j = NAN};

static es_power *create(const es_job *job, es_sim *sim)
{
    const es_power_settings *const settings = es_config_values(job->config, "power");
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(job->comm, &rank);
    MPI_Comm_size(job->comm, &ranks);
    es_power *const power = g_new(es_power, 1);
    *power = (es_power){.rank = (uint32_t)rank,
                        .ranks = (uint32_t)ranks,
                        .sim = sim,
                        .settings = settings,
                        .optimistic = job->protocol->optimistic,
                        .notes = es_notes_new(),
                        .governor = es_governors[settings->governor],
                        .temperature_c = NAN,
                        .hottest_c = NAN,
                        .next_temperature_s = INFINITY,
                        .energy = unknown_energy,
                        .mark = {.power_w = NAN}};
    MPI_Comm_dup(job->comm, &power->comm);
    es_host_init(&power->host, power->comm, es_sim_thread_count(sim));
    return power;
}

/* Collective. `hz` is this rank's entry in power.frequency. */
static bool read_settings(es_power *power, const es_job *job, double *hz, GError **error)
{
    power->profile_name = es_profile_choose(power->comm, power->settings->profile);
    if (!es_profile_load(&power->profile, power->comm, power->profile_name, error)) {
        g_prefix_error(error, "power.profile: ");
        return false;
    }
    power->profile.stall_share = power->settings->stall_share;
    power->profile.cores = power->host.cores;
    es_ledger_init(&power->ledger, &power->profile, power->host.threads);
    es_power_settings_note_ignored(job, power->sim, power->tuned);
    if (es_power_settings_check(power->settings, error))
        es_power_settings_frequency(power->settings, power->rank, power->ranks, hz, error);
    return es_error_agree(power->comm, error);
}

/* Collective over the node. The P-states of the fastest of this rank's cores. */
static es_pstates own_pstates(const es_power *power)
{
    const es_host *const host = &power->host;
    g_autofree es_pstates *all = g_new(es_pstates, host->leader ? host->ranks : 1);
    for (uint32_t core = 0; host->leader && core < host->cores; core++) {
        const es_pstates *const next = &power->domains.pstates[power->domains.of_core[core]];
        es_pstates *const best = &all[core / host->threads];
        if (core % host->threads == 0 || es_pstates_top(next) > es_pstates_top(best))
            *best = *next;
    }
    es_pstates own;
    MPI_Scatter(all, sizeof own, MPI_BYTE, &own, sizeof own, MPI_BYTE, 0, host->comm);
    return own;
}

/* Collective. Turns `hz` from what the user asked for into the first wish. */
static bool start_governor(es_power *power, double *hz, GError **error)
{
    if (!power->governor->sets_frequency) {
        *hz = INFINITY;
        return true;
    }
    const es_pstates pstates = own_pstates(power);
    if (*hz > 0 && !es_pstates_has(&pstates, *hz)) {
        g_autofree char *states = es_pstates_text(&pstates);
        es_error(error, ES_ERROR_USAGE,
                 "power.frequency: %g MHz is not a state of %s%s; use one of %s", *hz / 1e6,
                 power->driver->setting ? "this processor" : "the profile ",
                 power->driver->setting ? "" : power->profile_name, states);
    }
    if (!es_error_agree(power->comm, error))
        return false;
    const uint32_t state = *hz > 0 ? es_pstates_nearest(&pstates, *hz) : pstates.nominal;
    *hz = pstates.hz[state];
    if (power->governor->decide && power->ranks > 1)
        power->steering = es_steering_open(power, &pstates, state);
    return true;
}

static bool start(es_power *power, const es_job *job, GError **error)
{
    double hz = 0;
    if (!read_settings(power, job, &hz, error) || !es_backends_open(power, error) ||
        !start_governor(power, &hz, error))
        return false;
    if (power->tuned && power->driver) {
        power->tuned_states = own_pstates(power);
        MPI_Bcast(&power->tuned_states, sizeof power->tuned_states, MPI_BYTE, 0, power->comm);
    }
    power->wish_hz = hz;
    if (power->driver || power->limiter)
        power->control = es_control_open(power, hz, error);
    power->frequencies = es_frequencies_open(power);
    if (power->host.leader && power->meter && !es_platform_simulated) {
        power->sensors = es_thermal_find();
        power->next_temperature_s = power->sensors->len > 0 ? 0 : INFINITY;
    }
    return es_backends_agree(power, error);
}

es_power *es_power_open_tuned(const es_job *job, es_sim *sim, bool tuned, GError **error)
{
    es_power *const power = create(job, sim);
    power->tuned = tuned && power->settings->cap_w == 0;
    GError *fault = NULL;
    if (!start(power, job, &fault)) {
        g_propagate_error(error, fault);
        es_power_close(power);
        return NULL;
    }
    es_notes_gather(power->notes, power->comm);
    return power;
}

es_power *es_power_open(const es_job *job, es_sim *sim, GError **error)
{
    return es_power_open_tuned(job, sim, false, error);
}

const es_pstates *es_power_choices(const es_power *power)
{
    return power->tuned_states.count > 1 ? &power->tuned_states : NULL;
}

void es_power_choose(es_power *power, const es_sample *sample, double hz)
{
    es_ledger_update(&power->ledger, sample);
    es_control_set_all(power->control, hz < es_pstates_top(&power->tuned_states) ? hz : INFINITY);
}

double es_power_least_span_s(const es_power *power)
{
    double span_s = es_power_meter_facts(power).least_span_s;
    MPI_Allreduce(MPI_IN_PLACE, &span_s, 1, MPI_DOUBLE, MPI_MAX, power->comm);
    return power->meter ? span_s : NAN;
}

const char *es_power_profile_name(const es_power *power)
{
    return power->meter || power->driver ? power->profile_name : NULL;
}

const char *es_power_profile_checksum(const es_power *power)
{
    return power->profile.checksum;
}

static void take_temperature(es_power *power, double wall_s)
{
    power->temperature_c = es_thermal_read(power->sensors);
    power->hottest_c = fmax(power->hottest_c, power->temperature_c);
    power->next_temperature_s = wall_s + TEMPERATURE_PERIOD_S;
}

static void begin(void *self)
{
    const es_power *const power = self;
    if (power->control)
        es_control_begin(power->control);
    if (power->meter_state && power->meter->begin)
        power->meter->begin(power->meter_state);
}

static void tick(void *self, const es_sample *sample)
{
    es_power *const power = self;
    if (sample->wall_s >= power->next_temperature_s)
        take_temperature(power, sample->wall_s);
    if (power->frequencies)
        es_frequencies_tick(power->frequencies, sample, false);
    if (power->steering)
        power->wish_hz = es_steering_tick(power->steering, sample);
    if (power->steering || power->settings->cap_w > 0)
        es_control_tick(power->control, sample, power->wish_hz);
}

static void end(void *self, const es_sample *sample)
{
    es_power *const power = self;
    g_autoptr(GError) error = NULL;
    if (power->meter_state &&
        !power->meter->read(power->meter_state, sample->wall_s, &power->energy, &error)) {
        power->energy = unknown_energy;
        es_note(power->notes, "energy is unknown: %s", error->message);
    } else if (power->meter_state && power->meter->note_gaps) {
        power->meter->note_gaps(power->meter_state, power->notes);
    }
    if (power->frequencies)
        es_frequencies_tick(power->frequencies, sample, true);
    if (power->sensors)
        take_temperature(power, sample->wall_s);
    power->ended = true;
}

es_observer es_power_observer(es_power *power)
{
    return (es_observer){.self = power, .begin = begin, .tick = tick, .end = end};
}

/* What this rank adds to the run's energy so far, or NaN if it has no figure. */
static double own_energy(es_power *power, const es_sample *sample)
{
    if (!power->meter)
        return NAN;
    es_energy energy = power->energy;
    if (power->host.leader && !power->ended &&
        !power->meter->read(power->meter_state, sample->wall_s, &energy, NULL))
        return NAN;
    if (!power->meter->modelled)
        return energy.total_j;
    return power->ledger.energy_j + (power->host.leader ? energy.total_j : 0);
}

double es_power_total_j(es_power *power, const es_sample *sample)
{
    es_ledger_update(&power->ledger, sample);
    double energy_j = power->host.leader || (power->meter && power->meter->modelled)
                          ? own_energy(power, sample)
                          : 0;
    MPI_Allreduce(MPI_IN_PLACE, &energy_j, 1, MPI_DOUBLE, MPI_SUM, power->comm);
    return energy_j;
}

es_power_reading es_power_read(es_power *power, const es_sample *sample)
{
    es_ledger_update(&power->ledger, sample);
    const double energy_j = own_energy(power, sample);
    const double span_s = sample->wall_s - power->mark.wall_s;
    if (!isnan(energy_j) && span_s > es_power_meter_facts(power).least_span_s)
        power->mark = (es_power_mark){.wall_s = sample->wall_s,
                                      .energy_j = energy_j,
                                      .power_w = (energy_j - power->mark.energy_j) / span_s};
    return (es_power_reading){
        .frequency_mhz = power->driver ? es_control_setting(power->control, 0) / 1e6 : NAN,
        .measured_mhz = es_frequencies_mhz(power->frequencies, false),
        .power_w = isnan(energy_j) ? NAN : power->mark.power_w,
        .energy_j = energy_j,
        .temperature_c = power->temperature_c,
        .source = power->meter ? power->meter->name : NULL,
    };
}

const es_power_report *es_power_finish(es_power *power, const es_outcome *outcome)
{
    es_backends_restore(power);
    es_power_reading *const own = &power->report.own;
    *own = es_power_read(power, &outcome->own);
    own->power_w = outcome->own.wall_s > 0 ? own->energy_j / outcome->own.wall_s : NAN;
    own->measured_mhz = es_frequencies_mhz(power->frequencies, true);
    own->temperature_c = power->hottest_c;
    power->report.summary = es_power_summarise(power, outcome);
    es_frequencies_report(power, power->report.summary);
    es_notes_gather(power->notes, power->comm);
    return &power->report;
}

const char *es_power_next_note(es_power *power)
{
    return power->rank == 0 ? es_notes_next(power->notes) : NULL;
}

void es_power_close(es_power *power)
{
    es_backends_close(power);
    if (power->steering)
        es_steering_close(power->steering);
    if (power->control)
        es_control_close(power->control);
    if (power->sensors)
        g_ptr_array_unref(power->sensors);
    es_frequencies_close(power->frequencies);
    json_decref(power->report.summary);
    es_ledger_clear(&power->ledger);
    es_notes_free(power->notes);
    es_host_clear(&power->host);
    MPI_Comm_free(&power->comm);
    g_free(power->profile_name);
    g_free(power);
}
