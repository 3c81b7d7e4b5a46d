/* The queueing networks and the multicore give one answer under every protocol and option. */
#include "test/rig/batch.h"

typedef struct workload {
    const char *words;
    double window; /* a few lookaheads */
    bool clocked;
} workload;

#define QUEUEING "run.model=queueing queueing.delay=0.5 run.end=150 "
#define HETEROGENEOUS "run.model=queueing queueing.heterogeneous=true "

static const workload workloads[] = {
    {QUEUEING "queueing.topology=pipeline", 3, false},
    {QUEUEING "queueing.topology=omega", 3, false},
    {QUEUEING "queueing.topology=torus", 3, false},
    {HETEROGENEOUS "queueing.size=5 queueing.delay=500 run.end=150000", 3000, false},
    {HETEROGENEOUS "queueing.topology=torus run.end=25", 0.5, false},
    /* Small caches and much sharing, so that a short run has every kind of message. */
    {"run.model=multicore multicore.miss_rate=0.3 multicore.sharing=0.5 multicore.shared_size=1KB "
     "multicore.l1_size=256 multicore.l2_size=256 multicore.memory_latency=5 run.end=700",
     8, true},
};

#define TIMEWARP "run.protocol=timewarp timewarp."
#define CMB "run.protocol=cmb cmb.nulls="

static const char *const options[] = {
    TIMEWARP "throttle=auto",
    TIMEWARP "throttle=none",
    TIMEWARP "throttle=gpw",
    TIMEWARP "throttle=gpw timewarp.spread=0.5 timewarp.kmax=3",
    TIMEWARP "cancellation=lazy",
    TIMEWARP "checkpoint=1",
    TIMEWARP "checkpoint=7 timewarp.cancellation=lazy run.mapping=roundrobin",
    "run.protocol=wolf wolf.scope=all",
    "run.protocol=wolf wolf.scope=affected",
    CMB "baseline",
    CMB "blocked",
    CMB "paced",
    "run.protocol=treebarrier",
    "run.protocol=timestepped",
};

/* Round-robin cuts every kind of link, so that each part's forecast is relied on. */
static const char *const clocked_options[] = {CMB "safe", CMB "edge", CMB "forecast",
                                              CMB "forecast run.mapping=roundrobin"};

static void add_options(batch *cases, const workload *load, uint32_t ranks)
{
    for (size_t i = 0; i < G_N_ELEMENTS(options); i++)
        batch_add(cases, ranks, "%s %s", load->words, options[i]);
    for (size_t i = 0; load->clocked && i < G_N_ELEMENTS(clocked_options); i++)
        batch_add(cases, ranks, "%s %s", load->words, clocked_options[i]);
    batch_add(cases, ranks, "%s " TIMEWARP "throttle=window timewarp.window=%g", load->words,
              load->window);
}

/* Equal digests would say little of Time Warp if nothing had been undone. */
static void run_and_compare(batch *cases)
{
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 0, "stop_reason"), "end time reached");
    ck_assert_double_gt(batch_total(cases, "timewarp", "events_rolled_back"), 0);
}

START_TEST(every_option_agrees_on_2_3_and_5_ranks)
{
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, workloads[_i].words);
    add_options(cases, &workloads[_i], 2);
    add_options(cases, &workloads[_i], 3);
    add_options(cases, &workloads[_i], 5);
    for (uint32_t ranks = 1; ranks <= 3; ranks++)
        for (uint32_t workers = 1; workers <= 4; workers *= 2)
            batch_add(cases, ranks, "%s " TIMEWARP "workers=%u", workloads[_i].words, workers);
    run_and_compare(cases);
}

START_TEST(every_option_agrees_on_the_star_of_17)
{
    const workload *const multicore = &workloads[G_N_ELEMENTS(workloads) - 1];
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, multicore->words);
    add_options(cases, multicore, 17);
    run_and_compare(cases);
}

int main(void)
{
    TCase *const tests = tcase_create("model_options");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, every_option_agrees_on_2_3_and_5_ranks, workloads);
    tcase_add_test(tests, every_option_agrees_on_the_star_of_17);
    return run_suite("model_options", tests);
}
