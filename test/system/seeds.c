/* Studies with several seeds, and the means of their figures. */
#include <math.h>

#include "test/system/studies.h"

#define PAIR ALONE "[sweep]\nprotocol = sequential, cmb\n"

static void amend(const char *stem, int32_t seed, int32_t repeat, const char *fields)
{
    g_autofree char *folder = g_strdup_printf("out/runs/%s-seed%d-%d", stem, seed, repeat);
    amend_summary(folder, fields);
}

static es_csv *report_table(int32_t status)
{
    g_autoptr(job) report = ergosim("report out");
    assert_status(report, status);
    return read_csv("out/table.csv");
}

/* The seeds differ far more than the protocols, and cmb is slower by about 1 s with each. */
static void set_figures(void)
{
    static const double lag_s[] = {0.9, 1, 1.1};
    for (int32_t seed = 1; seed <= 3; seed++) {
        for (int32_t run = 0; run < 4; run++) {
            const double wall_s =
                10 * seed + (run % 2 ? 0.5 : -0.5) + (run < 2 ? 0 : lag_s[seed - 1]);
            g_autofree char *fields =
                g_strdup_printf("{\"wall_s\": %g, \"results\": {\"x\": %d}}", wall_s, seed);
            amend(run < 2 ? "001-sequential" : "002-cmb", seed, 1 + run % 2, fields);
        }
    }
}

START_TEST(a_seed_is_one_sample_and_pairs_the_configurations)
{
    g_autoptr(job) run = compare(PAIR "[published T]\nsource = S\ncolumns = wall_s\nranks 1 = 1\n",
                                 "--seeds 1..3 --repeats 2");
    assert_status(run, 0);
    assert_contains(run->out, "Digests agree: 12 completed runs gave one result for each seed.");
    g_autoptr(job) third = ergosim("run --json --end 5 --phold.lps=16 --seed 3");
    g_autoptr(es_csv) runs = read_csv("out/runs.csv");
    ck_assert_uint_eq(runs->rows, 12);
    for (guint row = 0; row < runs->rows; row++)
        ck_assert_int_eq(csv_number(runs, row, "seed") == 3,
                         !strcmp(es_csv_cell(runs, row, "digest"), job_text(third, "digest")));

    set_figures();
    g_autoptr(es_csv) table = report_table(0);
    ck_assert_uint_eq(table->rows, 2);
    ck_assert_double_eq(csv_number(table, 1, "seeds"), 3);
    ck_assert_double_eq(csv_number(table, 1, "results.x"), 2);
    ck_assert_double_eq_tol(csv_number(table, 1, "results.x_ci95"), 2.484138, 1e-6);
    ck_assert_double_eq(csv_number(table, 1, "results.x_ratio_ci95"), 0);
    ck_assert_double_eq_tol(csv_number(table, 0, "wall_s_ci95"), 24.84138, 1e-5);
    ck_assert_double_eq_tol(csv_number(table, 1, "wall_s_ratio"), 1.05, 1e-9);
    /* The residuals of cmb - 1.05 sequential are 0.4, 0 and -0.4, over a mean of 20. */
    ck_assert_double_eq_tol(csv_number(table, 1, "wall_s_ratio_ci95"), 2.484138 * 0.02, 1e-6);
    assert_file_contains("out/table.md", "| 2.0 \u00B1 2.5 |");
    assert_file_contains("out/table.md", "takes 5.0% more, which is beyond the noise");
    g_autoptr(es_csv) pooled = read_csv("out/published.csv");
    ck_assert_double_eq_tol(csv_number(pooled, 0, "ours_ci95"), 2.484138 * 10.05, 1e-5);

    amend("002-cmb", 3, 1, "{\"status\": \"failed\"}");
    amend("002-cmb", 3, 2, "{\"status\": \"failed\"}");
    g_autoptr(es_csv) partial = report_table(0);
    ck_assert_double_eq_tol(csv_number(partial, 1, "wall_s_ratio"), 15.95 / 15, 1e-9);

    amend("002-cmb", 2, 2, "{\"digest\": \"0bad\"}");
    g_autoptr(es_csv) mismatched = report_table(1);
    ck_assert_str_eq(es_csv_cell(mismatched, 1, "digest"), "differs");
    assert_file_contains("out/table.md", "Digest 0bad came from runs/002-cmb-seed2-2.");
}

static const struct {
    const char *flags;
    int32_t status;
    const char *said;
} additions[] = {
    {"--seeds 2..3", 2, "it ran with the seed 1, which study.seeds now lacks"},
    {"--seeds 1..2", 0, "resuming: 1 of 2"},
    {"--seeds 7,1..2", 0, "resuming: 2 of 3"},
    {"--seeds 1..2", 2, "it ran with the seed 7"},
    {"", 2, "it ran with the seed 7"},
    {"--seeds 1,2,7 --seed 2", 2, "--seed: study.seeds (--seeds) sets the seed of every run"},
    {"--seeds 1,2,7 --repeats 2", 0, "resuming: 4 of 6"},
};

START_TEST(more_seeds_reuse_the_runs)
{
    g_autoptr(job) first = compare(ALONE, "");
    assert_status(first, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(additions); i++) {
        g_autoptr(job) run = compare(ALONE, additions[i].flags);
        assert_status(run, additions[i].status);
        assert_contains(run->err, additions[i].said);
    }
    g_autoptr(job) swept = compare(ALONE "[sweep]\nseed = 1, 2\n", "--dry-run --overwrite");
    assert_status(swept, 0);
    assert_contains(swept->err, "note: s.ini:9: a sweep of run.seed gives a row for each seed");
}

#define RESULTS                                                                                    \
    "\"results\": {\"w\": 1, \"w_count\": 2, \"w_variance\": 3, \"w_min\": 4, \"w_max\": 5, "      \
    "\"w_p50\": 6, \"w_p90\": 7, \"w_p95\": 8, \"w_p99\": 9, \"q\": 10, \"q_max\": 11}, "          \
    "\"protocol_details\": {\"nulls_by_link\": [{\"from\": 0, \"nulls\": 77}]}"

START_TEST(rates_follow_from_the_means_beside_them)
{
    g_autoptr(job) run = compare(ALONE "repeats = 2\n", "");
    assert_status(run, 0);
    amend_summary("out/runs/001-sequential-1",
                  "{\"wall_s\": 1, \"event_rate\": 900, \"events_processed\": 900, \"efficiency\": "
                  "1, \"energy_j\": 10, \"mean_power_w\": 10, \"cpu_s\": 1, " RESULTS "}");
    amend_summary(
        "out/runs/001-sequential-2",
        "{\"wall_s\": 9, \"event_rate\": 100, \"events_processed\": 2700, \"efficiency\": "
        "0.333333333333, \"energy_j\": 180, \"mean_power_w\": 20, \"cpu_s\": 3, " RESULTS "}");
    g_autoptr(es_csv) table = report_table(0);
    ck_assert_double_eq_tol(csv_number(table, 0, "event_rate"), 900 / 5.0, 1e-9);
    ck_assert_double_eq_tol(csv_number(table, 0, "mean_power_w"), 95 / 5.0, 1e-9);
    ck_assert_double_eq_tol(csv_number(table, 0, "efficiency"), 0.5, 1e-9);
    ck_assert_double_eq_tol(csv_number(table, 0, "cpu_use"), 2 / 5.0, 1e-9);
    ck_assert_double_eq_tol(csv_number(table, 0, "energy_delay_js"), 95 * 5, 1e-9);

    ck_assert_double_eq(csv_number(table, 0, "results.w_p99"), 9);
    ck_assert_double_nan(csv_number(table, 0, "results.w_ci95"));
    assert_file_contains("out/table.md", "| sequential |   1 |  10 |    11 |\n");
    g_autoptr(job) asked =
        ergosim("report out --columns results.w_p9*,protocol_details.nulls_by_link.*.nulls");
    assert_status(asked, 0);
    assert_file_contains("out/table.md",
                         "| sequential |     7 |     8 |     9 |                    77 |\n");
}

START_TEST(the_nulls_of_each_link_are_columns)
{
    static const char study[] = ALONE "[run]\nprotocol = cmb\n";
    g_autoptr(job) run =
        compare(study, "--dry-run --study.columns=protocol_details.nulls_by_link.*,"
                       "protocol_details.nulls_by_link.10.nulls");
    assert_status(run, 0);
    g_autoptr(job) typo =
        compare(study, "--dry-run --study.columns=protocol_details.nulls_by_link.0.nuls");
    assert_status(typo, 2);
}

int main(void)
{
    TCase *const tests = tcase_create("seeds");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_checked_fixture(tests, hide_gnuplot, NULL);
    tcase_add_test(tests, a_seed_is_one_sample_and_pairs_the_configurations);
    tcase_add_test(tests, more_seeds_reuse_the_runs);
    tcase_add_test(tests, rates_follow_from_the_means_beside_them);
    tcase_add_test(tests, the_nulls_of_each_link_are_columns);
    return run_suite("seeds", tests);
}
