/* Usage: machine_rig SECONDS THREADS [power.KEY=VALUE ...]
 * The power module on a fake sysfs, in made-up time: this program is the engine, the clock and the
 * hardware. It prints the summary. The file `machine` has
 * a line for each thing that the hardware does:
 *     count PATH WATTS RANGE_J    a counter of microjoules, which obeys a RAPL limit beside it
 *     pmu PATH WATTS              a counter of 2^-32 J
 *     scan PATH WATTS STAMPED     a Cray counter
 *     sense PATH UNITS STEP_S     the mean of the last step
 *     swing - SHARE PERIOD_S      every load rises and falls by this share
 *     law PATH KHZ                every load follows the frequency in PATH, and is whole at KHZ
 *     put PATH VALUE AT_S         a file changes
 *     set PATH JOULES AT_S        a counter is set
 *     load PATH WATTS AT_S        its load changes */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "power/sysfs.h"
#include "test/power/stand_in.h"

static const double TICK_S = 0.02;
static const double SCAN_S = 0.1;

typedef struct line {
    const char *verb, *path;
    double value, more;
    double joules;
    double shown_s, shown_j;
} line;

/* The meter's thread runs only while the main one waits for it, so that every run is the same. */
static struct {
    GMutex lock;
    GCond changed;
    double now_s, wake_s;
    bool thread_runs, over;
} world = {.wake_s = INFINITY};

// NOLINTBEGIN(misc-use-internal-linkage): the linker's --wrap calls these
GThread *__real_g_thread_new(const char *name, GThreadFunc work, void *data);

double __wrap_es_clock_now(void)
{
    return world.now_s;
}

void __wrap_es_clock_sleep(double seconds)
{
    world.now_s += seconds;
}

GThread *__wrap_g_thread_new(const char *name, GThreadFunc work, void *data)
{
    world.thread_runs = true;
    return __real_g_thread_new(name, work, data);
}

void *__wrap_g_async_queue_timeout_pop(GAsyncQueue *queue, guint64 microseconds)
{
    g_mutex_lock(&world.lock);
    world.wake_s = world.now_s + (double)microseconds / 1e6;
    world.thread_runs = false;
    g_cond_broadcast(&world.changed);
    while (!world.thread_runs && !world.over)
        g_cond_wait(&world.changed, &world.lock);
    const bool over = world.over;
    g_mutex_unlock(&world.lock);
    return over ? g_async_queue_pop(queue) : NULL;
}
// NOLINTEND(misc-use-internal-linkage)

static void let_thread_run(bool over)
{
    g_mutex_lock(&world.lock);
    world.over = over;
    world.thread_runs |= world.now_s + 1e-9 >= world.wake_s;
    g_cond_broadcast(&world.changed);
    while (world.thread_runs && !over)
        g_cond_wait(&world.changed, &world.lock);
    g_mutex_unlock(&world.lock);
}

static GArray *read_machine(void)
{
    GArray *const lines = g_array_new(true, true, sizeof(line));
    g_autofree char *text = NULL;
    g_auto(GStrv) rows =
        g_strsplit(g_file_get_contents("machine", &text, NULL, NULL) ? text : "", "\n", -1);
    for (char **row = rows; *row && **row; row++) {
        g_auto(GStrv) words = g_strsplit(*row, " ", -1);
        const line next = {.verb = g_intern_string(words[0]),
                           .path = g_intern_string(words[1]),
                           .value = g_ascii_strtod(words[2], NULL),
                           .more = words[3] ? g_ascii_strtod(words[3], NULL) : 0,
                           .joules = 1};
        g_array_append_val(lines, next);
    }
    return lines;
}

static bool is(const line *self, const char *verb)
{
    return strcmp(self->verb, verb) == 0;
}

/* In place, as the fake PMU keeps its files open. Spaces cover what was there. */
static void show(const char *path, const char *format, ...) G_GNUC_PRINTF(2, 3);
static void show(const char *path, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    g_autofree char *text = g_strdup_vprintf(format, values);
    va_end(values);
    FILE *const file = fopen(path, "r+");
    if (!file || fprintf(file, "%s\n%24s", text, "") < 0 || fclose(file) != 0)
        g_error("cannot write %s", path);
}

static double limit_w(const line *counter)
{
    g_autofree char *zone = g_path_get_dirname(counter->path);
    return es_sysfs_number("%s/enabled", zone) == 1
               ? es_sysfs_number("%s/constraint_1_power_limit_uw", zone) / 1e6
               : INFINITY;
}

static void move(line *self, double load, double wall_s, double span_s)
{
    self->joules += span_s * fmin(load * self->value, is(self, "count") ? limit_w(self) : INFINITY);
    const double unshown_s = wall_s - self->shown_s + 1e-9;
    if (is(self, "count")) {
        show(self->path, "%.0f", 1e6 * fmod(self->joules, self->more));
    } else if (is(self, "pmu")) {
        show(self->path, "%.0f", ldexp(self->joules, 32));
    } else if (is(self, "scan") && unshown_s >= SCAN_S) {
        if (self->more > 0)
            show(self->path, "%.0f J %.0f us", floor(self->joules), 1e6 * (1.7e9 + wall_s));
        else
            show(self->path, "%.0f J", floor(self->joules));
        self->shown_s = wall_s;
    } else if (is(self, "sense") && unshown_s >= self->more) {
        show(self->path, "%.0f", (self->joules - self->shown_j) / unshown_s);
        self->shown_s = wall_s;
        self->shown_j = self->joules;
    }
}

static void run_hardware(line *lines, double wall_s)
{
    double load = 1;
    for (const line *next = lines; next->verb; next++) {
        if (is(next, "swing"))
            load *= 1 + next->value * cos(2 * G_PI * wall_s / next->more);
        if (is(next, "law"))
            load *= 0.2 + 0.8 * pow(es_sysfs_number("%s", next->path) / next->value, 2.7);
        if (fabs(wall_s - next->more) >= TICK_S / 2)
            continue;
        if (is(next, "put"))
            show(next->path, "%.0f", next->value);
        for (line *other = lines; other < next; other++) {
            if (other->path == next->path && is(next, "set"))
                other->joules = next->value;
            if (other->path == next->path && is(next, "load"))
                other->value = next->value;
        }
    }
    for (line *next = lines; next->verb; next++)
        move(next, load, wall_s, TICK_S);
}

/* The hardware was running before the run began, and not in step with it. */
static void run(es_observer observer, line *lines, double seconds, es_sample *sample)
{
    static const int TICKS_BEFORE = 53;
    const double begin_s = world.now_s;
    for (line *next = lines; next->verb; next++) {
        next->shown_s = -TICKS_BEFORE * TICK_S;
        next->shown_j = next->joules;
    }
    for (int tick = 1 - TICKS_BEFORE; tick <= lround(seconds / TICK_S); tick++) {
        run_hardware(lines, tick * TICK_S);
        if (tick < 0)
            continue;
        sample->wall_s = tick * TICK_S;
        world.now_s = begin_s + sample->wall_s;
        if (tick == 0)
            observer.begin(observer.self);
        let_thread_run(false);
        if (tick > 0)
            observer.tick(observer.self, sample);
    }
    observer.end(observer.self, sample);
}

static void run_and_print(es_power *power, double seconds, uint32_t threads)
{
    const double setup_s = world.now_s;
    g_autoptr(GArray) lines = read_machine();
    g_autofree es_thread_sample *cores = g_new0(es_thread_sample, threads);
    es_outcome outcome = {.totals.wall_s = seconds,
                          .own = {.thread_count = threads, .threads = cores}};
    run(es_power_observer(power), &g_array_index(lines, line, 0), seconds, &outcome.own);
    /* What the hardware was left at, before it is put back. */
    g_auto(GStrv) watched = g_strsplit(g_getenv("WATCH") ? g_getenv("WATCH") : "", ",", -1);
    json_t *const seen = json_array();
    for (char **path = watched; *path; path++)
        json_array_append_new(seen, json_real(es_sysfs_number("%s", *path)));

    json_t *const summary = es_power_finish(power, &outcome)->summary;
    json_object_set_new(summary, "watched", seen);
    json_object_set_new(summary, "setup_s", json_real(setup_s));
    json_dumpf(summary, stdout, 0);
    print_notes(power);
    let_thread_run(true);
    es_power_close(power);
}

int main(G_GNUC_UNUSED int argc, char **argv)
{
    int provided = 0;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    g_autoptr(es_config) config = configure(argv + 3);
    const es_protocol protocol = {0};
    const es_job job = {.comm = MPI_COMM_WORLD, .config = config, .protocol = &protocol};
    es_sim sim = {.threads = (uint32_t)g_ascii_strtoull(argv[2], NULL, 10)};
    g_autoptr(GError) error = NULL;
    es_power *const power = es_power_open(&job, &sim, &error);
    if (power)
        run_and_print(power, g_ascii_strtod(argv[1], NULL), sim.threads);
    else
        fprintf(stderr, "%s\n", error->message);
    MPI_Finalize();
    return power ? EXIT_SUCCESS : error->code;
}
