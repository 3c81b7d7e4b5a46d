/* Running out of memory under ulimit, with the model of test/native/greedy.c. */
#include <signal.h>

#include "test/native/modules.h"
#include "test/system/launch.h"

#define SQUEEZED "--model=" GREEDY " --end=1e9 --greedy.spare=40MB"
#define ULIMIT_V "prlimit --core=0 --as=2048000000"
#define ULIMIT_D "prlimit --core=0 --data=2048000000"

static const struct {
    uint32_t ranks;
    const char *wrapper, *arguments;
} orderly[] = {
    {0, ULIMIT_V, "events"},
    {0, ULIMIT_D, "payloads"},
    {0, ULIMIT_V, "arena"},
    {0, ULIMIT_V, "events --run.memory=1GB"},
    {2, ULIMIT_V, "events --protocol=treebarrier"},
    {2, ULIMIT_V, "payloads --protocol=timewarp"},
};

/* The model's setup takes what seemed to be free at the start. */
START_TEST(the_stop_with_a_summary_comes_first)
{
    g_autoptr(job) run =
        job_run((job_spec){.ranks = orderly[_i].ranks, .wrapper = orderly[_i].wrapper},
                "run --json %s --greedy.through=%s", SQUEEZED, orderly[_i].arguments);
    assert_status(run, 1);
    ck_assert_msg(run->summary, "no summary: %s", run->err);
    assert_contains(job_text(run, "stop_reason"), "out of memory");
    ck_assert_uint_eq(occurrences(run->err, "by what the system allows; raise ulimit"), 1);
}

static const struct {
    uint32_t ranks;
    int status;
    const char *command, *way, *message;
} sudden[] = {
    {0, 2, "run", "links", "out of memory: the system refused 67108864 more bytes"},
    {0, 2, "run", "names", "out of memory: the system refused"},
    {0, 2, "run", "records", "out of memory: the system refused 106954752 more bytes"},
    {0, 1, "run", "one_block", "out of memory: the system refused"},
    {0, 1, "run", "own_malloc", "out of memory: the system refused an allocation"},
    {2, 2, "run", "links", "out of memory on rank"},
    {2, 1, "run --protocol=treebarrier", "one_block", "out of memory on rank 1:"},
    {2, 1, "run --timewarp.workers=1", "own_malloc --greedy.spare=80MB",
     "out of memory on rank 1:"},
    {0, 2, "check", "names", "out of memory: the system refused"},
    {0, 1, "check --run.memory=1MB", "own_malloc", "the check could not be finished"},
};

START_TEST(a_refusal_is_explained)
{
    g_autoptr(job) run =
        job_run((job_spec){.ranks = sudden[_i].ranks, .wrapper = ULIMIT_V},
                "%s %s --greedy.through=%s", sudden[_i].command, SQUEEZED, sudden[_i].way);
    assert_status(run, sudden[_i].status);
    assert_contains(run->err, sudden[_i].message);
    assert_contains(run->err, "raise ulimit -v (now 2000000 kB)");
    ck_assert_uint_eq(occurrences(run->err, "crashed"), 0);
}

START_TEST(a_crash_is_not_put_down_to_memory)
{
    g_autoptr(job) run =
        job_run((job_spec){.wrapper = ULIMIT_V}, "run %s --greedy.through=crash", SQUEEZED);
    assert_status(run, 128 + SIGSEGV);
    ck_assert_uint_eq(occurrences(run->err, "out of memory"), 0);
}

START_TEST(too_high_a_limit_is_noticed_at_the_start)
{
    g_autoptr(job) high =
        job_run((job_spec){.ranks = 2, .wrapper = ULIMIT_V}, "run --dry-run --run.memory=2GB");
    assert_status(high, 0);
    ck_assert_uint_eq(occurrences(high->err, "run.memory is 2048MB, but the system has only"), 1);
    g_autoptr(job) low =
        job_run((job_spec){.wrapper = ULIMIT_V}, "run --dry-run --run.memory=64MB");
    assert_status(low, 0);
    ck_assert_uint_eq(occurrences(low->err, "run.memory"), 0);
}

int main(void)
{
    TCase *const tests = tcase_create("exhaustion");
    add_table_test(tests, the_stop_with_a_summary_comes_first, orderly);
    add_table_test(tests, a_refusal_is_explained, sudden);
    tcase_add_test(tests, a_crash_is_not_put_down_to_memory);
    tcase_add_test(tests, too_high_a_limit_is_noticed_at_the_start);
    return run_suite("exhaustion", tests);
}
