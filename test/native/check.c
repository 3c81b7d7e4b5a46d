/* ergosim check, on the faults of test/native/planted.c and on sound models. */
#include "test/native/modules.h"
#include "test/system/launch.h"

#define CHECK_PLANTED "check --end=10 --model=" PLANTED

enum {
    UNKNOWN = -1
};

static const job_spec alone = {0};

/* An event's number is also its time. */
static const struct {
    const char *fault, *kind, *step;
    int lp, event, offset;
    const char *message;
} faults[] = {
    {"forgotten --planted.reverse", "reverse", "event", 2, 3, 18, "did not put back byte 18"},
    {"reverse_error --planted.reverse", "error", "event", 2, 3, UNKNOWN,
     "the reverse handler failed: the es_random functions"},
    {"reverse_crash --planted.reverse", "crash", "event", 2, 3, UNKNOWN, "reverse handler crashed"},
    {"counter", "outside", "event", 2, 3, 8, "run again, byte 8 of its state changed"},
    {"toggle", "outside", "event", 2, 3, 8, "run again"},
    {"rand", "outside", "event", 2, 3, 8, "run again"},
    {"malloc", "outside", "event", 2, 3, 8, "run again"},
    {"heap --planted.heap", "outside", "event", 2, 3, UNKNOWN, "its memory from es_alloc"},
    {"reversed_counter --planted.reverse", "outside", "event", 2, 3, UNKNOWN, "on its own"},
    {"neighbour", "outside", "event", 2, 3, UNKNOWN, "on its own, its state changed"},
    {"first_init", "outside", "event", 2, 3, UNKNOWN, "on its own"},
    {"last_init", "outside", "event", 2, 3, UNKNOWN, "on its own"},
    {"unset_table", "outside", "event", 2, 3, UNKNOWN, "on its own, the handler crashed"},
    {"commit", "outside", "event", 2, 3, UNKNOWN, "on its own"},
    {"init_rand", "outside", "init", 0, UNKNOWN, UNKNOWN, "on its own"},
    {"total", "outside", "finish", 2, UNKNOWN, UNKNOWN, "the results that it recorded"},
    {"tally", "outside", "finish", 0, UNKNOWN, UNKNOWN, "the results that it recorded"},
    {"overrun", "overrun", "event", 2, 3, 49, "wrote to byte 49 of a state of 40 bytes"},
    {"padding", "uninitialised", "event", 2, 3, 1, "byte 1 of the payload of its send number 1"},
    {"init_padding", "uninitialised", "init", 0, UNKNOWN, 1, "never set"},
    {"payload", "payload", "event", 2, 3, 8, "changed byte 8 of its event's payload"},
    {"error", "error", "event", 2, 3, UNKNOWN, "failed: it sent to LP 0 with a delay of 0.25"},
    {"crash", "crash", "event", 2, 3, UNKNOWN, "the handler crashed (Segmentation fault)"},
    {"exit", "crash", "event", 2, 3, UNKNOWN, "called exit(0)"},
    {"own_global", "unsaved", "event", 2, 6, UNKNOWN,
     "new process, its state changed; it depends on what an earlier init"},
    {"own_params", "unsaved", "event", 2, 6, UNKNOWN, "changed byte 8 of the parameters"},
    {"commit_tally", "unsaved", "finish", 2, UNKNOWN, UNKNOWN, "left in a global"},
};

static int count_or_unknown(const job *run, const char *path)
{
    return json_is_null(job_field(run, path)) ? UNKNOWN : (int)job_count(run, path);
}

START_TEST(a_planted_fault_is_named)
{
    g_autoptr(job) run =
        job_run(alone, "%s --json --planted.fault=%s", CHECK_PLANTED, faults[_i].fault);
    assert_status(run, 1);
    ck_assert_str_eq(job_text(run, "status"), "failed");
    assert_contains(job_text(run, "fault.message"), faults[_i].message);
    ck_assert_str_eq(job_text(run, "fault.kind"), faults[_i].kind);
    ck_assert_str_eq(job_text(run, "fault.step"), faults[_i].step);
    ck_assert_int_eq(count_or_unknown(run, "fault.lp"), faults[_i].lp);
    ck_assert_int_eq(count_or_unknown(run, "fault.event"), faults[_i].event);
    ck_assert_int_eq(count_or_unknown(run, "fault.offset"), faults[_i].offset);
}

static bool addresses_vary(void)
{
    g_autofree char *setting = NULL;
    g_file_get_contents("/proc/sys/kernel/randomize_va_space", &setting, NULL, NULL);
    return g_strcmp0(setting, "0\n") != 0;
}

/* How these show depends on when the clock ticks, or on how the compiler lays out the stack. The
 * last three harm nothing where addresses are always the same. */
static const char *const elusive[] = {"clock", "seconds", "pointer", "leftover", "sent_pointer"};

START_TEST(an_elusive_fault_is_named)
{
    g_autoptr(job) run = job_run(alone, "%s --planted.fault=%s", CHECK_PLANTED, elusive[_i]);
    const bool harmful = _i < 2 || addresses_vary();
    assert_status(run, harmful);
    ck_assert_str_eq(run->err, "");
    if (harmful)
        assert_contains(
            run->out,
            "planted FAILED the check\n  LP 2 (node), its event 3, at time 3, from LP 1:\n");
}

static const char *const pointers[][2] = {
    {"state_pointer", "byte 32 of its state seems to hold a pointer"},
    {"arena_pointer", "its memory from es_alloc seems to hold a pointer"}};

/* Where addresses are always the same, what it leads to may be as well. */
START_TEST(a_pointer_that_a_new_process_cannot_follow_is_named)
{
    g_autoptr(job) run =
        job_run(alone, "%s --json --planted.fault=%s", CHECK_PLANTED, pointers[_i][0]);
    assert_status(run, 1);
    ck_assert_str_eq(job_text(run, "fault.kind"), "unsaved");
    ck_assert_uint_eq(job_count(run, "fault.lp"), 2);
    assert_contains(job_text(run, "fault.message"), pointers[_i][1]);
}

static const struct {
    const char *arguments;
    uint64_t events;
    double parallelism;
} rings[] = {{"--planted.reverse", 36, 4},
             {"--planted.heap", 36, 4},
             {"--planted.single", 9, 1},
             {"--planted.fault=idle_pointer", 36, 4}};

START_TEST(a_sound_ring_is_measured)
{
    g_autoptr(job) run = job_run(alone, "%s --json %s", CHECK_PLANTED, rings[_i].arguments);
    assert_status(run, 0);
    ck_assert(json_is_null(job_field(run, "fault")));
    ck_assert_uint_eq(job_count(run, "events"), rings[_i].events);
    ck_assert_uint_eq(job_count(run, "events_replayed"), rings[_i].events);
    ck_assert_uint_eq(job_count(run, "critical_path"), 9);
    ck_assert_double_eq(job_number(run, "parallelism"), rings[_i].parallelism);
    ck_assert_double_eq(job_number(run, "smallest_delay"), 1);
    ck_assert_double_eq(job_number(run, "lookahead"), 0.5);
}

/* An LP runs its own events one after another, even if none caused the next. */
START_TEST(an_lp_is_serial)
{
    g_autoptr(job) run = job_run(alone, "check --end=10 --phold.lps=1 --phold.events=8");
    assert_status(run, 0);
    assert_contains(run->out, "parallelism     1.0,");
    assert_contains(run->out, "none, as no LP sent to another");
}

START_TEST(the_model_prints_once)
{
    g_autoptr(job) run = job_run(alone, "%s --planted.chatty", CHECK_PLANTED);
    assert_status(run, 0);
    ck_assert_uint_eq(occurrences(run->out, "committed at"), 36);
}

static const char *const models[] = {
    "--end=20 --phold.payload=40 --phold.state=64 --protocol=timewarp",
    "--end=20 --phold.lookahead=0 --phold.topology=mesh",
    "--end=200 --model=queueing",
    "--end=200 --model=queueing --queueing.topology=torus --queueing.size=4",
    "--end=2000 --model=multicore",
};

START_TEST(our_models_pass)
{
    g_autoptr(job) check = job_run(alone, "check --json %s", models[_i]);
    g_autoptr(job) run = job_run(alone, "run --json %s", models[_i]);
    ck_assert_msg(check->status == 0, "%s%s", check->out, check->err);
    ck_assert_uint_gt(job_count(check, "events"), 100);
    ck_assert_uint_eq(job_count(check, "events"), job_count(run, "events_committed"));
    ck_assert_double_ge(job_number(check, "smallest_delay"), job_number(check, "lookahead"));
}

START_TEST(a_full_log_is_admitted)
{
    g_autoptr(job) run = job_run(alone, "check --end=2000 --phold.lps=8 --run.memory=1MB");
    assert_status(run, 0);
    assert_contains(run->out, "fitted in the log");
}

START_TEST(it_takes_one_rank)
{
    g_autoptr(job) one = job_run((job_spec){.ranks = 1}, "check --end=5");
    assert_status(one, 0);
    ck_assert_str_eq(one->err, "");
    g_autoptr(job) run = job_run((job_spec){.ranks = 2}, "check");
    assert_status(run, 2);
    ck_assert_uint_eq(occurrences(run->err, "check takes one rank, not 2"), 1);
}

int main(void)
{
    TCase *const tests = tcase_create("check");
    add_table_test(tests, a_planted_fault_is_named, faults);
    add_table_test(tests, an_elusive_fault_is_named, elusive);
    if (addresses_vary())
        add_table_test(tests, a_pointer_that_a_new_process_cannot_follow_is_named, pointers);
    add_table_test(tests, a_sound_ring_is_measured, rings);
    tcase_add_test(tests, an_lp_is_serial);
    tcase_add_test(tests, the_model_prints_once);
    add_table_test(tests, our_models_pass, models);
    tcase_add_test(tests, a_full_log_is_admitted);
    tcase_add_test(tests, it_takes_one_rank);
    return run_suite("check", tests);
}
