/* Inputs, tables, statistics, timers and stops, and the traps around time, against known values. */
#include <math.h>
#include <signal.h>

#include "test/rig/batch.h"

#define RIG(count) ((job_spec){.ranks = (count), .program = "test/rig/rig"})

static void assert_has(const char *text, const char *part)
{
    ck_assert_msg(strstr(text, part), "no '%s' in: %.2000s", part, text);
}

static void assert_file(const char *path, const char *expected)
{
    g_autofree char *text = read_text(path);
    ck_assert_str_eq(text, expected);
}

START_TEST(a_stop_ends_the_run_after_its_notice)
{
    g_autoptr(batch) cases = batch_new();
    const size_t plain = batch_oracle(cases, "run.model=trap run.end=52.5");
    const size_t stopped = batch_add_protocols(cases, 2, 5, "run.model=trap trap.kind=stop");
    const size_t late =
        batch_add_protocols(cases, 2, 5, "run.model=trap trap.kind=stop run.end=52");
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, stopped, "stop_reason"), "stopped by the model");
    ck_assert_str_eq(batch_text(cases, stopped, "digest"), batch_text(cases, plain, "digest"));
    ck_assert_double_eq(batch_number(cases, stopped, "results.ticks"), 8 * 52);
    ck_assert_double_eq(batch_number(cases, stopped + 1, "committed_time"), 52.5);
    ck_assert_str_eq(batch_text(cases, late, "stop_reason"), "end time reached");
}
END_TEST

/* Without the dropping, either would need 20 MB or more. */
START_TEST(events_that_cannot_run_take_no_memory)
{
    g_autoptr(batch) cases = batch_new();
    g_autofree char *words =
        g_strdup_printf("run.model=trap trap.lps=1000 run.end=1000 run.memory=4MB trap.kind=%s",
                        _i ? "heartbeat" : "past_end");
    const size_t oracle = batch_add_protocols(cases, 2, 3, words);
    batch_add(cases, 1, "%s run.protocol=timewarp timewarp.workers=1 timewarp.cancellation=lazy",
              words);
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, oracle, "stop_reason"), "end time reached");
    ck_assert_double_eq(batch_number(cases, oracle, "events_committed"), 999000);
}
END_TEST

START_TEST(a_clock_that_stands_still_fails)
{
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 2, 2,
                        "run.model=trap trap.lps=4 trap.start=9007199254740982 run.end=1e16");
    batch_add(cases, 2,
              "run.model=trap trap.lps=4 trap.start=9007199254740982 run.end=1e16 "
              "run.protocol=treebarrier");
    batch_run(cases);
    assert_has(batch_text(cases, 0, "stop_reason"),
               "(peer) at time 9.00719925474099e+15: time stands still: a delay of 1 is lost");
}
END_TEST

START_TEST(the_limit_on_one_handler_is_the_same_everywhere)
{
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 2, 3, "run.model=trap trap.kind=flood run.memory=4MB");
    batch_run(cases);
    assert_has(batch_text(cases, 0, "stop_reason"), "at time 5: what it sent, recorded and wrote");
}
END_TEST

START_TEST(distorted_delays_get_a_note)
{
    g_autoptr(job) wrong = job_run(
        RIG(2),
        "run --model=trap --trap.start=9007199254740992 --trap.tick=3 --end=9007199254743992");
    assert_status(wrong, 0);
    assert_has(wrong->err, "rounding changed 6000 delays");
    assert_has(wrong->err, "of LP 0 at time 9007199254740992, from 3 to 4");
    g_autoptr(job) exact =
        job_run(RIG(0), "run --model=trap --trap.start=1e15 --end=1000000000001000");
    assert_status(exact, 0);
    ck_assert_ptr_null(strstr(exact->err, "rounding"));
}
END_TEST

/* The samples are start + t at each whole time t, from the warm-up to 1,000. */
START_TEST(statistics_have_their_exact_values)
{
    g_autoptr(batch) cases = batch_new();
    const char *const words = "run.model=trap trap.kind=samples run.end=1001";
    const size_t whole = batch_add_protocols(
        cases, 3, 5, "run.model=trap trap.kind=samples run.end=1001 trap.start=0");
    g_autofree char *far = g_strdup_printf("%s trap.start=1e12 run.warmup=900.5", words);
    const size_t warm = batch_add_protocols(cases, 3, 5, far);
    batch_run(cases);
    ck_assert_double_eq(batch_number(cases, whole, "results.sample"), 500.5);
    ck_assert_double_eq_tol(batch_number(cases, whole, "results.sample_variance"),
                            1000 * 1001 / 12.0, 1e-9);
    ck_assert_double_eq(batch_number(cases, whole, "results.sample_min"), 1);
    ck_assert_double_eq(batch_number(cases, whole, "results.sample_max"), 1000);
    ck_assert_double_eq_tol(batch_number(cases, whole, "results.sample_p50"), 500, 1e-9);
    ck_assert_double_eq_tol(batch_number(cases, whole, "results.sample_p99"), 990, 1e-9);
    ck_assert_double_eq(batch_number(cases, warm, "results.sample_count"), 100);
    ck_assert_double_eq(batch_number(cases, warm, "results.sample"), 1e12 + 950.5);
    ck_assert_double_eq_tol(batch_number(cases, warm, "results.sample_variance"), 100 * 101 / 12.0,
                            1e-9);

    /* The eight LPs take turns to record the time, so from time t they hold 8t - 28 together. */
    double area = (8 * 900 - 28) / 2.0;
    for (int t = 901; t <= 1000; t++)
        area += 8 * t - 28;
    ck_assert_double_eq_tol(batch_number(cases, warm, "results.level"), area / 100.5, 1e-9);
    ck_assert_uint_eq(json_array_size(batch_field(cases, warm, "tables.levels")), 1 + 251);
    ck_assert_double_eq(batch_number(cases, warm, "tables.levels.26.0"), 100);
    ck_assert_double_eq(batch_number(cases, warm, "tables.levels.26.1"), 8 * 100 - 28);
}
END_TEST

START_TEST(a_warmup_that_cannot_apply_is_told)
{
    g_autoptr(job) final = job_run(RIG(0), "run --model=trap --run.warmup=5");
    assert_has(final->err, "run.warmup does not apply to what the model records at the end: ticks");
    g_autoptr(job) beyond = job_run(RIG(0), "run --model=trap --run.warmup=1000");
    assert_status(beyond, 2);
    assert_has(beyond->err, "--run.warmup: 1000 leaves nothing");
}
END_TEST

/* So little memory makes each rank sort its rows in several parts. */
START_TEST(tables_are_the_same_under_every_protocol)
{
    const char *const words = "run --model=alarm --alarm.lps=101 --end=500 --run.memory=2MB --json";
    g_autoptr(job) first = job_run(RIG(0), "%s --out one", words);
    g_autoptr(job) second = job_run(RIG(3), "%s --out other --run.mapping=roundrobin --protocol=%s",
                                    words, _i ? "cmb" : "timewarp");
    assert_status(second, 0);
    for (const char *const *name = (const char *const[]){"log", "levels", "histograms", NULL};
         *name; name++) {
        g_autofree char *path = g_strdup_printf("one/tables/%s.csv", *name);
        g_autofree char *other = g_strdup_printf("other/tables/%s.csv", *name);
        g_autofree char *field = g_strdup_printf("tables.%s.rows", *name);
        g_autofree char *text = read_text(path);
        g_autofree char *again = read_text(other);
        ck_assert(g_str_equal(text, again));
        ck_assert_uint_eq(occurrences(text, "\n"), job_count(second, field) + 1);
    }
    ck_assert_uint_gt(job_count(first, "tables.log.rows"), 15000);
}
END_TEST

/* Only rank 0 starts in the folder that has the file. */
START_TEST(an_input_is_shared_hashed_and_freed)
{
    write_text("lines", "abc\n\"d,e\"\nf\n");
    write_text("apart",
               "#!/bin/sh\n[ \"${OMPI_COMM_WORLD_RANK:-$PMI_RANK}\" = 0 ] || cd /\nexec \"$@\"\n");
    job_spec spec = RIG(3);
    spec.wrapper = "sh apart";
    g_autoptr(job) run =
        job_run(spec, "run --model=trap --trap.kind=input --trap.file=lines --out o --json");
    assert_status(run, 0);
    assert_file("o/tables/rows.csv", "lp,text\n0,abc\n1,\"d,e\"\n2,f\n");
    g_autofree char *hash =
        g_compute_checksum_for_string(G_CHECKSUM_SHA256, "abc\n\"d,e\"\nf\n", -1);
    json_t *const input = json_object_get(job_field(run, "inputs"), "trap.file");
    ck_assert_str_eq(json_string_value(json_object_get(input, "sha256")), hash);
    ck_assert_uint_eq(occurrences(run->err, "note: trap: lines has 12 bytes"), 1);
    ck_assert_uint_eq(occurrences(run->err, "cleanup, without the text"), 3);
    ck_assert(json_is_null(job_field(run, "end_time")));

    write_text("o/tables/mine.csv", "the user's");
    g_autoptr(job) next = job_run(RIG(0), "run --model=trap --out o --overwrite");
    assert_status(next, 0);
    ck_assert(!g_file_test("o/tables/rows.csv", G_FILE_TEST_EXISTS));
    assert_file("o/tables/mine.csv", "the user's");
    g_autofree char *saved = read_text("o/config.ini");
    assert_has(saved, "end = 1000\n");

    g_autoptr(job) missing =
        job_run(RIG(2), "run --model=trap --trap.kind=input --trap.file=nowhere");
    assert_status(missing, 2);
    assert_has(missing->err, "--trap.file: cannot read nowhere: No such file");
}
END_TEST

START_TEST(printing_leaves_json_whole)
{
    g_autoptr(job) run =
        job_run(RIG(2), "run --model=trap --trap.kind=print --end=10 --protocol=cmb --json");
    ck_assert_uint_eq(job_count(run, "results.ticks"), 72);
    ck_assert_uint_eq(occurrences(run->err, "event\n"), 72);
}
END_TEST

static const struct {
    const char *flags, *message;
} misuses[] = {
    {"bad_row --trap.row=1,2,3", "has 2 columns, but this row has 3"},
    {"bad_row '--trap.row=1,a\"b'", "a newline or a stray quote"},
    {"bad_cancel", "LP 2 (peer) at time 5: it cancelled timer 1000"},
    {"bad_stop", "did not call es_allow_stop"},
};

START_TEST(a_misused_call_fails)
{
    g_autoptr(job) run =
        job_run(RIG(0), "run --model=trap --trap.lps=4 --out o --trap.kind=%s", misuses[_i].flags);
    assert_status(run, 1);
    assert_has(run->err, misuses[_i].message);
    g_autofree char *rows = _i < 2 ? read_text("o/tables/rows.csv") : NULL;
    ck_assert(!rows || occurrences(rows, "0,early\n") == 16);
}
END_TEST

START_TEST(a_crash_names_its_lp_and_time)
{
    g_autoptr(job) run =
        job_run(RIG(0), "run --model=trap --trap.kind=%s %s", _i % 2 ? "overflow" : "crash",
                _i / 2 ? "--protocol=timewarp --timewarp.workers=1" : "");
    assert_status(run, 128 + (_i % 2 ? SIGSEGV : SIGABRT));
    assert_has(run->err, "the event handler of LP 2 (peer) at time 5 crashed");
}
END_TEST

START_TEST(the_checker_knows_every_call)
{
    g_autoptr(job) run = job_run(RIG(0), "run --model=alarm --alarm.stop=30 --json");
    g_autoptr(job) check = job_run(RIG(0), "check --model=alarm --alarm.stop=30 --json");
    assert_status(check, 0);
    ck_assert_uint_eq(job_count(check, "events"), job_count(run, "events_committed"));
    ck_assert_double_eq(job_number(run, "results.end"), job_number(run, "results.first_stop") + 1);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("calls");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, a_stop_ends_the_run_after_its_notice);
    tcase_add_loop_test(tests, events_that_cannot_run_take_no_memory, 0, 2);
    tcase_add_test(tests, a_clock_that_stands_still_fails);
    tcase_add_test(tests, the_limit_on_one_handler_is_the_same_everywhere);
    tcase_add_test(tests, distorted_delays_get_a_note);
    tcase_add_test(tests, statistics_have_their_exact_values);
    tcase_add_test(tests, a_warmup_that_cannot_apply_is_told);
    tcase_add_loop_test(tests, tables_are_the_same_under_every_protocol, 0, 2);
    tcase_add_test(tests, an_input_is_shared_hashed_and_freed);
    tcase_add_test(tests, printing_leaves_json_whole);
    tcase_add_loop_test(tests, a_misused_call_fails, 0, G_N_ELEMENTS(misuses));
    tcase_add_loop_test(tests, a_crash_names_its_lp_and_time, 0, 4);
    tcase_add_test(tests, the_checker_knows_every_call);
    return run_suite("model calls", tests);
}
