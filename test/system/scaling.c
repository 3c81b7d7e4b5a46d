/* Many ranks on the simulated cluster. Its timing is fixed, so no figure depends on this machine.
 */
#include "engine/lp/partitioner.h"
#include "test/system/simulated.h"

#define PHOLD "--phold.events=4 --phold.remote=0.1 --end=0.6 "
/* Each of 100 steps has one event on each rank, and nothing to send. */
#define STEPS "--end=100.5 --phold.lookahead=1 --phold.remote=0 "

static const char *const protocols[] = {"timewarp", "wolf", "cmb", "treebarrier", "timestepped"};

static void assert_sequential_digest(const job *run, const char *flags)
{
    g_autoptr(job) native = job_run((job_spec){0}, "run --json %s", flags);
    ck_assert_str_eq(job_text(run, "digest"), job_text(native, "digest"));
}

START_TEST(a_run_repeats_exactly)
{
    static const char flags[] = "--protocol=wolf --simgrid.cores=3 --run.routing=relayed --end=20 "
                                "--phold.lps=90 --timewarp.throttle=none --phold.state=1KB";
    g_autoptr(job) first = simulate(9, flags);
    g_autoptr(job) again = simulate(9, flags);
    ck_assert_uint_gt(job_count(first, "rollbacks_secondary"), 0);
    ck_assert_double_gt(job_number(first, "energy_j"), 0);
    json_object_set(job_field(again, "environment"), "date", job_field(first, "environment.date"));
    ck_assert(json_equal(first->summary, again->summary));
}
END_TEST

START_TEST(a_timeline_does_not_slow_a_cluster_with_slow_messages)
{
    static const char flags[] = "--protocol=treebarrier --end=20 --simgrid.cores=1 "
                                "--simgrid.overhead=3ms --simgrid.latency=1ms";
    g_autoptr(job) plain = simulate(8, flags);
    g_autoptr(job) traced = simulate(8, "%s --out out", flags);
    ck_assert_double_eq_tol(job_number(traced, "wall_s") / job_number(plain, "wall_s"), 1, 0.01);
}
END_TEST

START_TEST(a_study_sees_no_noise_in_fixed_timing)
{
    write_text("s.ini", "[study]\nprogram = {ergosim_dir}/ergosim-simgrid\nrepeats = 1\n"
                        "launcher = env ERGOSIM_RANKS={ranks}\n[sweep]\nprotocol = cmb, wolf\n"
                        "[run]\nend = 1\n[simgrid]\ntiming = fixed\n");
    g_autoptr(job) run = job_run((job_spec){0}, "compare s.ini --out out");
    assert_contains(run->out, "% more.");
    ck_assert_ptr_null(strstr(run->out, "noise"));
}
END_TEST

/* With the cost at 1 ms, all else is lost beside so many of it. */
static const struct {
    uint32_t ranks;
    const char *flags;
    double times;
} costs[] = {
    {1, STEPS "--phold.lps=3 --simgrid.event=1ms", 300},
    {1, STEPS "--phold.lps=3 --simgrid.save=1ms --protocol=timewarp", 300},
    {1,
     STEPS "--phold.lps=1 --simgrid.byte=1us --protocol=timewarp --phold.state=1000 "
           "--timewarp.checkpoint=1",
     100},
    {2, STEPS "--phold.lps=2 --simgrid.local_overhead=1ms --protocol=treebarrier", 2 * 101},
    {2, STEPS "--phold.lps=2 --simgrid.overhead=1ms --protocol=treebarrier --simgrid.cores=1",
     2 * 101},
    {2, STEPS "--phold.lps=2 --simgrid.local_latency=1ms --protocol=treebarrier", 101},
    /* Two reports of 48 bytes cross each node's link in each barrier. */
    {2,
     STEPS "--phold.lps=2 --simgrid.bandwidth=96000 --protocol=treebarrier --simgrid.cores=1 "
           "--run.idle=spin",
     101},
};

START_TEST(stated_costs_are_charged)
{
    g_autoptr(job) run = simulate(costs[_i].ranks, "%s", costs[_i].flags);
    ck_assert_double_eq_tol(job_number(run, "wall_s") * 1e3, costs[_i].times, costs[_i].times / 40);
}
END_TEST

START_TEST(rollbacks_and_records_are_charged)
{
    g_autoptr(job) run = simulate(
        8,
        "--simgrid.rollback=1ms --simgrid.cores=2 --end=5 --phold.lps=64 --timewarp.throttle=none");
    const double undone = job_number(run, "events_rolled_back");
    ck_assert_double_gt(undone, 0);
    ck_assert_double_eq_tol(job_number(run, "phase_s.rollback") * 1e3, undone, undone / 40);
    g_autoptr(job) relayed = simulate(8, "--simgrid.record=1ms --simgrid.cores=2 --end=5 "
                                         "--protocol=treebarrier --run.routing=relayed");
    const double hops =
        job_number(relayed, "events_remote") + job_number(relayed, "records_relayed");
    ck_assert_uint_gt(job_count(relayed, "records_relayed"), 0);
    ck_assert_double_eq_tol(job_number(relayed, "phase_s.network") * 1e3, 2 * hops, hops / 20);
}
END_TEST

START_TEST(costs_that_do_not_count_are_noted)
{
    g_autoptr(job) measured = simulate(1, "--simgrid.timing=measured --simgrid.event=1us --end=1");
    assert_contains(measured->err, "unless simgrid.timing is fixed");
    g_autoptr(job) costly = simulate(1, STEPS "--phold.lps=1 --phold.grain=10ms");
    assert_contains(costly->err, "but fixed timing charged");
}
END_TEST

START_TEST(eight_nodes_keep_most_of_one_nodes_rate)
{
    static const char share[] = PHOLD "--simgrid.cores=16 --protocol=%s --phold.lps=%u";
    g_autoptr(job) node = simulate(16, share, protocols[_i], 16 * 4096);
    g_autoptr(job) many = simulate(128, share, protocols[_i], 128 * 4096);
    assert_sequential_digest(many, PHOLD "--phold.lps=524288");
    ck_assert_double_ge(job_number(many, "event_rate") / 8, 0.5 * job_number(node, "event_rate"));
    ck_assert_uint_le(job_count(many, "most_peers"), 15 + 1 + 4);
    ck_assert_double_le(job_number(many, "most_memory_mb"),
                        1.2 * job_number(node, "most_memory_mb"));
    /* Six windows would take 6 * 127 on each rank, if every rank were told. */
    ck_assert_uint_le(job_count(many, "null_messages"), 128 * 250);
}
END_TEST

/* Sent to each rank, a call and its release would take 2 * 127 messages. */
START_TEST(wolf_calls_are_combined)
{
    static const char model[] = "--phold.lps=16384 --phold.events=4 --phold.lookahead=0 --end=1";
    g_autoptr(job) run = simulate(
        128,
        "--simgrid.cores=16 --protocol=wolf --timewarp.throttle=window --timewarp.window=0.5 %s",
        model);
    assert_sequential_digest(run, model);
    ck_assert_uint_gt(job_count(run, "protocol_details.wolf_pauses"), 0);
    ck_assert_uint_gt(job_count(run, "wolf_calls"), 10);
    ck_assert_uint_le(job_count(run, "most_peers"), 15 + 1 + 4);
    ck_assert_uint_lt(job_count(run, "protocol_details.wolf_messages"),
                      127 * job_count(run, "wolf_calls"));
}
END_TEST

/* A table of every LP would take 4 bytes for each, and all the links 96. */
START_TEST(a_mesh_is_held_in_parts_and_sent_directly)
{
    static const char mesh[] = PHOLD "--phold.topology=mesh --phold.lps=102400";
    g_autoptr(job) run = simulate(64, "--simgrid.cores=4 --protocol=cmb %s", mesh);
    assert_sequential_digest(run, mesh);
    ck_assert_str_eq(job_text(run, "mapping"), es_partitioner_present ? "graph" : "block");
    ck_assert_uint_eq(job_count(run, "records_relayed"), 0);
    ck_assert_double_le(job_number(run, "most_memory_mb"), 0.9);
}
END_TEST

START_TEST(fanout_and_step_have_their_effect)
{
    static const char flags[] = STEPS "--phold.lps=21 --simgrid.local_latency=1ms --run.idle=spin";
    static const struct {
        const char *flags;
        double depth, barriers;
    } trees[] = {{"--protocol=treebarrier", 2, 101},
                 {"--protocol=timestepped", 2, 102},
                 {"--protocol=timestepped --timestepped.step=0.5", 2, 202},
                 {"--protocol=treebarrier --treebarrier.fanout=2", 4, 101},
                 {"--protocol=treebarrier --treebarrier.fanout=20", 1, 101}};
    g_autoptr(job) run = simulate(21, "%s %s", flags, trees[_i].flags);
    const double hops = 2 * trees[_i].depth * trees[_i].barriers;
    ck_assert_double_eq_tol(job_number(run, "wall_s") * 1e3, hops, hops / 40);
    if (strstr(trees[_i].flags, "treebarrier"))
        ck_assert_double_eq(job_number(run, "protocol_details.tree_depth"), trees[_i].depth);
}
END_TEST

/* Only the first 64 ranks have an LP. The others are all alike, so only the mean of all shows that
 * they have little to do. */
START_TEST(observers_reach_every_rank)
{
    g_autoptr(job) run = simulate(
        130, STEPS "--simgrid.cores=16 --phold.lps=64 --phold.grain=4ms --phold.grain_mode=wait "
                   "--protocol=treebarrier --power.governor=lowpower --power.profile=generic "
                   "--out out");
    ck_assert_double_gt(job_number(run, "frequency_mhz.63"), job_number(run, "frequency_mhz.64"));
    ck_assert_double_gt(job_number(run, "frequency_mhz.0"), job_number(run, "frequency_mhz.129"));
    g_autofree char *timeline = read_text("out/timeline.csv");
    ck_assert_uint_ge(occurrences(timeline, "\n0,"), 3);
    ck_assert_uint_eq(occurrences(timeline, "\n129,"), occurrences(timeline, "\n0,"));
    ck_assert_uint_eq(occurrences(timeline, "\n"), 1 + 130 * occurrences(timeline, "\n0,"));
}
END_TEST

int main(void)
{
    if (!simulator_is_built())
        return SKIPPED;
    TCase *const tests = tcase_create("scaling");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, a_run_repeats_exactly);
    tcase_add_test(tests, a_timeline_does_not_slow_a_cluster_with_slow_messages);
    tcase_add_test(tests, a_study_sees_no_noise_in_fixed_timing);
    add_table_test(tests, stated_costs_are_charged, costs);
    tcase_add_test(tests, rollbacks_and_records_are_charged);
    tcase_add_test(tests, costs_that_do_not_count_are_noted);
    add_table_test(tests, eight_nodes_keep_most_of_one_nodes_rate, protocols);
    tcase_add_test(tests, wolf_calls_are_combined);
    tcase_add_test(tests, a_mesh_is_held_in_parts_and_sent_directly);
    tcase_add_loop_test(tests, fanout_and_step_have_their_effect, 0, 5);
    tcase_add_test(tests, observers_reach_every_rank);
    return run_suite("scaling", tests);
}
