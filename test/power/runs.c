/* Whole runs with the modelled meter and emulated frequencies. */
#include <math.h>

#include "test/system/launch.h"

#define RUN "run --json --quiet --power.meter=model --power.profile=generic "
#define EMULATED RUN "--power.dvfs=emulated "
/* Sleeping in place of computing keeps each rank's pace the same on a loaded machine. */
#define WAIT " --phold.grain_mode=wait --phold.grain="

static const job_spec one = {0};
static const job_spec two = {.ranks = 2};

/* The last value of a column for one rank, or NaN if that is empty. */
static double last_value(const char *path, const char *column, uint32_t rank)
{
    g_autofree char *text = read_text(path);
    g_auto(GStrv) lines = g_strsplit(g_strchomp(text), "\n", -1);
    g_auto(GStrv) names = g_strsplit(lines[0], ",", -1);
    uint32_t place = 0;
    while (names[place] && strcmp(names[place], column) != 0)
        place++;
    ck_assert_msg(names[place], "%s has no %s", path, column);
    double value = NAN;
    for (char **line = lines + 1; *line; line++) {
        g_auto(GStrv) cells = g_strsplit(*line, ",", -1);
        if (g_ascii_strtoull(cells[0], NULL, 10) == rank)
            value = *cells[place] ? g_ascii_strtod(cells[place], NULL) : NAN;
    }
    return value;
}

#define assert_close(value, truth, share) ck_assert_double_eq_tol(value, truth, (share) * (truth))

START_TEST(modelled_energy_follows_the_profile_and_adds_up)
{
    write_text("mine.ini", "[profile]\nstatic = 7W\nidle = 1W\ncapacitance_nf = 2\n"
                           "nominal = 2GHz\n[volts]\n2GHz = 1\n1GHz = 0.5\n");
    g_autoptr(job) run =
        job_run(two, EMULATED "--protocol=timewarp --end=200 --run.idle=yield --out out "
                              "--power.profile=mine.ini --power.governor=fixed "
                              "--power.frequency=2GHz,1GHz");
    assert_status(run, 0);
    const double joules = job_number(run, "energy_j");
    const double watts[] = {7 + 1 + 4, 1 + 0.5};
    for (uint32_t rank = 0; rank < 2; rank++) {
        assert_close(last_value("out/ranks.csv", "mean_power_w", rank), watts[rank], 1e-4);
        assert_close(last_value("out/timeline.csv", "power_w", rank), watts[rank], 1e-4);
        assert_close(last_value("out/timeline.csv", "frequency_mhz", rank), 2000.0 / (rank + 1),
                     1e-9);
    }
    assert_close(last_value("out/timeline.csv", "energy_j", 0) +
                     last_value("out/timeline.csv", "energy_j", 1),
                 joules, 1e-4);
    assert_close(job_number(run, "energy_delay_js"), joules * job_number(run, "wall_s"), 1e-4);
    assert_close(job_number(run, "energy_per_event_j"),
                 joules / job_number(run, "events_committed"), 1e-4);
    ck_assert_str_eq(job_text(run, "energy_source"), "model");
    ck_assert(json_is_null(job_field(run, "energy_package_j")));
}
END_TEST

START_TEST(without_a_meter_energy_is_unknown)
{
    g_autoptr(job) run = job_run(one, RUN "--end=10 --power.meter=none --out out");
    assert_status(run, 0);
    ck_assert(json_is_null(job_field(run, "energy_j")));
    ck_assert(json_is_null(job_field(run, "energy_source")));
    ck_assert(json_is_null(job_field(run, "energy_rolled_back_j")));
    ck_assert(isnan(last_value("out/timeline.csv", "energy_j", 0)));
}
END_TEST

/* A lower bound, which load on the machine cannot break. */
START_TEST(an_emulated_frequency_slows_the_work)
{
    g_autoptr(job) run = job_run(one, EMULATED "--end=10 --phold.lps=4 --power.governor=fixed "
                                               "--power.frequency=1GHz" WAIT "2ms");
    assert_status(run, 0);
    ck_assert_double_gt(job_number(run, "wall_s"),
                        0.95 * 3 * 0.002 * job_number(run, "events_committed"));
}
END_TEST

#define HOT_SPOT                                                                                   \
    EMULATED "--power.profile=phenom-ii-x6 --phold.lps=2 --phold.events=16 --phold.hotspot=10 "    \
             "--phold.remote=1 --end=15 --power.interval=200ms --out out" WAIT "1ms "

static const struct {
    const char *arguments;
    double hot_mhz;
} hot_spots[] = {
    {"--protocol=timewarp --timewarp.throttle=none --power.governor=lowpower", 2200},
    {"--protocol=timewarp --timewarp.throttle=none --power.governor=hybrid "
     "--power.metric=utilization",
     2800},
    /* Few barriers, and no yielding: on a busy machine, either would keep both ranks blocked. */
    {"--protocol=treebarrier --power.governor=performance --phold.lookahead=1 --run.idle=sleep",
     2800},
};

static bool rank_1_undid_more(void)
{
    return last_value("out/ranks.csv", "events_rolled_back", 1) >
           last_value("out/ranks.csv", "events_rolled_back", 0);
}

/* A governor sees real time, which other processes can distort. A broken one fails every attempt.
 */
static job *run_hot_spot(const char *arguments, double hot_mhz)
{
    for (int attempts = 1;; attempts++) {
        job *const run = job_run(two, HOT_SPOT "--overwrite %s", arguments);
        assert_status(run, 0);
        if (attempts == 8 || (job_number(run, "frequency_mhz.0") == hot_mhz &&
                              job_number(run, "frequency_mhz.1") == 1500 &&
                              (!strstr(arguments, "timewarp") || rank_1_undid_more())))
            return run;
        job_free(run);
    }
}

START_TEST(a_governor_slows_the_rank_off_the_critical_path)
{
    g_autoptr(job) run = run_hot_spot(hot_spots[_i].arguments, hot_spots[_i].hot_mhz);
    ck_assert_double_eq(job_number(run, "frequency_mhz.0"), hot_spots[_i].hot_mhz);
    ck_assert_double_eq(job_number(run, "frequency_mhz.1"), 1500);
    const double wasted_j = job_number(run, "energy_rolled_back_j");
    if (strstr(hot_spots[_i].arguments, "timewarp")) {
        ck_assert(rank_1_undid_more());
        ck_assert(wasted_j > 0 && wasted_j < job_number(run, "energy_j"));
    } else {
        ck_assert_double_eq(wasted_j, 0);
    }
}
END_TEST

#define MODEL "--phold.lps=30 --phold.hotspot=5 --end=25 --power.interval=10ms "

static const char *const power_settings[] = {
    "--protocol=timewarp --power.meter=none",
    "--protocol=timewarp --power.governor=fixed --power.frequency=1GHz,3GHz,1.8GHz",
    "--protocol=timewarp --power.governor=performance --power.metric=rollbacks",
    "--protocol=wolf --power.governor=lowpower --power.metric=utilization --power.cap=25W",
    "--protocol=timewarp --timewarp.workers=2 --power.governor=hybrid --power.cap=40W",
    "--protocol=cmb --power.governor=hybrid --power.cap=20W",
    "--protocol=treebarrier --power.cap=20W",
    "--protocol=timestepped --power.governor=lowpower --power.cap=25W",
};

START_TEST(the_digest_is_the_same_under_every_power_setting)
{
    g_autoptr(job) plain = job_run(one, RUN MODEL "--protocol=sequential");
    g_autoptr(job) run =
        job_run((job_spec){.ranks = 3}, EMULATED MODEL WAIT "300us %s", power_settings[_i]);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "digest"), job_text(plain, "digest"));
    if (strstr(power_settings[_i], "power.cap"))
        ck_assert_double_le(job_number(run, "mean_power_w"), job_number(run, "cap_w"));
}
END_TEST

#define CAPPED EMULATED "--protocol=treebarrier --run.idle=yield --phold.lps=32" WAIT "1ms "

/* Two awake cores draw 13.2 W at the lowest frequency and 27 W at the highest. */
START_TEST(a_cap_is_held_from_the_start)
{
    g_autoptr(job) run = job_run(two, CAPPED "--end=40 --power.cap=20W");
    assert_status(run, 0);
    ck_assert(json_is_true(job_field(run, "cap_met")));
    ck_assert_double_gt(job_number(run, "mean_power_w"), 0.9 * 20);
    ck_assert_double_le(job_number(run, "cap_peak_w"), 1.02 * 20);
}
END_TEST

/* Under 20 W, a node with one rank needs no slowing: it draws 18.5 W. */
START_TEST(each_node_has_its_own_static_power_and_cap)
{
    const job_spec spec = {.ranks = 3,
                           .env = "ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD='" BUILD_DIR
                                  "/test/power/.libs/two_per_node.so'"};
    g_autoptr(job) run = job_run(spec, CAPPED "--end=20 --power.cap=20W --out out");
    assert_status(run, 0);
    ck_assert(json_is_true(job_field(run, "cap_met")));
    assert_close(last_value("out/ranks.csv", "mean_power_w", 0) +
                     last_value("out/ranks.csv", "mean_power_w", 1),
                 19, 0.06);
    assert_close(last_value("out/ranks.csv", "mean_power_w", 2), 18.486, 1e-3);
    assert_close(job_number(run, "mean_power_w"), 19 + 18.486, 0.1);
}
END_TEST

START_TEST(a_cap_out_of_reach_is_reported_with_the_power_reached)
{
    g_autoptr(job) run = job_run(two, CAPPED "--end=5 --power.cap=12W");
    assert_status(run, 0);
    ck_assert(json_is_false(job_field(run, "cap_met")));
    ck_assert_double_eq(job_number(run, "frequency_mhz.1"), 1000);
    assert_close(job_number(run, "cap_over_s"), job_number(run, "wall_s"), 0.5);
    assert_contains(run->err,
                    "cap of 12 W cannot be met: at the lowest frequency the node drew 13.");
}
END_TEST

static const struct {
    const char *arguments;
    int status;
    const char *message;
} mistakes[] = {
    {"--power.governor=fixed --power.frequency=2GHz", 2, "use one of 1000, 1400, 1800,"},
    {"--power.governor=fixed --power.frequency=1GHz,1GHz", 2, "2 values for 1 rank"},
    {"--power.governor=fixed --power.frequency=0GHz", 2, "must be above 0"},
    {"--power.frequency=fast", 2, "power.frequency: "},
    {"--power.profile=generik", 2, "did you mean generic?"},
    {"--power.profile=./missing.ini", 2, "power.profile: "},
    {"--power.cap=30W --power.meter=none", 2, "a cap needs a meter"},
    {"--power.cap=30W --power.cap_mode=rapl", 2, "set power.meter=rapl"},
    {"--power.cap=30W --power.controller_power=30W", 2, "leaves nothing"},
    {"--power.frequency=1GHz", 0, "power.frequency has no effect without a governor"},
    {"--power.cap=30W --power.controller_power=3W", 0, "controller_power has no effect"},
    {"--power.governor=hybrid", 0, "power.governor has no effect on one rank"},
};

START_TEST(a_mistake_is_never_silent)
{
    g_autoptr(job) run = job_run(one, EMULATED "--end=1 %s", mistakes[_i].arguments);
    assert_status(run, mistakes[_i].status);
    assert_contains(run->err, mistakes[_i].message);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("runs");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, modelled_energy_follows_the_profile_and_adds_up);
    tcase_add_test(tests, without_a_meter_energy_is_unknown);
    tcase_add_test(tests, an_emulated_frequency_slows_the_work);
    add_table_test(tests, a_governor_slows_the_rank_off_the_critical_path, hot_spots);
    add_table_test(tests, the_digest_is_the_same_under_every_power_setting, power_settings);
    tcase_add_test(tests, a_cap_is_held_from_the_start);
    tcase_add_test(tests, each_node_has_its_own_static_power_and_cap);
    tcase_add_test(tests, a_cap_out_of_reach_is_reported_with_the_power_reached);
    add_table_test(tests, a_mistake_is_never_silent, mistakes);
    return run_suite("power runs", tests);
}
