#include "driver/snapshot/parts.h"

#include "driver/output/environment.h"
#include "engine/host/platform.h"
#include "engine/run/internal.h"

static const char *const spans[] = {"wall_s", "setup_s", "cpu_s"};

static json_t *real_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static double real_of(const json_t *object, const char *name)
{
    const json_t *const value = json_object_get(object, name);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

json_t *es_part_so_far(es_sim *sim, es_power *power, const es_resources *resources)
{
    MPI_Comm comm = sim->pe.comm;
    es_sample sample = es_sim_sample(sim);
    const es_power_reading reading = es_power_read(power, &sample);
    const uint64_t rounds = sample.counters[ES_GVT_ROUNDS];
    double most[] = {sample.wall_s, resources->setup_s};
    double cpu_s = es_clock_processor_s() - resources->cpu_at_begin_s;
    const double energy_j = es_power_total_j(power, &sample);
    MPI_Allreduce(MPI_IN_PLACE, most, G_N_ELEMENTS(most), MPI_DOUBLE, MPI_MAX, comm);
    MPI_Allreduce(MPI_IN_PLACE, &cpu_s, 1, MPI_DOUBLE, MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, sample.counters, ES_COUNTERS, MPI_UINT64_T, MPI_SUM, comm);
    MPI_Allreduce(MPI_IN_PLACE, sample.phase_s, ES_PHASES, MPI_DOUBLE, MPI_SUM, comm);
    sample.counters[ES_GVT_ROUNDS] = rounds;

    json_t *const part = json_pack(
        "{ss sI sf so so so so ss? s{}}", "protocol", sim->job.protocol->name, "ranks",
        (json_int_t)sim->pe.ranks, "committed_time", sim->pe.gvt.time, "wall_s",
        real_or_null(most[0]), "setup_s", real_or_null(most[1]), "cpu_s", real_or_null(cpu_s),
        "energy_j", real_or_null(energy_j), "energy_source", reading.source, "phase_s");
    json_object_set_new(part, "simulated", json_boolean(es_platform_simulated));
    if (sim->pe.rank == 0)
        json_object_set_new(part, "environment", es_environment_new());
    for (es_counter counter = 0; counter < ES_COUNTERS; counter++)
        json_object_set_new(part, es_counter_name(counter),
                            json_integer((json_int_t)sample.counters[counter]));
    for (es_phase phase = 0; phase < ES_PHASES; phase++)
        json_object_set_new(json_object_get(part, "phase_s"), es_phase_name(phase),
                            json_real(sample.phase_s[phase]));
    return part;
}

static void add_real(json_t *into, const json_t *part, const char *name)
{
    json_object_set_new(into, name, real_or_null(real_of(into, name) + real_of(part, name)));
}

/* Joules of unlike sources are never added, nor simulated seconds to real ones. */
static void add_part(json_t *summary, const json_t *part)
{
    for (es_counter counter = 0; counter < ES_COUNTERS; counter++) {
        json_t *const count = json_object_get(summary, es_counter_name(counter));
        json_integer_set(count, json_integer_value(count) + json_integer_value(json_object_get(
                                                                part, es_counter_name(counter))));
    }
    for (size_t i = 0; i < G_N_ELEMENTS(spans); i++)
        add_real(summary, part, spans[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(spans); i++)
        if (json_is_true(json_object_get(part, "simulated")) != es_platform_simulated)
            json_object_set_new(summary, spans[i], json_null());
    for (es_phase phase = 0; phase < ES_PHASES; phase++)
        add_real(json_object_get(summary, "phase_s"), json_object_get(part, "phase_s"),
                 es_phase_name(phase));
    add_real(summary, part, "energy_j");
    if (!json_equal(json_object_get(summary, "energy_source"),
                    json_object_get(part, "energy_source")))
        json_object_set_new(summary, "energy_j", json_null());
}

/* A share of the energy is known for the last part only, and must not pass for the whole run's. */
static void derive(json_t *summary)
{
    for (void *at = json_object_iter(summary); at; at = json_object_iter_next(summary, at)) {
        const char *const name = json_object_iter_key(at);
        if (g_str_has_suffix(name, "_j") && !g_str_equal(name, "energy_j"))
            json_object_iter_set_new(summary, at, json_null());
    }
    const double wall_s = real_of(summary, "wall_s");
    const double energy_j = real_of(summary, "energy_j");
    const double events = real_of(summary, "events_committed");
    json_object_set_new(summary, "event_rate", real_or_null(events / wall_s));
    json_object_set_new(summary, "efficiency",
                        real_or_null(events / real_of(summary, "events_processed")));
    json_object_set_new(summary, "mean_power_w", real_or_null(energy_j / wall_s));
    json_object_set_new(summary, "energy_per_event_j", real_or_null(energy_j / events));
    json_object_set_new(summary, "energy_delay_js", real_or_null(energy_j * wall_s));
}

void es_parts_add_up(json_t *summary, const json_t *earlier)
{
    json_object_set_new(summary, "earlier_parts", earlier ? json_deep_copy(earlier) : json_array());
    for (size_t i = 0; i < json_array_size(earlier); i++)
        add_part(summary, json_array_get(earlier, i));
    if (json_array_size(earlier) > 0)
        derive(summary);
}
