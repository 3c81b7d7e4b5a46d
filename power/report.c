#include "power/report.h"

#include <math.h>
#include <string.h>

#include "power/control.h"
#include "power/coverage.h"

typedef struct role {
    double threads;
    double wall_s, waiting_s, cycles, energy_j; /* summed over its threads */
} role;

/* Doubles only. It is summed over ranks, so that one node's NaN makes a total unknown. */
typedef struct totals {
    es_energy energy;
    double wasted_j;
    double rest_w, rest_j;
    double activity_s[ES_ACTIVITIES];
    double cap_missed;
    role roles[2]; /* controllers, then processing threads */
} totals;

/* Doubles only, of which the highest counts. */
typedef struct extremes {
    double temperature_c;
    double cap_over_s, cap_peak_w;
} extremes;

static json_t *number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static double or_lowest(double value)
{
    return isnan(value) ? -INFINITY : value;
}

/* Collective over the node. Returns the node's energy, and the joules of it that stand behind each
 * joule in the ledgers: no meter sees one core or one event, so the model apportions the whole. */
static double node_energy(const es_power *power, double *scale)
{
    double sums[2] = {power->ledger.energy_j, power->host.leader ? power->energy.total_j : 0};
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, power->host.comm);
    const double node_j = sums[1] + (power->meter && power->meter->modelled ? sums[0] : 0);
    *scale = node_j / sums[0];
    return node_j;
}

/* This node's, as the meter in use would show it; or NaN. A profile speaks for a real meter only if
 * it was calibrated with that one. */
static double rest_power(const es_power *power)
{
    const es_profile *const profile = &power->profile;
    if (!power->meter)
        return NAN;
    if (power->settings->rest_w > 0)
        return power->settings->rest_w;
    const bool fits = power->meter->modelled || strcmp(profile->meter, power->meter->name) == 0;
    return profile->knows_rest && fits ? profile->static_w + power->host.cores * profile->idle_w
                                       : NAN;
}

static void add_threads(const es_power *power, const es_sample *sample, double scale, role *roles)
{
    for (uint32_t thread = 0; thread < power->ledger.count; thread++) {
        role *const own = &roles[thread > 0];
        own->threads++;
        own->wall_s += sample->wall_s;
        own->waiting_s += sample->threads[thread].waiting_s;
        own->cycles +=
            power->driver || power->frequencies ? power->ledger.cores[thread].cycles : NAN;
        own->energy_j += scale * power->ledger.cores[thread].energy_j;
    }
}

static void add_up(es_power *power, const es_sample *sample, bool alike, totals *sum,
                   extremes *most)
{
    double scale = 0;
    const double node_j = node_energy(power, &scale);
    scale = alike ? scale : NAN;
    totals own = {.wasted_j = scale * power->ledger.wasted_j};
    es_cap_record cap = {.over_s = NAN, .peak_w = NAN};
    if (power->host.leader) {
        own.energy = power->energy;
        own.energy.total_j = node_j;
        own.rest_w = alike ? rest_power(power) : NAN;
        own.rest_j = own.rest_w * sample->wall_s;
        if (power->settings->cap_w > 0)
            cap = es_leader_finish(es_control_leader(power->control), sample->wall_s, node_j);
    }
    if (!alike)
        own.energy = (es_energy){.total_j = NAN, .package_j = NAN, .dram_j = NAN, .psys_j = NAN};
    own.cap_missed = cap.missed;
    add_threads(power, sample, scale, own.roles);
    for (uint32_t thread = 0; thread < power->ledger.count; thread++)
        for (es_activity activity = 0; activity < ES_ACTIVITIES; activity++)
            own.activity_s[activity] += power->ledger.cores[thread].seconds[activity];
    const extremes own_most = {.temperature_c = or_lowest(power->hottest_c),
                               .cap_over_s = or_lowest(cap.over_s),
                               .cap_peak_w = or_lowest(cap.peak_w)};
    MPI_Reduce(&own, sum, sizeof own / sizeof(double), MPI_DOUBLE, MPI_SUM, 0, power->comm);
    MPI_Reduce(&own_most, most, sizeof own_most / sizeof(double), MPI_DOUBLE, MPI_MAX, 0,
               power->comm);
}

static json_t *describe_role(const role *self)
{
    return json_pack("{si so so so}", "threads", (int)self->threads, "idle_share",
                     number(self->waiting_s / self->wall_s), "mean_frequency_mhz",
                     number(self->cycles / self->wall_s / 1e6), "energy_j", number(self->energy_j));
}

static void set_energy(json_t *summary, const es_power *power, const es_outcome *outcome,
                       const totals *sum)
{
    const double joules = sum->energy.total_j;
    const double events = (double)outcome->totals.counters[ES_EVENTS_COMMITTED];
    json_object_set_new(summary, "energy_source",
                        power->meter ? json_string(power->meter->name) : json_null());
    json_object_set_new(summary, "energy_j", number(joules));
    json_object_set_new(summary, "mean_power_w", number(joules / outcome->totals.wall_s));
    json_object_set_new(summary, "energy_package_j", number(sum->energy.package_j));
    json_object_set_new(summary, "energy_dram_j", number(sum->energy.dram_j));
    json_object_set_new(summary, "energy_psys_j", number(sum->energy.psys_j));
    json_object_set_new(summary, "energy_per_event_j", number(joules / events));
    json_object_set_new(summary, "energy_rolled_back_j", number(sum->wasted_j));
    json_object_set_new(summary, "energy_delay_js", number(joules * outcome->totals.wall_s));
}

static void set_rest(json_t *summary, const es_power *power, double wall_s, const totals *sum)
{
    const double above_j = sum->energy.total_j - sum->rest_j;
    if (above_j < 0)
        es_note(power->notes,
                "the run drew %.4g W, which is less than the %.4g W given for rest, so the energy "
                "above rest is unknown",
                sum->energy.total_j / wall_s, sum->rest_w);
    json_object_set_new(summary, "rest_power_w", number(sum->rest_w));
    json_object_set_new(summary, "energy_above_rest_j", number(above_j < 0 ? NAN : above_j));
}

static json_t *describe_activities(const double *seconds)
{
    return json_pack("{so so so so}", "computing", number(seconds[ES_COMPUTE]), "spinning",
                     number(fmax(seconds[ES_SPIN], 0)), "pausing", number(seconds[ES_PAUSE]),
                     "sleeping", number(seconds[ES_SLEEP]));
}

static void set_cap(json_t *summary, double cap_w, const totals *sum, const extremes *most)
{
    const bool known = cap_w > 0 && !isnan(sum->cap_missed);
    json_object_set_new(summary, "cap_w", number(cap_w > 0 ? cap_w : NAN));
    json_object_set_new(summary, "cap_met",
                        known ? json_boolean(sum->cap_missed == 0) : json_null());
    json_object_set_new(summary, "cap_over_s", number(known ? most->cap_over_s : NAN));
    json_object_set_new(summary, "cap_peak_w", number(known ? most->cap_peak_w : NAN));
}

static void set_control(json_t *summary, const es_power *power, const double *mhz)
{
    g_autofree char *profile = g_utf8_make_valid(power->profile_name, -1);
    json_t *const frequencies = json_array();
    for (uint32_t rank = 0; rank < power->ranks; rank++)
        json_array_append_new(frequencies, number(mhz[rank]));
    json_object_set_new(summary, "power_profile", json_string(profile));
    json_object_set_new(summary, "dvfs", json_string(power->driver ? power->driver->name : "off"));
    json_object_set_new(summary, "governor", json_string(power->governor->name));
    json_object_set_new(summary, "frequency_mhz", frequencies);
}

json_t *es_power_summarise(es_power *power, const es_outcome *outcome)
{
    totals sum = {0};
    extremes most = {0};
    const es_coverage coverage = es_coverage_of(power);
    add_up(power, &outcome->own, coverage.scope == coverage.other, &sum, &most);
    g_autofree double *mhz = g_new(double, power->rank == 0 ? power->ranks : 1);
    MPI_Gather(&power->report.own.frequency_mhz, 1, MPI_DOUBLE, mhz, 1, MPI_DOUBLE, 0, power->comm);
    if (power->rank != 0)
        return NULL;

    json_t *const summary = json_object();
    set_energy(summary, power, outcome, &sum);
    set_rest(summary, power, outcome->totals.wall_s, &sum);
    json_object_set_new(summary, "activity_s", describe_activities(sum.activity_s));
    es_coverage_report(&coverage, power, outcome->totals.wall_s, summary);
    json_object_set_new(summary, "temperature_c", number(most.temperature_c));
    set_control(summary, power, mhz);
    set_cap(summary, power->settings->cap_w, &sum, &most);
    json_object_set_new(summary, "roles",
                        power->host.threads == 1
                            ? json_null()
                            : json_pack("{so so}", "controller", describe_role(&sum.roles[0]),
                                        "processing", describe_role(&sum.roles[1])));
    return summary;
}
