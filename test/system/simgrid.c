/* The SimGrid build. Its times are simulated, and here nearly all of them are declared work or
 * latency, so they can be checked on a loaded machine. */
#include "test/system/simulated.h"

/* Each LP runs 100 events of 10 ms, and sends nothing to another. */
#define ONE_SECOND                                                                                 \
    "run --json --end=100.5 --protocol=treebarrier --phold.lookahead=1 --phold.remote=0 "          \
    "--phold.grain=10ms --phold.grain_mode=wait "

#define assert_near(value, expected) ck_assert_double_eq_tol(value, expected, 0.02 * (expected))

static const job_spec simulated = {.program = PROGRAM};

static const char *const protocols[] = {"timewarp", "wolf", "cmb", "treebarrier", "timestepped"};

START_TEST(digest_is_the_native_one)
{
    static const char model[] = "run --json --end=10 --phold.lps=200 --phold.payload=3KB";
    g_autoptr(job) native = job_run((job_spec){0}, "%s", model);
    g_autoptr(job) run = job_run(simulated, "%s --protocol=%s --simgrid.ranks=9 --simgrid.cores=4",
                                 model, protocols[_i]);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "digest"), job_text(native, "digest"));
    ck_assert_uint_eq(job_count(run, "ranks"), 9);
    ck_assert(json_is_false(job_field(run, "oversubscribed")));
    ck_assert(json_is_true(job_field(run, "simulated")));
    ck_assert(json_is_false(job_field(native, "simulated")));
    ck_assert(json_is_null(job_field(run, "peak_rss_mb")));
}
END_TEST

/* Watts of the generic profile: 10 a node, 0.5 a core, and 2.2 nF V^2 f while it is awake. */
static const struct {
    const char *flags;
    double wall_s, power_w;
} machines[] = {
    {"--phold.lps=1", 1, 10 + 0.5 + 7.986},
    {"--phold.lps=1 --power.governor=fixed --power.frequency=1GHz", 3, 10 + 0.5 + 1.078},
    {"--phold.lps=1 --power.governor=fixed --power.frequency=1GHz --power.stall_share=0.25",
     0.25 + 0.75 * 3, 10 + 0.5 + 1.078},
    {"--phold.lps=1 --simgrid.ranks=2 --run.idle=spin --power.profile=epyc-7502", 1,
     111.37 + 1.344 + 1.072},
    {"--phold.lps=4 --simgrid.ranks=4 --simgrid.cores=2", 1, 2 * 10 + 4 * (0.5 + 7.986)},
    {"--phold.lps=1 --simgrid.ranks=2 --run.idle=spin", 1, 10 + 2 * (0.5 + 7.986)},
    {"--phold.lps=1 --simgrid.ranks=2 --run.idle=sleep --phold.grain=100ms", 10, 11 + 7.986},
};

START_TEST(time_and_energy_follow_the_profile)
{
    g_autoptr(job) run =
        job_run(simulated, ONE_SECOND "--power.profile=generic %s", machines[_i].flags);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "energy_source"), "simgrid");
    ck_assert_ptr_null(strstr(run->err, "no meter"));
    ck_assert_double_ge(job_number(run, "wall_s"), machines[_i].wall_s);
    ck_assert_double_le(job_number(run, "wall_s"), machines[_i].wall_s * 1.1);
    assert_near(job_number(run, "mean_power_w"), machines[_i].power_w);
}
END_TEST

START_TEST(a_node_holds_its_cap)
{
    g_autoptr(job) run =
        job_run(simulated, ONE_SECOND
                "--phold.lps=4 --simgrid.ranks=4 --power.profile=generic --power.cap=25W");
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "dvfs"), "simgrid");
    ck_assert_double_le(job_number(run, "mean_power_w"), 25);
    ck_assert_double_ge(job_number(run, "mean_power_w"), 20);
}
END_TEST

/* On two ranks, each of the 100 barriers is one message each way, and the two cross. */
START_TEST(latency_counts_between_nodes_only)
{
    static const char flags[] = ONE_SECOND "--phold.grain=0 --simgrid.ranks=2 --run.idle=spin "
                                           "--simgrid.latency=5ms";
    g_autoptr(job) apart = job_run(simulated, "%s --simgrid.cores=1", flags);
    g_autoptr(job) together = job_run(simulated, "%s", flags);
    ck_assert_double_ge(job_number(apart, "wall_s"), 0.49);
    ck_assert_double_le(job_number(apart, "wall_s"), 0.7);
    ck_assert_double_le(job_number(together, "wall_s"), 0.2);
}
END_TEST

START_TEST(saved_settings_repeat_the_run)
{
    g_autoptr(job) first = job_run((job_spec){.program = PROGRAM, .env = "ERGOSIM_RANKS=3"},
                                   "run --end=5 --out first");
    assert_status(first, 0);
    assert_contains(first->out, "all simulated by SimGrid");
    g_autofree char *timeline = read_text("first/timeline.csv");
    assert_contains(timeline, "\n2,");
    g_autoptr(job) again = job_run(simulated, "run first/config.ini --json");
    ck_assert_uint_eq(job_count(again, "ranks"), 3);
}
END_TEST

static const struct {
    const char *flags, *message;
} refusals[] = {
    {"--timewarp.workers=1", "cannot start threads"},
    {"--power.meter=rapl", "RAPL would measure the simulator"},
    {"--power.cap=20W --power.cap_mode=rapl", "RAPL would measure the simulator"},
    {"--power.dvfs=cpufreq", "only SimGrid's P-states"},
    {"--power.profile=xeon", "not a shipped profile"},
    {"--simgrid.latncy=1us", "did you mean latency?"},
    {"--simgrid.latency=5", "simgrid.latency"},
};

START_TEST(what_cannot_work_is_refused_once)
{
    g_autoptr(job) run = job_run(simulated, "run --simgrid.ranks=3 %s", refusals[_i].flags);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i].message);
    ck_assert_uint_eq(occurrences(run->err, "\n"), 1);
}
END_TEST

START_TEST(many_channels_get_one_null_for_each_lookahead)
{
    g_autoptr(job) run = job_run(simulated, "run --json --simgrid.ranks=17 --protocol=cmb --end=1 "
                                            "--phold.lps=17000 --phold.lookahead=0.1");
    assert_status(run, 0);
    ck_assert_double_le(job_number(run, "protocol_details.nulls_per_link"), 12);
}
END_TEST

START_TEST(a_study_is_not_resumed_on_another_cluster)
{
    write_text("s.ini",
               "[study]\nprogram = {ergosim_dir}/ergosim-simgrid\nrepeats = 1\nranks = 2\n"
               "launcher = env ERGOSIM_RANKS={ranks}\n[run]\nend = 1\n[simgrid]\ncores = 1\n");
    g_autoptr(job) first = job_run((job_spec){0}, "compare s.ini --out out");
    assert_status(first, 0);
    ck_assert_ptr_null(strstr(first->err, "no effect"));
    g_autoptr(job) second = job_run((job_spec){0}, "compare s.ini --out out --simgrid.latency=5us");
    assert_status(second, 2);
    assert_contains(second->err, "simgrid.latency was 2us and is now 5us");
}
END_TEST

int main(void)
{
    if (!simulator_is_built())
        return SKIPPED;
    TCase *const tests = tcase_create("simgrid");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, digest_is_the_native_one, protocols);
    add_table_test(tests, time_and_energy_follow_the_profile, machines);
    tcase_add_test(tests, a_node_holds_its_cap);
    tcase_add_test(tests, latency_counts_between_nodes_only);
    tcase_add_test(tests, saved_settings_repeat_the_run);
    tcase_add_test(tests, many_channels_get_one_null_for_each_lookahead);
    tcase_add_test(tests, a_study_is_not_resumed_on_another_cluster);
    add_table_test(tests, what_cannot_work_is_refused_once, refusals);
    return run_suite("simgrid", tests);
}
