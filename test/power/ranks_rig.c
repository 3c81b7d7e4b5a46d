/* Usage: ranks_rig optimistic|conservative HABITS [power.KEY=VALUE ...]
 * The power module under a stand-in for the engine: real ranks of one thread, which go through
 * three seconds of made-up time in step. HABITS has a letter of `habits` for each rank. It prints
 * the summary, with `speeds`: for each rank, the speeds that the emulation gave it in turn. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "test/power/stand_in.h"

enum {
    TICKS = 300,
    TRACE_BYTES = 4096
};

static const double TICK_S = 0.01;

/* What a rank does in a second, in which it runs 1,000 events. */
static const struct habit {
    char letter;
    double undone, undone_s, rollbacks, waiting_s;
} habits[] = {
    {'-', 100, 0.1, 10, 0},  {'e', 700, 0.1, 10, 0},    {'u', 100, 0.7, 10, 0},
    {'r', 100, 0.1, 100, 0}, {'w', 100, 0.02, 10, 0.8},
};

static const struct habit *find_habit(char letter)
{
    for (size_t i = 0; i < G_N_ELEMENTS(habits); i++)
        if (habits[i].letter == letter)
            return &habits[i];
    g_error("no habit %c", letter);
}

static void pass_time(es_sample *sample, es_thread_sample *thread, const struct habit *habit,
                      double wall_s)
{
    sample->wall_s = wall_s;
    sample->counters[ES_EVENTS_PROCESSED] = (uint64_t)(1000 * wall_s);
    sample->counters[ES_EVENTS_ROLLED_BACK] = (uint64_t)(habit->undone * wall_s);
    sample->counters[ES_ROLLBACKS_PRIMARY] = (uint64_t)(habit->rollbacks * wall_s + 1e-6);
    sample->phase_s[ES_PHASE_EVENTS] = (1 - habit->waiting_s) * wall_s;
    sample->wasted_s = habit->undone_s * wall_s;
    thread->waiting_s = habit->waiting_s * wall_s;
}

static void trace_speed(GString *trace, double speed)
{
    g_autofree char *word = g_strdup_printf(" %.3f", speed);
    if (!g_str_has_suffix(trace->str, word))
        g_string_append(trace, word);
}

static void print_summary(json_t *summary, const GString *trace, int ranks)
{
    char own[TRACE_BYTES] = "";
    g_strlcpy(own, trace->str + 1, sizeof own);
    g_autofree char *all = g_malloc((size_t)ranks * TRACE_BYTES);
    MPI_Gather(own, TRACE_BYTES, MPI_CHAR, all, TRACE_BYTES, MPI_CHAR, 0, MPI_COMM_WORLD);
    if (!summary)
        return;
    json_t *const speeds = json_array();
    for (size_t rank = 0; rank < (size_t)ranks; rank++)
        json_array_append_new(speeds, json_string(all + rank * TRACE_BYTES));
    json_object_set_new(summary, "speeds", speeds);
    json_dumpf(summary, stdout, 0);
}

int main(G_GNUC_UNUSED int argc, char **argv)
{
    int rank = 0;
    int ranks = 0;
    MPI_Init(NULL, NULL);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    g_autoptr(es_config) config = configure(argv + 3);
    const es_protocol protocol = {.optimistic = strcmp(argv[1], "optimistic") == 0};
    const es_job job = {.comm = MPI_COMM_WORLD, .config = config, .protocol = &protocol};
    es_sim sim = {.threads = 1, .speed = {1}};
    g_autoptr(GError) error = NULL;
    es_power *const power = es_power_open(&job, &sim, &error);
    if (!power)
        g_error("%s", error->message);

    es_thread_sample thread = {0};
    es_outcome outcome = {.totals.wall_s = TICKS * TICK_S,
                          .own = {.thread_count = 1, .threads = &thread}};
    const es_observer observer = es_power_observer(power);
    g_autoptr(GString) trace = g_string_new(NULL);
    observer.begin(observer.self);
    for (int tick = 1; tick <= TICKS; tick++) {
        trace_speed(trace, sim.speed[0]);
        pass_time(&outcome.own, &thread, find_habit(argv[2][rank]), tick * TICK_S);
        observer.tick(observer.self, &outcome.own);
        MPI_Barrier(MPI_COMM_WORLD); /* so a message takes a tick or two, on any machine */
    }
    observer.end(observer.self, &outcome.own);
    print_summary(es_power_finish(power, &outcome)->summary, trace, ranks);
    print_notes(power);
    es_power_close(power);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
