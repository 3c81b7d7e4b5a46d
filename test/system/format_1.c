/* What the first release stored opens whole. The files in test/fixtures/format-1 were written by
 * that program, and must never be written again by a later one. */
#include "test/system/studies.h"

static void copy_fixtures(void)
{
    g_autoptr(job) copy =
        job_run((job_spec){.program = "/bin/cp"},
                "-R --no-preserve=mode '" SOURCE_DIR "/test/fixtures/format-1/.' .");
    assert_status(copy, 0);
}

static void assert_has_fields(json_t *before, const json_t *now)
{
    for (void *at = json_object_iter(before); at; at = json_object_iter_next(before, at)) {
        const json_t *const same = json_object_get(now, json_object_iter_key(at));
        ck_assert_msg(same, "the field %s is gone", json_object_iter_key(at));
        assert_has_fields(json_object_iter_value(at), same);
    }
}

static void assert_has_columns(const es_csv *before, const char *path)
{
    g_autoptr(es_csv) now = read_csv(path);
    for (guint i = 0; i < before->width; i++)
        ck_assert_msg(es_csv_cell(now, 0, before->cells->pdata[i]), "%s has lost the column %s",
                      path, (const char *)before->cells->pdata[i]);
}

static void assert_origin_is_unknown(const char *page)
{
    static const char *const lines[] = {"Date: not recorded.", "Processor: not recorded.",
                                        "MPI: not recorded.",  "Compiler: not recorded.",
                                        "Code: not recorded.", "repeats it was not recorded."};
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++)
        assert_file_contains(page, lines[i]);
}

/* It names the profile beside it. */
START_TEST(a_run_is_reported_and_repeats)
{
    json_auto_t *stored = json_load_file("run/summary.json", 0, NULL);
    const char *const digest = json_string_value(json_object_get(stored, "digest"));
    g_autoptr(job) report = ergosim("report run");
    assert_status(report, 0);
    assert_file_contains("run/report.html", digest);
    assert_origin_is_unknown("run/report.html");
    g_autoptr(job) again = job_run((job_spec){.ranks = 2}, "run run/config.ini --json --out again");
    assert_status(again, 0);
    ck_assert_str_eq(job_text(again, "digest"), digest);
    ck_assert(json_equal(job_field(again, "results"), json_object_get(stored, "results")));
    assert_has_fields(stored, again->summary);
    g_autoptr(es_csv) ranks = read_csv("run/ranks.csv");
    assert_has_columns(ranks, "again/ranks.csv");
    g_autoptr(es_csv) timeline = read_csv("run/timeline.csv");
    assert_has_columns(timeline, "again/timeline.csv");
}

START_TEST(a_study_is_reported_and_repeats_but_is_not_mixed_with_new_runs)
{
    g_autoptr(es_csv) runs = read_csv("study/runs.csv");
    g_autoptr(es_csv) table = read_csv("study/table.csv");
    g_autoptr(job) resumed = ergosim("compare study/study-as-given.ini --out study");
    assert_status(resumed, 2);
    assert_contains(resumed->err, "an earlier program, which recorded no fingerprints");

    g_autoptr(job) report = ergosim("report study");
    assert_status(report, 0);
    assert_contains(report->out, "recorded no fingerprints");
    assert_origin_is_unknown("study/table.md");
    g_autoptr(es_csv) reported = read_csv("study/table.csv");
    ck_assert_double_eq(csv_number(reported, 1, "wall_s"), csv_number(table, 1, "wall_s"));

    g_autoptr(job) again = ergosim("compare study/study-as-given.ini --out again");
    assert_status(again, 0);
    assert_file_contains("again/table.csv", es_csv_cell(table, 0, "digest"));
    assert_has_columns(runs, "again/runs.csv");
    assert_has_columns(table, "again/table.csv");
}

int main(void)
{
    TCase *const tests = tcase_create("format 1");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_checked_fixture(tests, hide_gnuplot, NULL);
    tcase_add_checked_fixture(tests, copy_fixtures, NULL);
    tcase_add_test(tests, a_run_is_reported_and_repeats);
    tcase_add_test(tests, a_study_is_reported_and_repeats_but_is_not_mixed_with_new_runs);
    return run_suite("format 1", tests);
}
