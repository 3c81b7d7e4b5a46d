/* What a user sees of snapshots: results so far, sums over parts, and what is refused. */
#include <glib/gstdio.h>
#include <signal.h>
#include <stdio.h>

#include "test/system/table.h"

#define QUEUES "--model=queueing --queueing.topology=torus --queueing.size=4 "
#define MODEL QUEUES "--end=300 "

static job *run_fated(uint32_t ranks, const char *fate, const char *flags)
{
    g_autofree char *env = g_strdup_printf("'RIG_FATE=%s'", fate);
    return job_run((job_spec){.ranks = ranks, .program = "test/rig/rig", .env = env},
                   "run --json --quiet %s", flags);
}

/* Leaves a snapshot in out/. */
static job *interrupt(const char *flags)
{
    job *const run = run_fated(0, G_STRINGIFY(SIGTERM) " 0 100", flags);
    assert_status(run, 1);
    ck_assert(json_is_object(job_field(run, "snapshot")));
    return run;
}

static void assert_completes(const char *flags)
{
    g_autoptr(job) whole = job_run((job_spec){0}, "run --json " MODEL);
    g_autoptr(job) resumed = job_run((job_spec){0}, "run --json %s", flags);
    assert_status(resumed, 0);
    ck_assert_str_eq(job_text(resumed, "digest"), job_text(whole, "digest"));
}

static const char *const protocols[] = {"timewarp", "cmb", "treebarrier"};

START_TEST(results_so_far_are_those_of_a_shorter_run)
{
    g_autofree char *flags = g_strconcat(QUEUES "--end=1e9 --protocol=", protocols[_i], NULL);
    g_autoptr(job) cut = run_fated(3, G_STRINGIFY(SIGUSR2) " 1 3000", flags);
    assert_status(cut, 1);
    ck_assert_str_eq(job_text(cut, "stop_reason"), "received SIGUSR2");
    ck_assert_double_gt(job_number(cut, "committed_time"), 0);
    g_autoptr(job) shorter = job_run((job_spec){0}, "run --json " QUEUES "--end=%.17g",
                                     job_number(cut, "committed_time"));
    ck_assert_uint_gt(json_object_size(job_field(cut, "results")), 0);
    ck_assert(json_equal(job_field(cut, "results"), job_field(shorter, "results")));
    ck_assert_uint_eq(job_count(cut, "events_committed"), job_count(shorter, "events_committed"));
}
END_TEST

START_TEST(the_wall_limit_interrupts_and_parts_add_up)
{
    g_autoptr(job) first = job_run(
        (job_spec){0}, "run --json --end=1e9 --run.wall_limit=300ms --power.meter=model --out out");
    assert_status(first, 1);
    ck_assert_str_eq(job_text(first, "stop_reason"), "the wall limit was reached");
    assert_contains(first->err, "run --resume out");
    g_autoptr(job) second = job_run((job_spec){0}, "run --json --resume out");
    ck_assert_double_gt(job_number(second, "committed_time"), job_number(first, "committed_time"));
    g_autoptr(table) own = table_read("out/ranks.csv");
    static const char *const sums[] = {"wall_s", "energy_j", "events_committed"};
    for (size_t i = 0; i < G_N_ELEMENTS(sums); i++) {
        g_autofree char *path = g_strconcat("earlier_parts.0.", sums[i], NULL);
        ck_assert_double_gt(job_number(second, path), 0);
        ck_assert_double_eq_tol(job_number(second, sums[i]),
                                job_number(second, path) + table_number(own, 0, sums[i]),
                                1e-4 * job_number(second, sums[i]));
    }
    ck_assert(json_is_null(job_field(second, "energy_rolled_back_j")));
    table_free(table_read("out/parts/1/timeline.csv"));
}
END_TEST

START_TEST(sigusr1_is_answered_and_the_run_goes_on)
{
    g_autoptr(job) run = run_fated(2, G_STRINGIFY(SIGUSR1) " 1 20", MODEL);
    assert_status(run, 0);
    assert_contains(run->err, "rank 1, after ");
    ck_assert_uint_eq(occurrences(run->err, " events committed"), 1);
}
END_TEST

START_TEST(a_snapshot_can_be_moved_and_a_complete_run_leaves_none)
{
    job_free(interrupt(MODEL "--out out"));
    ck_assert_int_eq(g_rename("out/snapshot", "elsewhere"), 0);
    assert_completes("--resume elsewhere --out second");
    ck_assert(g_file_test("elsewhere/manifest.json", G_FILE_TEST_EXISTS));
    g_autoptr(job) again = job_run((job_spec){0}, "run --resume second");
    assert_status(again, 2);
    assert_contains(again->err, "the run in second is complete");
}
END_TEST

/* The first part's flags, and the second's. */
static const char *const spellings[][2] = {{"--queueing.heterogeneous=0", ""},
                                           {"", "--queueing.size=4e0"},
                                           {"", "--queueing.topology=Torus"}};

START_TEST(another_spelling_is_no_other_run)
{
    g_autofree char *first = g_strconcat(MODEL "--out out ", spellings[_i][0], NULL);
    g_autofree char *second = g_strconcat("--resume out ", spellings[_i][1], NULL);
    job_free(interrupt(first));
    assert_completes(second);
}
END_TEST

START_TEST(a_full_disk_leaves_the_snapshot_before)
{
    job_free(interrupt(MODEL "--out out"));
    g_autofree char *before = read_text("out/snapshot/manifest.json");
    g_autoptr(job) full = run_fated(2, "0 1 1", "--resume out --run.wall_limit=1ns");
    assert_status(full, 1);
    assert_contains(full->err, "No space left on device");
    g_autofree char *after = read_text("out/snapshot/manifest.json");
    ck_assert_str_eq(before, after);
    assert_completes("--resume out");
}
END_TEST

static const struct {
    const char *flags, *message;
} refusals[] = {
    {"--resume out --seed=2", "run.seed was 1, and is now 2"},
    {"--resume out --model=phold", "the model was queueing, and is now phold"},
    {"--resume out --queueing.size=8", "queueing.size was 4, and is now 8"},
    {"--resume out --end=0.001", "run.end cannot fall"},
    {"--resume out --trace t.csv", "began without --trace"},
    {"--resume out out/config.ini", "name no file"},
    {"--resume nowhere", "cannot open the folder nowhere"},
    {"--resume .", ". holds no snapshot"},
    {MODEL "--out out", "go on with that run, by --resume"},
};

START_TEST(another_run_is_refused_by_name_and_nothing_is_lost)
{
    job_free(interrupt(MODEL "--out out"));
    g_autoptr(job) run = job_run((job_spec){0}, "run %s", refusals[_i].flags);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i].message);
    ck_assert(g_file_test("out/summary.json", G_FILE_TEST_EXISTS));
    ck_assert(g_file_test("out/snapshot/manifest.json", G_FILE_TEST_EXISTS));
}
END_TEST

START_TEST(another_input_is_refused)
{
    write_text("ring", "1 2\n2 3\n3 4\n4 1\n");
    g_autoptr(job) first =
        job_run((job_spec){0}, "run --model=epidemic --epidemic.graph=ring --out out "
                               "--run.wall_limit=1ns");
    assert_status(first, 1);
    write_text("ring", "1 2\n2 3\n3 4\n4 2\n");
    g_autoptr(job) run = job_run((job_spec){0}, "run --resume out");
    assert_status(run, 2);
    assert_contains(run->err, "epidemic.graph was a file with the SHA-256");
}
END_TEST

/* PHOLD's first events are drawn from 0.1 on. With a lookahead of 1 and no more, they are all at 1.
 */
START_TEST(the_end_can_rise_only_if_nothing_was_dropped)
{
    job_free(interrupt("--end=2 --out dropped"));
    g_autoptr(job) refused = job_run((job_spec){0}, "run --resume dropped --end=3");
    assert_status(refused, 2);
    assert_contains(refused->err, "run.end cannot rise from 2 to 3");
    job_free(interrupt("--end=5 --phold.lookahead=1 --out kept"));
    for (uint32_t end = 3; end < 10; end += 6) {
        g_autoptr(job) whole =
            job_run((job_spec){0}, "run --json --phold.lookahead=1 --end=%u", end);
        g_autoptr(job) run =
            job_run((job_spec){0}, "run --json --resume kept --end=%u --out to%u", end, end);
        assert_status(run, 0);
        ck_assert_str_eq(job_text(run, "digest"), job_text(whole, "digest"));
    }
}
END_TEST

/* Where the byte lies, as a share of the file; or it is cut there. */
static const struct {
    double place;
    bool manifest, cuts;
    const char *message;
} damages[] = {
    {0, false, false, "is damaged"},
    {0.5, false, false, "does not match its checksum"},
    {0.999, false, false, "does not match its checksum"},
    {0.5, false, true, "bytes and should have"},
    {0.5, true, false, "manifest.json is damaged"},
    {0.5, true, true, "manifest.json is damaged"},
};

START_TEST(damage_is_refused_by_name)
{
    job_free(interrupt(MODEL "--out out"));
    json_auto_t *manifest = json_load_file("out/snapshot/manifest.json", 0, NULL);
    const json_t *const first = json_array_get(json_object_get(manifest, "files"), 0);
    const char *const name =
        damages[_i].manifest ? "manifest.json" : json_string_value(json_object_get(first, "name"));
    g_autofree char *path = g_build_filename("out/snapshot", name, NULL);
    g_autofree char *bytes = NULL;
    gsize size = 0;
    ck_assert(g_file_get_contents(path, &bytes, &size, NULL));
    const gsize at = (gsize)(damages[_i].place * (double)size);
    bytes[at] ^= 1;
    ck_assert(g_file_set_contents(path, bytes, (gssize)(damages[_i].cuts ? at : size), NULL));
    g_autoptr(job) run = job_run((job_spec){.ranks = _i == 1 ? 2 : 0}, "run --resume out");
    assert_status(run, 2);
    assert_contains(run->err, name);
    assert_contains(run->err, damages[_i].message);
    ck_assert(g_file_test("out/summary.json", G_FILE_TEST_EXISTS));
}
END_TEST

/* One has timers, a level, a distribution and rows. The other has arenas, and is of three ranks. */
static const char *const stored[] = {"alarm", "tangle"};

START_TEST(a_snapshot_of_format_1_opens)
{
    g_autofree char *flags = g_strdup_printf(
        "--resume '" SOURCE_DIR "/test/fixtures/snapshot-1/%s' --out out --protocol=cmb",
        stored[_i]);
    g_autoptr(job) run = run_fated(2, "0 0 0", flags);
    assert_status(run, 0);
    g_autoptr(job) whole = run_fated(0, "0 0 0", "out/config.ini --out whole");
    ck_assert_uint_eq(json_array_size(job_field(run, "earlier_parts")), 1);
    ck_assert_str_eq(job_text(run, "digest"), job_text(whole, "digest"));
    ck_assert(json_equal(job_field(run, "results"), job_field(whole, "results")));
    ck_assert(json_equal(job_field(run, "tables"), job_field(whole, "tables")));
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("snapshots");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, results_so_far_are_those_of_a_shorter_run, protocols);
    tcase_add_test(tests, the_wall_limit_interrupts_and_parts_add_up);
    tcase_add_test(tests, sigusr1_is_answered_and_the_run_goes_on);
    tcase_add_test(tests, a_snapshot_can_be_moved_and_a_complete_run_leaves_none);
    add_table_test(tests, another_spelling_is_no_other_run, spellings);
    tcase_add_test(tests, a_full_disk_leaves_the_snapshot_before);
    add_table_test(tests, another_run_is_refused_by_name_and_nothing_is_lost, refusals);
    tcase_add_test(tests, another_input_is_refused);
    tcase_add_test(tests, the_end_can_rise_only_if_nothing_was_dropped);
    add_table_test(tests, damage_is_refused_by_name, damages);
    add_table_test(tests, a_snapshot_of_format_1_opens, stored);
    return run_suite("snapshots", tests);
}
