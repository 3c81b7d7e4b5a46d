/* The queueing networks against queueing theory, and against the shapes of Tay and Teo. */
#include "models/queueing/network.h"
#include "test/system/launch.h"

#define assert_near(value, expected, share)                                                        \
    ck_assert_double_eq_tol(value, expected, (expected) * (share))

static job *simulate(const char *flags)
{
    job *const run = job_run((job_spec){0}, "run --json --model=queueing %s", flags);
    assert_status(run, 0);
    return run;
}

/* An M/M/1 station has a mean sojourn of 1 / (1/service - rate), and its output is Poisson again.
 */
static const struct {
    const char *flags;
    double jobs, sojourn, utilisation;
} open_networks[] = {
    {"--queueing.size=6 --queueing.interarrival=2 --queueing.service=1 --queueing.delay=0.01 "
     "--end=400000",
     200000, 12 + 5 * 0.01, 0.5},
    {"--queueing.size=3 --queueing.interarrival=4 --queueing.delay=7 --end=400000", 100000,
     3 / 0.75 + 2 * 7, 0.25},
    {"--queueing.topology=omega --end=100000", 200000, 3 * 2 + 2 * 0.1, 0.5},
    {"--queueing.topology=omega --queueing.size=32 --queueing.delay=0 --end=20000", 160000, 5 * 2,
     0.5},
    {"--queueing.heterogeneous=true --queueing.size=3 --queueing.service=1 "
     "--queueing.interarrival=50 --end=1e7",
     200000, 1 / 0.98 + 5 / 0.9 + 25 / 0.5 + 2 * 0.1, (1 + 5 + 25) / 50.0 / 3},
};

START_TEST(an_open_network_agrees_with_theory)
{
    g_autoptr(job) run = simulate(open_networks[_i].flags);
    assert_near(job_number(run, "results.jobs_done"), open_networks[_i].jobs, 0.01);
    assert_near(job_number(run, "results.mean_sojourn"), open_networks[_i].sojourn, 0.03);
    assert_near(job_number(run, "results.utilisation"), open_networks[_i].utilisation, 0.02);
}

/* An arrival at an M/M/1 station finds n jobs with a chance of (1 - load) load^n. */
START_TEST(a_station_has_a_geometric_queue_after_its_warmup)
{
    g_autoptr(job) run =
        simulate("--queueing.size=1 --queueing.interarrival=2 --end=3e6 --run.warmup=4e5");
    assert_near(job_number(run, "results.jobs_done"), 1.3e6, 0.01);
    assert_near(job_number(run, "results.jobs_at_stations"), 1, 0.03);
    assert_near(job_number(run, "results.jobs_found"), 1, 0.03);
    assert_near(job_number(run, "results.jobs_found_variance"), 2, 0.06);
    ck_assert_uint_eq(job_count(run, "results.jobs_found_p90"), 3);
    ck_assert_uint_eq(job_count(run, "results.jobs_found_p95"), 4);
}
END_TEST

/* Mean value analysis: the visits to each station in unit time, where all are visited alike. */
static double closed_rate(const double service[16], double delay, int jobs)
{
    double queue[16] = {0};
    double rate = 0;
    for (int population = 1; population <= jobs; population++) {
        double cycle = 16 * delay;
        for (int i = 0; i < 16; i++)
            cycle += service[i] * (1 + queue[i]);
        rate = population / cycle;
        for (int i = 0; i < 16; i++)
            queue[i] = rate * service[i] * (1 + queue[i]);
    }
    return rate;
}

START_TEST(the_torus_agrees_with_mean_value_analysis)
{
    const bool heterogeneous = _i;
    double service[16];
    double mean_service = 0;
    for (int row = 1; row <= 4; row++) {
        for (int column = 1; column <= 4; column++) {
            service[4 * row + column - 5] = heterogeneous ? (4 * row + column) / 60.0 : 1;
            mean_service += service[4 * row + column - 5] / 16;
        }
    }
    const double rate = closed_rate(service, 0.1, 3 * 16);
    g_autoptr(job) run =
        simulate(heterogeneous ? "--queueing.topology=torus --queueing.jobs=3 --end=20000 "
                                 "--queueing.heterogeneous=true"
                               : "--queueing.topology=torus --queueing.jobs=3 --end=20000");
    assert_near(job_number(run, "results.jobs_done"), 16 * rate * 20000, 0.02);
    assert_near(job_number(run, "results.mean_sojourn"), 3 / rate - 0.1, 0.02);
    assert_near(job_number(run, "results.utilisation"), rate * mean_service, 0.02);
}

/* Every station soon has work for ever, so each finishes end / service jobs. The few that get
 * through were born at the start. The two million that wait would not fit in a list. */
START_TEST(the_overloaded_pipeline_needs_no_memory)
{
    g_autoptr(job) run = simulate("--queueing.heterogeneous=true --end=4e7 --run.memory=4MB");
    const double arrivals = 4e7 / 20;
    const double departures = 4e7 / 100 * 1.25;
    assert_near(job_number(run, "events_committed"), 2 * arrivals + 2 * departures, 0.01);
    assert_near(job_number(run, "results.jobs_done"), 4e7 / 312500, 0.3);
    assert_near(job_number(run, "results.mean_sojourn"), 4e7 / 2, 0.2);
    ck_assert_double_gt(job_number(run, "results.utilisation"), 0.99);
}

static const struct {
    const char *topology;
    uint32_t ranks, diameter;
    double spread;
} knees[] = {{"omega", 12, 3, 0.75}, {"torus", 16, 4, 16.0 / 22}};

START_TEST(the_links_give_the_papers_best_spread)
{
    g_autoptr(job) run = job_run((job_spec){.ranks = knees[_i].ranks},
                                 "run --json --model=queueing --queueing.topology=%s --end=3 "
                                 "--timewarp.throttle=gpw",
                                 knees[_i].topology);
    assert_status(run, 0);
    ck_assert_uint_eq(job_count(run, "protocol_details.diameter"), knees[_i].diameter);
    ck_assert_double_eq_tol(job_number(run, "protocol_details.spread"), knees[_i].spread, 1e-9);
}

START_TEST(omega_has_one_path_from_each_source_to_each_last_switch)
{
    const es_qn_params p = {.topology = ES_QN_OMEGA, .size = 16, .stations = 32, .sources = 16};
    for (uint64_t source = 0; source < 16; source++) {
        uint32_t reached = 0;
        for (uint32_t turns = 0; turns < 8; turns++) {
            uint64_t exits[ES_QN_MOST_EXITS];
            ck_assert_uint_eq(es_qn_exits(&p, 32 + source, exits), 1);
            uint64_t at = exits[0];
            for (uint32_t stage = 0; es_qn_exits(&p, at, exits) > 0; stage++)
                at = exits[turns >> stage & 1];
            reached |= 1U << at;
        }
        ck_assert_uint_eq(reached, 0xff000000);
    }
}

START_TEST(stations_lie_in_runs_with_their_sources)
{
    const es_qn_params p = {.topology = ES_QN_OMEGA, .size = 8, .stations = 12, .sources = 8};
    for (uint32_t id = 0; id < 20; id++) {
        const uint32_t station = id < 12 ? id : id % 4;
        ck_assert_uint_eq(es_qn_rank_of(&p, id, 3), station / 4);
        ck_assert_uint_eq(es_qn_rank_of(&p, id, 12), station);
        ck_assert_uint_eq(es_qn_rank_of(&p, id, 17), station);
    }
}

static const char *const refusals[][2] = {
    {"--queueing.topology=omega --queueing.size=6", "queueing.size: an Omega network has"},
    {"--queueing.topology=omega --queueing.size=1", "queueing.size: an Omega network has"},
    {"--queueing.topology=omega --queueing.heterogeneous=true", "queueing.heterogeneous: only"},
    {"--queueing.topology=torus --queueing.size=4294967296", "queueing.size: 4294967296 is above"},
    {"--queueing.heterogeneous=true --queueing.size=500", "at most 100 stations"},
    {"--queueing.service=0", "queueing.service"},
};

START_TEST(bad_settings_are_refused)
{
    g_autoptr(job) run = job_run((job_spec){0}, "run --model=queueing %s", refusals[_i][0]);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i][1]);
}

int main(void)
{
    TCase *const tests = tcase_create("queueing");
    add_table_test(tests, an_open_network_agrees_with_theory, open_networks);
    tcase_add_test(tests, a_station_has_a_geometric_queue_after_its_warmup);
    tcase_add_loop_test(tests, the_torus_agrees_with_mean_value_analysis, 0, 2);
    tcase_add_test(tests, the_overloaded_pipeline_needs_no_memory);
    add_table_test(tests, the_links_give_the_papers_best_spread, knees);
    tcase_add_test(tests, omega_has_one_path_from_each_source_to_each_last_switch);
    tcase_add_test(tests, stations_lie_in_runs_with_their_sources);
    add_table_test(tests, bad_settings_are_refused, refusals);
    return run_suite("queueing", tests);
}
