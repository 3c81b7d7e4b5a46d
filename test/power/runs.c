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
    ck_assert_double_eq(job_number(run, "rest_power_w"), 7 + 2 * 1);
    ck_assert((job_number(run, "energy_rolled_back_j") > 0) ==
              (job_count(run, "events_rolled_back") > 0));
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

/* What governors decide is tested in made-up time (loops.c). Here the real engine must feed one. A
 * rank without an LP is blocked whatever else the machine does. */
START_TEST(a_governor_slows_a_rank_that_has_no_work)
{
    g_autoptr(job) run =
        job_run(two, EMULATED "--power.profile=phenom-ii-x6 --protocol=treebarrier --phold.lps=1 "
                              "--phold.events=1 --phold.lookahead=1 --end=11 --run.idle=sleep "
                              "--power.governor=lowpower" WAIT "50ms");
    assert_status(run, 0);
    ck_assert_double_eq(job_number(run, "frequency_mhz.1"), 1500);
    ck_assert_double_eq(job_number(run, "energy_rolled_back_j"), 0);
}
END_TEST

static const struct {
    const char *idle;
    bool pauses, sleeps;
} manners[] = {{"spin", false, false}, {"pause", true, false}, {"sleep", false, true}};

/* The watts are those of the default profile. */
START_TEST(energy_follows_the_way_that_ranks_wait)
{
    g_autoptr(job) run = job_run(two,
                                 "run --json --out out --power.meter=model --protocol=treebarrier "
                                 "--phold.lps=1 --phold.events=1 "
                                 "--phold.lookahead=1 --end=3 --run.idle=%s" WAIT "50ms",
                                 manners[_i].idle);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "power_profile"), "epyc-7502");
    const double paused_s = job_number(run, "activity_s.pausing");
    const double asleep_s = job_number(run, "activity_s.sleeping");
    ck_assert((paused_s > 0) == manners[_i].pauses && (asleep_s > 0) == manners[_i].sleeps);
    ck_assert_double_gt(job_number(run, "activity_s.computing"), 0.099);
    const double cores_j = 1.344 * job_number(run, "activity_s.computing") +
                           1.072 * job_number(run, "activity_s.spinning") + 0.3401 * paused_s +
                           0.09276 * asleep_s;
    assert_close(job_number(run, "energy_j"),
                 cores_j + (77.1 + 34.27) * last_value("out/ranks.csv", "wall_s", 0), 1e-5);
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
    {"--power.stall_share=20", 2, "out of range"},
    {"--power.rest=1kW", 0, "less than the 1000 W given for rest"},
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
    tcase_add_test(tests, a_governor_slows_a_rank_that_has_no_work);
    add_table_test(tests, energy_follows_the_way_that_ranks_wait, manners);
    add_table_test(tests, the_digest_is_the_same_under_every_power_setting, power_settings);
    add_table_test(tests, a_mistake_is_never_silent, mistakes);
    return run_suite("power runs", tests);
}
