/* A run that tunes itself, on the simulated cluster. Its timing is fixed, so the best choice is
 * known. */
#include "test/system/simulated.h"

/* A second of simulated time is 50,000 events on a rank. */
#define CLUSTER "--simgrid.event=20us --simgrid.save=20us "
#define WIDE "--phold.lps=512 --phold.lookahead=0.9 --phold.remote=0.05 --end=1000"
#define TORUS "--model=queueing --queueing.topology=torus --queueing.size=4 --end=20000"
#define HOT                                                                                        \
    "--phold.lps=256 --phold.events=4 --phold.lookahead=0.5 --phold.hotspot=40 "                   \
    "--phold.hot_lps=32 "

static job *tune(uint32_t ranks, const char *model, const char *flags)
{
    job *const run = simulate(ranks, CLUSTER "%s %s", model, flags);
    g_autoptr(job) native = job_run((job_spec){0}, "run --json %s", model);
    ck_assert_str_eq(job_text(run, "digest"), job_text(native, "digest"));
    ck_assert(json_equal(job_field(run, "results"), job_field(native, "results")));
    return run;
}

static double speed_over(const job *run, const job *other)
{
    return job_number(other, "wall_s") / job_number(run, "wall_s");
}

static uint32_t count_decisions(const job *run, const char *reason)
{
    const json_t *const all = job_field(run, "tuning");
    uint32_t count = 0;
    for (size_t i = 0; i < json_array_size(all); i++)
        count += g_str_equal(json_string_value(json_object_get(json_array_get(all, i), "reason")),
                             reason);
    return count;
}

START_TEST(it_leaves_time_warp_where_saving_is_dear)
{
    g_autoptr(job) tuned = tune(2, WIDE, "--out out");
    g_autoptr(job) best = tune(2, WIDE, "--protocol=cmb");
    g_autoptr(job) warp = tune(2, WIDE, "--protocol=timewarp");
    ck_assert_double_ge(speed_over(tuned, best), 0.9);
    ck_assert_double_ge(speed_over(tuned, warp), 1.6);
    ck_assert_str_eq(job_text(tuned, "tuning.0.reason"), "the run began");
    ck_assert_uint_eq(job_count(tuned, "tuning.0.ranks"), 2);
    ck_assert_str_eq(job_text(tuned, "protocol"), job_text(tuned, "tuning.0.protocol"));
    ck_assert_str_eq(job_text(tuned, "tuning.0.evidence.0.protocol"), "timewarp");
    g_autofree char *saved = read_text("out/config.ini");
    ck_assert(g_regex_match_simple("^protocol += auto", saved, G_REGEX_MULTILINE, 0));
}
END_TEST

START_TEST(it_gathers_on_one_rank_and_the_others_sleep)
{
    static const char slow[] = "--simgrid.local_latency=200us";
    g_autoptr(job) tuned = tune(4, TORUS, slow);
    g_autoptr(job) alone = tune(1, TORUS, slow);
    ck_assert_str_eq(job_text(tuned, "protocol"), "sequential");
    ck_assert_double_ge(speed_over(tuned, alone), 0.75);
    ck_assert_double_le(job_number(tuned, "cpu_s"), 2 * job_number(tuned, "wall_s"));
    g_autoptr(job) kept =
        tune(2, TORUS " --end=2000", "--simgrid.local_latency=200us --run.migrate=no");
    ck_assert_uint_eq(job_count(kept, "tuning.0.ranks"), 2);
}
END_TEST

/* The generic machine, but for what it draws beside its cores. */
static void write_profile(const char *static_line)
{
    g_autofree char *profile = read_text(SOURCE_DIR "/power/profiles/generic.ini");
    g_autoptr(GRegex) base = g_regex_new("^static =.*$", G_REGEX_MULTILINE, 0, NULL);
    g_autofree char *lean = g_regex_replace_literal(base, profile, -1, 0, static_line, 0, NULL);
    write_text("lean.ini", lean);
}

/* Where a rank's core draws most of the power, a second one that gains little is not worth its
 * joules. */
START_TEST(the_objective_changes_the_choice)
{
    static const char model[] = "--phold.lps=64 --phold.lookahead=0.5 --end=6000";
    static const char machine[] = "--simgrid.local_latency=350us --power.profile=lean.ini";
    write_profile("static = 0W");
    g_autofree char *frugally = g_strconcat(machine, " --run.objective=energy", NULL);
    g_autoptr(job) quick = tune(2, model, machine);
    g_autoptr(job) frugal = tune(2, model, frugally);
    ck_assert_uint_eq(job_count(quick, "tuning.0.ranks"), 2);
    ck_assert_uint_eq(job_count(frugal, "tuning.0.ranks"), 1);
    ck_assert_double_lt(job_number(frugal, "energy_j"), job_number(quick, "energy_j"));
}
END_TEST

/* A cycle takes (2.5 W + 2.2 nF V^2 f) / f: 3.58, 3.12, 3.02, 3.08, 3.25 and 3.50 nJ from 1 GHz up.
 */
static const struct {
    const char *objective;
    double mhz;
} optima[] = {{"energy", 1800}, {"edp", 3000}};

START_TEST(it_finds_the_best_frequency)
{
    write_profile("static = 2W");
    g_autofree char *flags =
        g_strconcat("--power.profile=lean.ini --run.objective=", optima[_i].objective, NULL);
    g_autoptr(job) run = tune(1, TORUS " --end=10000", flags);
    ck_assert_double_eq(job_number(run, "tuning.0.frequency_mhz"), optima[_i].mhz);
    ck_assert_double_eq(job_number(run, "frequency_mhz.0"), optima[_i].mhz);
    ck_assert_uint_eq(json_array_size(job_field(run, "tuning.0.evidence")), 6);
    ck_assert_double_eq(job_number(run, "tuning.0.evidence.5.frequency_mhz"), 1000);
    ck_assert_double_eq_tol(job_number(run, "tuning.0.evidence.0.event_rate") /
                                job_number(run, "tuning.0.evidence.5.event_rate"),
                            3, 0.05);
}
END_TEST

START_TEST(energy_needs_a_meter)
{
    g_autoptr(job) run =
        job_run((job_spec){.program = PROGRAM}, "run --run.objective=edp --power.meter=none");
    assert_status(run, 2);
    assert_contains(run->err, "run.objective: it needs energy, but power.meter is none");
}
END_TEST

static const char *const untuned[] = {"--protocol=timewarp", "--timewarp.cancellation=lazy",
                                      "--cmb.nulls=auto", "--power.governor=none"};

START_TEST(a_choice_of_the_users_is_kept)
{
    g_autoptr(job) run = tune(2, WIDE " --end=100", untuned[_i]);
    ck_assert_str_eq(job_text(run, "protocol"), "timewarp");
    ck_assert_uint_eq(json_array_size(job_field(run, "tuning")), 0);
}
END_TEST

static const char *const imbalances[] = {HOT "--end=400", HOT
                                         "--end=1200 --phold.hot_period=400 --phold.hot_lps=64"};

START_TEST(lps_follow_the_load_under_a_named_protocol)
{
    g_autoptr(job) fixed = tune(4, imbalances[_i], "--protocol=treebarrier");
    g_autoptr(job) moved = tune(4, imbalances[_i], "--protocol=treebarrier --run.migrate=yes");
    ck_assert_str_eq(job_text(moved, "protocol"), "treebarrier");
    ck_assert_uint_gt(count_decisions(moved, "the load was uneven"), (uint32_t)_i * 2);
    ck_assert_double_ge(speed_over(moved, fixed), 1.8);
}
END_TEST

/* The multicore's own mapping gives rank 0 all of the network. */
START_TEST(links_move_with_their_lps)
{
    static const char model[] = "--model=multicore --multicore.cores=16 --end=6000";
    g_autoptr(job) fixed = tune(3, model, "--protocol=treebarrier");
    g_autoptr(job) moved = tune(3, model, "--protocol=treebarrier --run.migrate=yes");
    ck_assert_uint_gt(count_decisions(moved, "the load was uneven"), 0);
    ck_assert_double_ge(speed_over(moved, fixed), 1.05);
    ck_assert_uint_le(job_count(moved, "gvt_rounds"), job_count(fixed, "gvt_rounds"));
}
END_TEST

/* The events gather ever more on one LP, until a second rank is of no use. */
START_TEST(it_looks_again_when_the_model_changes)
{
    g_autoptr(job) run =
        tune(4,
             "--phold.lps=256 --phold.events=4 --phold.lookahead=0.9 --phold.remote=0.002 "
             "--phold.hotspot=1e6 --end=1000",
             "");
    ck_assert_uint_gt(count_decisions(run, "the cost of an event changed"), 0);
}
END_TEST

int main(void)
{
    if (!simulator_is_built())
        return SKIPPED;
    TCase *const tests = tcase_create("tuning");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, it_leaves_time_warp_where_saving_is_dear);
    tcase_add_test(tests, it_gathers_on_one_rank_and_the_others_sleep);
    tcase_add_test(tests, the_objective_changes_the_choice);
    add_table_test(tests, it_finds_the_best_frequency, optima);
    tcase_add_test(tests, energy_needs_a_meter);
    add_table_test(tests, a_choice_of_the_users_is_kept, untuned);
    add_table_test(tests, lps_follow_the_load_under_a_named_protocol, imbalances);
    tcase_add_test(tests, links_move_with_their_lps);
    tcase_add_test(tests, it_looks_again_when_the_model_changes);
    return run_suite("tuning", tests);
}
