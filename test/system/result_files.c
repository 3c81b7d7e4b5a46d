/* What a run writes, and what it does when it cannot. */
#include <signal.h>
#include <sys/stat.h>

#include "test/system/table.h"

/* 64 LPs with one event each, at the times 1 to 99. */
#define EXACT "run --end=100 --phold.lps=64 --phold.events=1 --phold.lookahead=1 --phold.mean=1"
#define EXACT_EVENTS (64 * 99)

/* The same, with 0.2 ms of sleep in each event: at least 0.4 s on three ranks, however fast. */
#define SLOW EXACT " --phold.grain=200us --phold.grain_mode=wait"

static const job_spec alone = {0};
static const job_spec trio = {.ranks = 3};

static uint32_t count_files(const char *path)
{
    g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
    uint32_t count = 0;
    while (g_dir_read_name(folder))
        count++;
    return count;
}

START_TEST(the_summary_has_every_field)
{
    g_autoptr(job) run = job_run(trio, EXACT " --json --out a/b");
    assert_status(run, 0);
    g_autofree char *saved = read_text("a/b/summary.json");
    ck_assert_str_eq(saved, run->out);
    ck_assert_uint_eq(count_files("a/b"), 4);

    g_auto(GStrv) fields = g_strsplit(
        "version oversubscribed emulated_work results protocol_details events_remote "
        "rollbacks_primary rollbacks_secondary anti_messages fossil_collections gvt_rounds "
        "null_messages wolf_calls mpi_messages phase_s.events phase_s.queue phase_s.network "
        "phase_s.sync phase_s.rollback phase_s.fossil phase_s.wait energy_j mean_power_w "
        "energy_source dvfs temperature_c frequency_mhz",
        " ", -1);
    for (char **name = fields; *name; name++)
        job_field(run, *name);
    ck_assert_uint_eq(job_count(run, "format"), 1);
    ck_assert_str_eq(job_text(run, "status"), "completed");
    ck_assert_str_eq(job_text(run, "stop_reason"), "end time reached");
    ck_assert_uint_eq(strspn(job_text(run, "digest"), "0123456789abcdef"), 16);
    ck_assert_uint_eq(job_count(run, "ranks"), 3);
    ck_assert_uint_eq(job_count(run, "events_committed"), EXACT_EVENTS);
    ck_assert_double_eq(job_number(run, "committed_time"), 100);
    ck_assert_double_eq(job_number(run, "last_event_time"), 99);
    ck_assert_double_eq(job_number(run, "efficiency"),
                        EXACT_EVENTS / job_number(run, "events_processed"));
    ck_assert_double_eq(job_number(run, "event_rate"), EXACT_EVENTS / job_number(run, "wall_s"));
    ck_assert_double_gt(job_number(run, "setup_s"), 0);
}

START_TEST(what_is_unknown_is_not_zero)
{
    g_autoptr(job) run = job_run(alone, EXACT " --end=0.5 --json --out out");
    assert_status(run, 0);
    ck_assert(json_is_null(job_field(run, "efficiency")));
    ck_assert(json_is_null(job_field(run, "last_event_time")));
    g_autoptr(table) ranks = table_read("out/ranks.csv");
    ck_assert_str_eq(table_text(ranks, 0, "lvt"), "");
}

START_TEST(the_readable_summary_labels_its_energy)
{
    g_autoptr(job) run = job_run(trio, EXACT " --power.meter=model --out out");
    job_read_summary(run, "out");
    assert_contains(run->out, job_text(run, "digest"));
    assert_contains(run->out, "not measured");
    ck_assert_uint_eq(occurrences(run->out, "6,336 committed"), 1);
}

START_TEST(ranks_add_up_to_the_summary)
{
    static const char *const sums[] = {
        "events_committed", "events_processed", "mpi_messages", "cpu_s", "peak_rss_mb", "energy_j"};
    g_autoptr(job) run = job_run(trio, EXACT " --power.meter=model --json --out out");
    g_autoptr(table) ranks = table_read("out/ranks.csv");
    ck_assert_uint_eq(ranks->rows->len, 3);
    for (size_t i = 0; i < G_N_ELEMENTS(sums); i++) {
        double sum = 0;
        for (uint32_t rank = 0; rank < 3; rank++)
            sum += table_number(ranks, rank, sums[i]);
        ck_assert_double_gt(sum, 0);
        ck_assert_double_eq_tol(sum, job_number(run, sums[i]), 1e-7 * sum);
    }
    ck_assert_str_eq(table_text(ranks, 2, "rank"), "2");
    ck_assert_str_eq(table_text(ranks, 2, "energy_source"), "model");
}

START_TEST(the_timeline_follows_every_rank_to_its_end)
{
    static const char *const rising[] = {"wall_s", "gvt", "events_committed", "energy_j"};
    g_autoptr(job) run = job_run(trio, SLOW " --power.meter=model --out out");
    assert_status(run, 0);
    g_autoptr(table) timeline = table_read("out/timeline.csv");
    g_autoptr(table) ranks = table_read("out/ranks.csv");
    uint32_t rows[3] = {0};
    uint32_t last[3] = {0};
    for (uint32_t row = 0; row < timeline->rows->len; row++) {
        const uint32_t rank = (uint32_t)table_number(timeline, row, "rank");
        ck_assert_uint_lt(rank, 3);
        for (size_t i = 0; rows[rank] > 0 && i < G_N_ELEMENTS(rising); i++)
            ck_assert_double_ge(table_number(timeline, row, rising[i]),
                                table_number(timeline, last[rank], rising[i]));
        last[rank] = row;
        rows[rank]++;
    }
    for (uint32_t rank = 0; rank < 3; rank++) {
        ck_assert_uint_ge(rows[rank], 3);
        ck_assert_double_eq(table_number(timeline, last[rank], "gvt"), 100);
        ck_assert_double_eq(table_number(timeline, last[rank], "events_committed"),
                            table_number(ranks, rank, "events_committed"));
    }
}

START_TEST(the_saved_settings_repeat_the_run)
{
    g_autoptr(job) first = job_run(trio, EXACT " --seed=99 --treebarrier.fanout=7 --json --out a");
    g_autoptr(job) second = job_run(trio, "run a/config.ini --json --out b");
    ck_assert_str_eq(job_text(first, "digest"), job_text(second, "digest"));
    ck_assert_uint_eq(occurrences(second->err, "has no effect"), 0);
    g_autofree char *saved = read_text("a/config.ini");
    g_autofree char *again = read_text("b/config.ini");
    ck_assert_str_eq(saved, again);
    assert_contains(saved, "\nprotocol = timewarp\n");
    assert_contains(saved, "\nremote = 0.25\n");
}

START_TEST(a_result_is_replaced_only_on_request)
{
    g_autoptr(job) first = job_run(alone, EXACT " --json --out out");
    write_text("out/notes.txt", "mine");
    g_autoptr(job) unasked = job_run(alone, EXACT " --seed=2 --out out");
    assert_status(unasked, 2);
    assert_contains(unasked->err, "--overwrite");
    g_autoptr(job) refused = job_run(alone, EXACT " --phold.lookahead=2 --out out --overwrite");
    assert_status(refused, 2);
    g_autofree char *kept = read_text("out/summary.json");
    ck_assert_str_eq(kept, first->out);

    g_autoptr(job) asked = job_run(alone, "run out/config.ini --seed=2 --out out --overwrite");
    job_read_summary(asked, "out");
    ck_assert_str_ne(job_text(asked, "digest"), job_text(first, "digest"));
    ck_assert_uint_eq(count_files("out"), 5);
}

START_TEST(a_running_job_keeps_its_folder)
{
    g_autoptr(job) first = job_start(alone, SLOW " --end=1e12 --out out");
    job_await_lines(first, "out/timeline.csv", 2);
    g_autoptr(job) second = job_run(alone, EXACT " --out out --overwrite");
    assert_status(second, 2);
    assert_contains(second->err, "another run is writing");
}

/* Root may write anywhere that permissions alone forbid. */
static const char *const unwritable[] = {"file", "file/below", "/proc", "/proc/absent"};

START_TEST(an_unwritable_folder_is_found_before_the_run)
{
    write_text("file", "mine");
    g_autoptr(job) run = job_run((job_spec){.ranks = 2}, "run --end=1e12 --out %s", unwritable[_i]);
    assert_status(run, 2);
    ck_assert_uint_eq(occurrences(run->err, "cannot write to the folder"), 1);
}

/* A limit on the size of files stands in for a full disk. The summary fits under this one, and the
 * timeline does not. */
START_TEST(a_full_disk_fails_the_run_and_keeps_its_figures)
{
    const job_spec cramped = {.wrapper = "prlimit --fsize=3000"};
    g_autoptr(job) run = job_run(cramped, SLOW " --phold.grain=300us --json --out out");
    assert_status(run, 1);
    assert_contains(run->err, "cannot write out/timeline.csv");
    ck_assert_uint_eq(job_count(run, "events_committed"), EXACT_EVENTS);
    job_read_summary(run, "out");
    ck_assert_str_eq(job_text(run, "status"), "failed");
    assert_contains(job_text(run, "stop_reason"), "timeline.csv");
    g_autoptr(table) timeline = table_read("out/timeline.csv");
    ck_assert_uint_gt(timeline->rows->len, 0);
}

START_TEST(a_disk_that_is_full_already_stops_the_run)
{
    g_autoptr(job) run =
        job_run((job_spec){.wrapper = "prlimit --fsize=200"}, "run --end=1e12 --out out");
    assert_status(run, 1);
    assert_contains(run->err, "cannot write out/config.ini");
    ck_assert_uint_eq(count_files("out"), 0);
}

START_TEST(a_summary_that_cannot_be_saved_is_printed)
{
    g_autoptr(job) run = job_start(alone, SLOW " --end=1e12 --json --out out");
    job_await_lines(run, "out/timeline.csv", 2);
    ck_assert_int_eq(mkdir("out/summary.json", 0700), 0);
    job_signal(run, SIGTERM);
    job_finish(run);
    assert_status(run, 1);
    assert_contains(run->err, "cannot write out/summary.json");
    ck_assert_str_eq(job_text(run, "status"), "interrupted");
    ck_assert_uint_eq(count_files("out"), 5); /* with the snapshot */
}

START_TEST(a_program_drives_its_own_model_on_its_own_communicators)
{
    const job_spec own = {.ranks = 3, .program = "test/system/own_program"};
    g_autoptr(job) run = job_run(own, "--metronome.period=0.5");
    assert_status(run, 0);
    for (uint32_t odd = 0; odd < 2; odd++) {
        job_read_summary(run, odd ? "odd" : "even");
        ck_assert_str_eq(job_text(run, "model"), "metronome");
        ck_assert_uint_eq(job_count(run, "ranks"), 2 - odd);
        ck_assert_uint_eq(job_count(run, "events_committed"), 2 * 19);
    }
}

static const char *const printers[] = {EXACT " --json", "--version"};

START_TEST(lost_output_is_an_error)
{
    const job_spec full = {.wrapper = "sh -c 'exec \"$@\" >/dev/full' sh"};
    g_autoptr(job) run = job_run(full, "%s", printers[_i]);
    assert_status(run, 1);
    assert_contains(run->err, "standard output: No space left");
}

int main(void)
{
    TCase *const tests = tcase_create("result_files");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, the_summary_has_every_field);
    tcase_add_test(tests, what_is_unknown_is_not_zero);
    tcase_add_test(tests, the_readable_summary_labels_its_energy);
    tcase_add_test(tests, ranks_add_up_to_the_summary);
    tcase_add_test(tests, the_timeline_follows_every_rank_to_its_end);
    tcase_add_test(tests, the_saved_settings_repeat_the_run);
    tcase_add_test(tests, a_result_is_replaced_only_on_request);
    tcase_add_test(tests, a_running_job_keeps_its_folder);
    add_table_test(tests, an_unwritable_folder_is_found_before_the_run, unwritable);
    tcase_add_test(tests, a_full_disk_fails_the_run_and_keeps_its_figures);
    tcase_add_test(tests, a_disk_that_is_full_already_stops_the_run);
    tcase_add_test(tests, a_summary_that_cannot_be_saved_is_printed);
    tcase_add_test(tests, a_program_drives_its_own_model_on_its_own_communicators);
    add_table_test(tests, lost_output_is_an_error, printers);
    return run_suite("result files", tests);
}
