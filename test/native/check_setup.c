/* ergosim check, on a model whose setup dies. */
#include "test/native/modules.h"
#include "test/system/launch.h"

#define CHECK_DEATH "check --model=" BAD_SETUP " --bad_setup.death="

static const job_spec alone = {0};

static const struct {
    const char *death, *kind, *message;
} deaths[] = {
    {"segfault", "crash", "the model's setup crashed (Segmentation fault)"},
    {"abort", "crash", "the model's setup crashed (Aborted)"},
    {"recursion", "crash", "the model's setup crashed (Segmentation fault)"},
    {"exit", "crash", "the model's setup called exit(0)"},
    {"second_time", "outside", "the model's setup crashed or called exit when it was run again"},
};

START_TEST(it_fails_the_check)
{
    write_text("once", "");
    g_autoptr(job) run = job_run(alone, "%s%s --json", CHECK_DEATH, deaths[_i].death);
    assert_status(run, 1);
    ck_assert_str_eq(job_text(run, "status"), "failed");
    ck_assert_str_eq(job_text(run, "fault.kind"), deaths[_i].kind);
    ck_assert_str_eq(job_text(run, "fault.step"), "setup");
    ck_assert_str_eq(job_text(run, "fault.message"), deaths[_i].message);
    ck_assert(json_is_null(job_field(run, "fault.lp")));
    ck_assert_str_eq(run->err, "setting up\n");
}

START_TEST(the_text_says_so)
{
    g_autoptr(job) run = job_run(alone, "%sabort", CHECK_DEATH);
    assert_status(run, 1);
    ck_assert_str_eq(run->out, "setting up\nbad_setup FAILED the check\n  in setup:\n"
                               "  the model's setup crashed (Aborted)\n");
}

int main(void)
{
    TCase *const tests = tcase_create("check_setup");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, it_fails_the_check, deaths);
    tcase_add_test(tests, the_text_says_so);
    return run_suite("check_setup", tests);
}
