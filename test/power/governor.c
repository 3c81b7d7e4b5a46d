/* The governors and their metrics, against Child and Wilsey, "Using DVFS to Optimize Time Warp
 * Simulations". */
#include "power/policy/governor.h"

#include "engine/config/names.h"
#include "power/ledger.h"
#include "test/power/synthetic.h"
#include "test/suite.h"

enum {
    RANKS = 6
};

static double mean_of(const es_governed *ranks, uint32_t count)
{
    double sum = 0;
    for (uint32_t rank = 0; rank < count; rank++)
        sum += ranks[rank].useful;
    return sum / count;
}

static const es_governor *governor_named(const char *name)
{
    const es_governor *const governor = es_governors[es_name_find(name, es_governor_names)];
    ck_assert_str_eq(governor->name, name);
    return governor;
}

/* Rank 0 is the hot spot, and rank 3 is the one that rolls back most. */
static es_work_totals hot_spot_second(uint32_t rank)
{
    static const double undone[RANKS] = {10, 810, 800, 840, 820, 805};
    return (es_work_totals){.wall_s = 1,
                            .executed = 1000,
                            .undone = undone[rank],
                            .executed_s = 0.9,
                            .undone_s = 0.9 * undone[rank] / 1000,
                            .rollbacks = undone[rank] / 4};
}

static const struct {
    const char *governor;
    double mhz[RANKS];
    double power_over_fixed;
} table_1[] = {
    {"fixed", {2200, 2200, 2200, 2200, 2200, 2200}, 1},
    {"performance", {2800, 2200, 2200, 1500, 2200, 2200}, 1.0556},
    {"lowpower", {2200, 1500, 1500, 1500, 1500, 1500}, 0.7259},
    {"hybrid", {2800, 1500, 1500, 1500, 1500, 1500}, 0.8363},
};

static double modelled_watts(const es_profile *profile, const double *mhz)
{
    const es_thread_sample awake[RANKS] = {{0}};
    es_ledger ledger;
    es_ledger_init(&ledger, profile, RANKS);
    for (uint32_t rank = 0; rank < RANKS; rank++)
        ledger.cores[rank].hz = mhz[rank] * 1e6;
    es_ledger_update(&ledger, &(es_sample){.wall_s = 1, .thread_count = RANKS, .threads = awake});
    es_ledger_clear(&ledger);
    return es_profile_base_w(profile) + ledger.energy_j;
}

START_TEST(steady_states_and_power_ratios_are_the_papers)
{
    const es_profile profile = shipped_profile("phenom-ii-x6");
    for (es_metric metric = 0; metric <= ES_METRIC_ROLLBACKS; metric++) {
        es_governed ranks[RANKS];
        for (uint32_t rank = 0; rank < RANKS; rank++) {
            const es_work_totals usage = hot_spot_second(rank);
            ranks[rank] =
                (es_governed){.useful = es_useful_work(metric, &(es_work_totals){0}, &usage),
                              .state = profile.pstates.nominal,
                              .top = profile.pstates.count - 1};
        }
        for (int interval = 0; interval < 10; interval++)
            es_govern(governor_named(table_1[_i].governor), metric, mean_of(ranks, RANKS), ranks,
                      RANKS);

        double mhz[RANKS];
        for (uint32_t rank = 0; rank < RANKS; rank++) {
            mhz[rank] = profile.pstates.hz[ranks[rank].state] / 1e6;
            ck_assert_double_eq(mhz[rank], table_1[_i].mhz[rank]);
        }
        ck_assert_double_eq_tol(modelled_watts(&profile, mhz) /
                                    modelled_watts(&profile, table_1[0].mhz),
                                table_1[_i].power_over_fixed, 0.00005);
    }
}
END_TEST

/* Four ranks with states from 0 to 4, and one decision. */
static const struct {
    const char *governor;
    es_metric metric;
    double useful[4];
    const char *before, *after;
} decisions[] = {
    {"hybrid", ES_METRIC_EFFICIENCY, {0.59, 0.41, 0.5, 0.5}, "2222", "2222"},
    {"hybrid", ES_METRIC_EFFICIENCY, {0.61, 0.39, 0.5, 0.5}, "2222", "3122"},
    {"hybrid", ES_METRIC_ROLLBACKS, {-91, -109, -100, -100}, "2222", "2222"},
    {"hybrid", ES_METRIC_ROLLBACKS, {-89, -111, -100, -100}, "2222", "3122"},
    {"hybrid", ES_METRIC_ROLLBACKS, {0, 0, 0, 0}, "2222", "2222"},
    {"hybrid", ES_METRIC_EFFICIENCY, {1, 0.9, 0.95, 0}, "2222", "3221"},
    {"hybrid", ES_METRIC_EFFICIENCY, {1, 0.9, 0.1, 0}, "4422", "4411"},
    {"hybrid", ES_METRIC_EFFICIENCY, {1, 0.9, 0.1, 0}, "2200", "2200"},
    {"performance", ES_METRIC_EFFICIENCY, {1, 0.9, 0.1, 0}, "2222", "3311"},
    {"performance", ES_METRIC_EFFICIENCY, {1, 0.9, 0.1, 0}, "4220", "4310"},
    {"performance", ES_METRIC_EFFICIENCY, {1, 0.9, 0.1, 0}, "4422", "4422"},
    {"lowpower", ES_METRIC_EFFICIENCY, {1, 0.9, 0.1, 0}, "2240", "2230"},
    {"lowpower", ES_METRIC_UNBLOCKED, {0.9, 0.9, 0.9, 0.6}, "2222", "2221"},
};

START_TEST(ranks_beyond_a_threshold_move_one_state)
{
    es_governed ranks[4];
    for (uint32_t rank = 0; rank < 4; rank++)
        ranks[rank] = (es_governed){.useful = decisions[_i].useful[rank],
                                    .state = (uint32_t)(decisions[_i].before[rank] - '0'),
                                    .top = 4};
    es_govern(governor_named(decisions[_i].governor), decisions[_i].metric, mean_of(ranks, 4),
              ranks, 4);
    char after[5] = "";
    for (uint32_t rank = 0; rank < 4; rank++)
        after[rank] = (char)('0' + ranks[rank].state);
    ck_assert_str_eq(after, decisions[_i].after);
}
END_TEST

static es_work_totals usage_at(double wall_s, uint64_t executed, uint64_t undone, double wasted_s)
{
    return es_work_totals_of(&(es_sample){.wall_s = wall_s,
                                          .counters = {[ES_EVENTS_PROCESSED] = executed,
                                                       [ES_EVENTS_ROLLED_BACK] = undone,
                                                       [ES_ROLLBACKS_PRIMARY] = undone / 5,
                                                       [ES_ROLLBACKS_SECONDARY] = undone / 10},
                                          .phase_s = {[ES_PHASE_EVENTS] = wall_s / 2},
                                          .wasted_s = wasted_s,
                                          .thread_count = 1,
                                          .threads = &(es_thread_sample){.waiting_s = wall_s / 4}});
}

START_TEST(metrics_cover_one_interval)
{
    const es_work_totals from = usage_at(1, 500, 400, 0.1);
    const es_work_totals to = usage_at(3, 1500, 500, 0.5);
    ck_assert_double_eq_tol(es_useful_work(ES_METRIC_EFFICIENCY, &from, &to), 0.9, 1e-12);
    ck_assert_double_eq_tol(es_useful_work(ES_METRIC_UTILIZATION, &from, &to), 0.6, 1e-12);
    ck_assert_double_eq_tol(es_useful_work(ES_METRIC_ROLLBACKS, &from, &to), -15, 1e-12);
    ck_assert_double_eq_tol(es_useful_work(ES_METRIC_UNBLOCKED, &from, &to), 0.75, 1e-12);

    const es_work_totals no_events = usage_at(2, 500, 400, 0.1);
    const es_work_totals mostly_undoing = usage_at(2, 510, 500, 0.1);
    ck_assert_double_eq(es_useful_work(ES_METRIC_EFFICIENCY, &from, &no_events), 0);
    ck_assert_double_eq(es_useful_work(ES_METRIC_EFFICIENCY, &from, &mostly_undoing), 0);
}
END_TEST

START_TEST(utilization_counts_the_processing_threads)
{
    const es_thread_sample cores[] = {{.waiting_s = 0.9}, {.waiting_s = 0.25}, {.waiting_s = 0.75}};
    const es_work_totals usage = es_work_totals_of(
        &(es_sample){.wall_s = 1, .wasted_s = 0.2, .thread_count = 3, .threads = cores});
    ck_assert_double_eq_tol(es_useful_work(ES_METRIC_UTILIZATION, &(es_work_totals){0}, &usage),
                            0.8, 1e-12);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("governor");
    add_table_test(tests, steady_states_and_power_ratios_are_the_papers, table_1);
    add_table_test(tests, ranks_beyond_a_threshold_move_one_state, decisions);
    tcase_add_test(tests, metrics_cover_one_interval);
    tcase_add_test(tests, utilization_counts_the_processing_threads);
    return run_suite("governor", tests);
}
