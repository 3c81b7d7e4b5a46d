/* The trace of committed events. */
#include <sys/stat.h>
#include <unistd.h>

#include "test/native/modules.h"
#include "test/system/table.h"

static const job_spec alone = {0};

/* Every time is a tie, and the rows outgrow an eighth of run.memory several times. */
#define TIES                                                                                       \
    "run --json --end=60 --phold.lps=100 --phold.events=2 --phold.lookahead=1 --phold.payload=99"

static const struct {
    uint32_t ranks;
    const char *arguments;
} ways[] = {
    {0, "--run.memory=2MB"},
    {2, "--protocol=timewarp --run.memory=4MB"},
    {3, "--protocol=timewarp --timewarp.cancellation=lazy --run.mapping=roundrobin"},
    {2, "--protocol=timewarp --timewarp.workers=2"},
    {2, "--protocol=wolf"},
    {2, "--protocol=cmb --run.memory=4MB"},
    {3, "--protocol=treebarrier"},
    {2, "--protocol=timestepped"},
};

START_TEST(it_is_the_same_every_way)
{
    g_autoptr(job) first = job_run(alone, TIES " --trace first.csv");
    g_autoptr(job) other = job_run((job_spec){.ranks = ways[_i].ranks},
                                   TIES " --trace other.csv %s", ways[_i].arguments);
    assert_status(other, 0);
    g_autofree char *expected = read_text("first.csv");
    g_autofree char *found = read_text("other.csv");
    ck_assert_uint_eq(occurrences(found, "\n"), 1 + 200 * 59);
    ck_assert(strcmp(found, expected) == 0);
}

START_TEST(its_rows_are_the_events)
{
    g_autoptr(job) run = job_run(alone,
                                 "run --end=4 --model=%s --planted.single --planted.chatty "
                                 "--out new --trace new/t.csv",
                                 PLANTED);
    assert_status(run, 0);
    ck_assert_uint_eq(occurrences(run->out, "committed at"), 3);
    g_autofree char *text = read_text("new/t.csv");
    ck_assert_str_eq(text, "time,lp,type,event,sender,size_bytes,payload_hex\n"
                           "1,1,node,1,0,16,01000000000000000100000000000000\n"
                           "2,2,node,1,1,16,01000000000000000200000000000000\n"
                           "3,3,node,1,2,16,01000000000000000300000000000000\n");
}

START_TEST(it_ends_before_a_failure)
{
    g_autoptr(job) run = job_run((job_spec){.ranks = 2},
                                 "run --model=%s --planted.fault=error --trace t.csv", PLANTED);
    assert_status(run, 1);
    g_autoptr(table) rows = table_read("t.csv");
    ck_assert_uint_eq(rows->rows->len, 8);
    ck_assert_double_eq(table_number(rows, 7, "time"), 2);
    ck_assert_double_eq(table_number(rows, 7, "lp"), 3);
    ck_assert_double_eq(table_number(rows, 7, "event"), 2);
}

static const struct {
    const char *arguments, *message;
} refusals[] = {
    {"old.csv", "old.csv exists already; name another file, or add --overwrite"},
    {"pipe --overwrite", "pipe is not a plain file"},
    {". --overwrite", "is not a plain file"},
    {"absent/", "is not a plain file"},
    {"old.csv/t.csv", "cannot write old.csv/t.csv: Not a directory"},
};

START_TEST(a_bad_path_is_refused_first)
{
    write_text("old.csv", "kept");
    ck_assert_int_eq(mkfifo("pipe", 0600), 0);
    g_autoptr(job) run = job_run(alone, "run --out result --trace %s", refusals[_i].arguments);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i].message);
    g_autofree char *old = read_text("old.csv");
    ck_assert_str_eq(old, "kept");
    ck_assert_int_ne(access("result", F_OK), 0);
}

START_TEST(a_dry_run_finds_a_folder_that_cannot_be_written)
{
    ck_assert_int_eq(mkdir("locked", 0500), 0);
    const job_spec user = {.wrapper = as_user()};
    g_autoptr(job) run = job_run(user, "run --dry-run --trace locked/t.csv");
    assert_status(run, 2);
    assert_contains(run->err, "cannot write locked/t.csv: Permission denied");
}

START_TEST(it_overwrites_when_asked)
{
    write_text("t.csv", "old");
    g_autoptr(job) run = job_run(alone, "run --phold.events=0 --trace t.csv --overwrite");
    assert_status(run, 0);
    g_autofree char *text = read_text("t.csv");
    ck_assert_str_eq(text, "time,lp,type,event,sender,size_bytes,payload_hex\n");
}

/* The scratch file takes 1.7MB and the trace 2.6MB, so each limit stops another. */
static const char *const size_limits[] = {"prlimit --fsize=500000", "prlimit --fsize=2000000"};

START_TEST(a_full_disk_loses_only_the_trace)
{
    ck_assert_int_eq(mkdir("folder", 0700), 0);
    write_text("folder/t.csv", "kept");
    g_autoptr(job) run = job_run((job_spec){.wrapper = size_limits[_i]},
                                 TIES " --run.memory=2MB --trace folder/t.csv --overwrite");
    assert_status(run, 1);
    assert_contains(run->err, "t.csv: File too large");
    ck_assert_uint_eq(job_count(run, "events_committed"), 200 * 59);
    g_autofree char *old = read_text("folder/t.csv");
    ck_assert_str_eq(old, "kept");
    ck_assert(unlink("folder/t.csv") == 0 && rmdir("folder") == 0);
}

int main(void)
{
    TCase *const tests = tcase_create("trace");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, it_is_the_same_every_way, ways);
    tcase_add_test(tests, its_rows_are_the_events);
    tcase_add_test(tests, it_ends_before_a_failure);
    add_table_test(tests, a_bad_path_is_refused_first, refusals);
    tcase_add_test(tests, a_dry_run_finds_a_folder_that_cannot_be_written);
    tcase_add_test(tests, it_overwrites_when_asked);
    add_table_test(tests, a_full_disk_loses_only_the_trace, size_limits);
    return run_suite("trace", tests);
}
