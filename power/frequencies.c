#include "power/frequencies.h"

#include <math.h>
#include <sched.h>

#include "engine/host/clock.h"
#include "engine/host/platform.h"
#include "power/control.h"
#include "power/sysfs.h"

/* Out of step with the cap's period and the governors' usual ones, whose settings may alternate. */
static const double PERIOD_S = 0.031;

/* Some kernels take milliseconds to answer. Reading gets at most this share of the rank's time. */
static const double MOST_COST = 0.002;

static const double MOST_KHZ = 1e8;

/* A mean that is further than this from the setting gets a note, unless the run was so short that
 * the kernel may not have caught up. */
static const double TOLERANCE = 0.05;
static const double SETTLED_S = 0.02;

/* Doubles only. A reading is of the recent past, so it stands for the time since the one before. */
typedef struct core {
    double hz; /* the latest */
    double known_s, cycles;
    double set_hz;                          /* at the latest reading */
    double held_s, held_cycles, set_cycles; /* where the setting held from reading to reading */
} core;

struct es_frequencies {
    es_power *power;
    const char *file;
    double batch_hz; /* what Slurm was asked for, or NaN */
    double read_s, next_s;
    double cost_s; /* of the latest reading */
    core *cores;
};

/* A thread that the engine does not pin has the main thread's binding, and -1 for its `cpu`. */
static double read_hz(const char *file, int32_t cpu)
{
    const double khz =
        es_sysfs_number(ES_CPU_ROOT "/cpu%d/cpufreq/%s", cpu >= 0 ? cpu : sched_getcpu(), file);
    return khz > 0 && khz < MOST_KHZ ? 1e3 * khz : NAN;
}

/* The first is measured. So is the second on x86; elsewhere it is the driver's last choice. */
static const char *find_file(int32_t cpu)
{
    static const char *const files[] = {"cpuinfo_avg_freq", "scaling_cur_freq", NULL};
    const char *const *file = files;
    while (*file && isnan(read_hz(*file, cpu)))
        file++;
    return *file;
}

double es_frequencies_read_hz(int32_t cpu)
{
    const char *const file = find_file(cpu);
    return file ? read_hz(file, cpu) : NAN;
}

void es_frequencies_probe(GString *text)
{
    const char *const file = find_file(-1);
    if (file)
        g_string_append_printf(text, "  measured: from %s; this core is at %.0f MHz\n", file,
                               read_hz(file, -1) / 1e6);
    else
        g_string_append(text, "  measured: no, as " ES_CPU_ROOT
                              "/cpu*/cpufreq/scaling_cur_freq cannot be read\n");
}

static double batch_hz(void)
{
    const char *const text = g_getenv("SLURM_CPU_FREQ_REQ");
    guint64 khz = 0;
    return text && g_ascii_string_to_unsigned(text, 10, 1, (guint64)MOST_KHZ, &khz, NULL)
               ? 1e3 * (double)khz
               : NAN;
}

es_frequencies *es_frequencies_open(es_power *power)
{
    if (es_platform_simulated || (power->driver && power->driver->emulated))
        return NULL;
    const char *const file = find_file(es_sim_thread_cpu(power->sim, 0));
    if (!file)
        return NULL;
    es_frequencies *const self = g_new(es_frequencies, 1);
    *self = (es_frequencies){.power = power,
                             .file = file,
                             .batch_hz = batch_hz(),
                             .cores = g_new0(core, power->host.threads)};
    return self;
}

void es_frequencies_close(es_frequencies *self)
{
    if (self)
        g_free(self->cores);
    g_free(self);
}

void es_frequencies_tick(es_frequencies *self, const es_sample *sample, bool last)
{
    if (sample->wall_s < self->next_s && !last)
        return;
    es_power *const power = self->power;
    const double span_s = sample->wall_s - self->read_s;
    const double start_s = es_clock_now();
    for (uint32_t thread = 0; thread < power->host.threads; thread++) {
        const double hz = read_hz(self->file, es_sim_thread_cpu(power->sim, thread));
        if (isnan(hz))
            continue;
        core *const next = &self->cores[thread];
        next->hz = power->ledger.cores[thread].hz = hz;
        next->known_s += span_s;
        next->cycles += span_s * hz;
        const double set_hz =
            power->driver ? es_control_setting(power->control, thread) : self->batch_hz;
        if (set_hz == next->set_hz) {
            next->held_s += span_s;
            next->held_cycles += span_s * hz;
            next->set_cycles += span_s * set_hz;
        }
        next->set_hz = set_hz;
    }
    es_ledger_update(&power->ledger, sample);
    /* One slow reading may only mean that the rank lost its processor. */
    const double cost_s = es_clock_now() - start_s;
    self->next_s = sample->wall_s + fmax(PERIOD_S, fmin(cost_s, self->cost_s) / MOST_COST);
    self->read_s = sample->wall_s;
    self->cost_s = cost_s;
}

static double mean_mhz(const core *self)
{
    return self->known_s > 0 ? self->cycles / self->known_s / 1e6 : NAN;
}

double es_frequencies_mhz(const es_frequencies *self, bool mean)
{
    if (!self || self->cores[0].hz == 0)
        return NAN;
    return mean ? mean_mhz(&self->cores[0]) : self->cores[0].hz / 1e6;
}

static double departure(const core *self)
{
    return self->held_s >= SETTLED_S ? fabs(self->held_cycles / self->set_cycles - 1) : 0;
}

static void note_departure(const es_power *power, const core *cores, uint32_t count)
{
    const core *worst = NULL;
    uint32_t departed = 0;
    for (const core *next = cores; next < cores + count; next++) {
        if (!(departure(next) > TOLERANCE))
            continue;
        departed++;
        worst = worst && departure(worst) >= departure(next) ? worst : next;
    }
    if (!worst)
        return;
    const char *const cause = worst->held_cycles > worst->set_cycles
                                  ? "Boost, or a faster core nearby, can do that"
                                  : "A thermal or power limit, or a smaller core, can do that";
    es_note(
        power->notes,
        "%u of %u cores did not run at the frequency that %s: one of rank %u ran at %.0f MHz on "
        "average, not %.0f. %s",
        departed, count, power->driver ? "was set" : "Slurm was asked for",
        (uint32_t)(worst - cores) / power->host.threads, worst->held_cycles / worst->held_s / 1e6,
        worst->set_cycles / worst->held_s / 1e6, cause);
}

static json_t *number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

void es_frequencies_report(const es_power *power, json_t *summary)
{
    const uint32_t threads = power->host.threads;
    const uint32_t count = power->rank == 0 ? power->ranks * threads : 0;
    const int size = (int)(threads * sizeof(core) / sizeof(double));
    g_autofree core *unknown = g_new0(core, threads);
    g_autofree core *all = g_new(core, count + 1);
    MPI_Gather(power->frequencies ? power->frequencies->cores : unknown, size, MPI_DOUBLE, all,
               size, MPI_DOUBLE, 0, power->comm);
    if (power->rank != 0)
        return;
    json_t *const means = json_array();
    double sum_mhz = 0;
    for (uint32_t index = 0; index < count; index++) {
        json_array_append_new(means, number(mean_mhz(&all[index])));
        sum_mhz += mean_mhz(&all[index]);
    }
    json_object_set_new(summary, "measured_frequency_mhz", means);
    json_object_set_new(summary, "mean_frequency_mhz", number(sum_mhz / count));
    note_departure(power, all, count);
}
