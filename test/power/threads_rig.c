/* Usage: threads_rig CONTROLLER_CYCLES [power.KEY=VALUE ...]
 * The power module under a stand-in for the engine: one rank with a controller and nine processing
 * threads, in made-up time. It prints the summary. On a fake sysfs it is the hardware too: it runs
 * at the frequencies set there, and moves the energy counter. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "power/sysfs.h"
#include "test/power/stand_in.h"
#include "test/power/synthetic.h"

enum {
    CORES = 10,
    TICKS = 400
};

static const double TICK_S = 0.01;
static const double TOP_HZ = 2.2e9;

static double core_hz(const es_sim *sim, uint32_t core)
{
    g_autofree char *text = es_sysfs_read("/sys/devices/system/cpu/cpu%d/cpufreq/scaling_setspeed",
                                          es_sim_thread_cpu(sim, core));
    const double khz = text ? g_ascii_strtod(text, NULL) : 0;
    return khz > 0 ? 1e3 * khz : sim->speed[core] * TOP_HZ;
}

static void show_energy(double joules)
{
    FILE *const file = fopen("sys/class/powercap/intel-rapl:0/energy_uj", "r+");
    if (file) {
        fprintf(file, "%.0f\n", 1e6 * (1 + joules));
        fclose(file);
    }
}

static void run(es_sim *sim, es_observer observer, const pipeline *work, es_sample *sample,
                es_thread_sample *cores)
{
    double events = 0;
    double joules = 0;
    observer.begin(observer.self);
    for (int tick = 1; tick <= TICKS; tick++) {
        double hz[CORES];
        double busy[CORES];
        for (uint32_t core = 0; core < CORES; core++)
            hz[core] = core_hz(sim, core);
        events += TICK_S * pipeline_pace(work, hz, busy);
        for (uint32_t core = 0; core < CORES; core++) {
            cores[core].waiting_s += TICK_S * (1 - busy[core]);
            joules += TICK_S * (1.5 + 4 * pow(hz[core] / TOP_HZ, 3));
        }
        show_energy(joules);
        sample->wall_s = tick * TICK_S;
        sample->counters[ES_EVENTS_PROCESSED] = (uint64_t)events;
        observer.tick(observer.self, sample);
    }
    observer.end(observer.self, sample);
}

int main(G_GNUC_UNUSED int argc, char **argv)
{
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    g_autoptr(es_config) config = configure(argv + 2);
    const es_protocol protocol = {.optimistic = true};
    const es_job job = {.comm = MPI_COMM_WORLD, .config = config, .protocol = &protocol};
    const pipeline work = {CORES - 1, g_ascii_strtod(argv[1], NULL), 2e6};
    es_sim sim = {.threads = CORES};
    g_autoptr(GError) error = NULL;
    es_power *const power = es_power_open(&job, &sim, &error);
    if (!power)
        g_error("%s", error->message);

    es_thread_sample cores[CORES] = {{0}};
    es_outcome outcome = {.totals.wall_s = TICKS * TICK_S,
                          .own = {.thread_count = CORES, .threads = cores}};
    run(&sim, es_power_observer(power), &work, &outcome.own, cores);
    json_dumpf(es_power_finish(power, &outcome)->summary, stdout, 0);
    print_notes(power);
    es_power_close(power);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
