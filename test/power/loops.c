/* The governor's loop, the cap's loop and the summary, on real ranks in made-up time. The generic
 * profile has 10 W a node. A core draws 8.486 W at 3 GHz, and 1.578 W at 1 GHz. */
#include "test/system/launch.h"

#define assert_close(value, truth, share) ck_assert_double_eq_tol(value, truth, (share) * (truth))

static job *run_rig(const char *env, const char *protocol, const char *habits, const char *settings)
{
    const job_spec spec = {
        .ranks = (uint32_t)strlen(habits), .program = "test/power/ranks_rig", .env = env};
    job *const run =
        job_run(spec, "%s %s power.meter=model power.dvfs=emulated power.profile=generic %s",
                protocol, habits, settings);
    assert_status(run, 0);
    return run;
}

/* From 2.2 GHz, as shares of 3 GHz. */
#define STAYS "0.733"
#define FALLS "0.733 0.600 0.467 0.333"
#define RISES "0.733 0.867 1.000"

/* Each metric sees the fault of one rank, and not those of the others. */
static const struct {
    const char *protocol, *habits, *settings;
    const char *speeds[3];
} courses[] = {
    {"optimistic", "eur", "power.governor=lowpower", {FALLS, STAYS, STAYS}},
    {"optimistic",
     "eur",
     "power.governor=lowpower power.metric=utilization",
     {STAYS, FALLS, STAYS}},
    {"optimistic", "eur", "power.governor=lowpower power.metric=rollbacks", {STAYS, STAYS, FALLS}},
    {"conservative", "ew", "power.governor=lowpower", {STAYS, FALLS}},
    {"optimistic", "-e", "power.governor=hybrid", {RISES, FALLS}},
    {"optimistic", "-e", "power.governor=performance", {RISES, "0.733 0.600 0.467"}},
    {"optimistic", "ee", "power.governor=hybrid", {STAYS, STAYS}},
    {"optimistic",
     "-e",
     "power.governor=lowpower power.interval=1.2s",
     {STAYS, "0.733 0.600 0.467"}},
    /* 1 / (0.25 + 0.75 * 3) */
    {"optimistic",
     "--",
     "power.governor=fixed power.frequency=1GHz,3GHz power.stall_share=0.25",
     {"0.400", "1.000"}},
};

START_TEST(every_rank_takes_just_the_steps_that_it_should)
{
    g_autoptr(job) run =
        run_rig(NULL, courses[_i].protocol, courses[_i].habits, courses[_i].settings);
    for (size_t rank = 0; courses[_i].habits[rank]; rank++)
        ck_assert_str_eq(json_string_value(json_array_get(job_field(run, "speeds"), rank)),
                         courses[_i].speeds[rank]);
}

/* Of the cores' six seconds, 0.3 + 2.1 go into events that are undone. */
START_TEST(the_energy_is_shared_out_exactly)
{
    g_autoptr(job) run = run_rig(NULL, "optimistic", "-u", "");
    const double joules = 3 * (10 + 2 * 8.486);
    assert_close(job_number(run, "energy_j"), joules, 1e-9);
    assert_close(job_number(run, "energy_rolled_back_j"), joules * 2.4 / 6, 1e-9);
    assert_close(job_number(run, "energy_above_rest_j"), joules - 3 * (10 + 2 * 0.5), 1e-9);
    g_autoptr(job) told = run_rig(NULL, "optimistic", "-w", "power.rest=20W");
    assert_close(job_number(told, "energy_above_rest_j"), joules - 3 * 20, 1e-9);
    assert_close(job_number(told, "activity_s.spinning"), 2.4, 1e-9);
    assert_close(job_number(told, "activity_s.computing"), 3.6, 1e-9);
}

static const struct {
    const char *settings;
    double cap_w, least_w;
} caps[] = {
    {"power.cap=20W", 20, 18.8},
    /* It draws from 112.46 to 114.06 W, so 97% of either cap would be out of reach. */
    {"power.cap=113.5W power.profile=epyc-7502", 113.5, 113.2},
    {"power.cap=115W power.profile=epyc-7502", 115, 114.05},
    {"power.cap=2W power.profile=snapdragon-845", 2, 1.88},
};

START_TEST(a_cap_is_held_from_the_start)
{
    g_autoptr(job) run = run_rig(NULL, "conservative", "--", caps[_i].settings);
    ck_assert(json_is_true(job_field(run, "cap_met")));
    ck_assert_double_gt(job_number(run, "mean_power_w"), caps[_i].least_w);
    ck_assert_double_le(job_number(run, "cap_peak_w"), caps[_i].cap_w);
    ck_assert_double_eq(job_number(run, "cap_over_s"), 0);
}

/* Under 20 W, a node with one rank needs no slowing. */
START_TEST(each_node_has_its_own_base_power_and_cap)
{
    g_autoptr(job) run = run_rig("ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD='" BUILD_DIR
                                 "/test/power/.libs/two_per_node.so'",
                                 "conservative", "---", "power.cap=20W");
    ck_assert(json_is_true(job_field(run, "cap_met")));
    ck_assert_str_eq(job_text(run, "speeds.2"), "1.000");
    assert_close(job_number(run, "mean_power_w") - 18.486, 0.97 * 20, 0.02);
    ck_assert_double_eq(job_number(run, "rest_power_w"), 2 * 10 + 3 * 0.5);
}

/* Two cores at the lowest frequency make 13.156 W. */
START_TEST(a_cap_is_met_or_missed_by_a_hair)
{
    g_autoptr(job) met = run_rig(NULL, "conservative", "--", "power.cap=13.16W");
    ck_assert(json_is_true(job_field(met, "cap_met")));
    g_autoptr(job) missed = run_rig(NULL, "conservative", "--", "power.cap=13.15W");
    ck_assert(json_is_false(job_field(missed, "cap_met")));
    ck_assert_str_eq(job_text(missed, "speeds.1"), "0.333");
    assert_close(job_number(missed, "cap_over_s"), 3, 1e-9);
    assert_contains(missed->err,
                    "cap of 13.15 W cannot be met: at the lowest frequency the node drew 13.2 W");
}

int main(void)
{
    TCase *const tests = tcase_create("loops");
    add_table_test(tests, every_rank_takes_just_the_steps_that_it_should, courses);
    tcase_add_test(tests, the_energy_is_shared_out_exactly);
    add_table_test(tests, a_cap_is_held_from_the_start, caps);
    tcase_add_test(tests, each_node_has_its_own_base_power_and_cap);
    tcase_add_test(tests, a_cap_is_met_or_missed_by_a_hair);
    return run_suite("loops", tests);
}
