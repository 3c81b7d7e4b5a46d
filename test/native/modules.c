/* Models in shared objects: loading them, and their options. */
#include "test/native/modules.h"

#include <unistd.h>

#include "test/system/table.h"

static const job_spec alone = {0};

START_TEST(it_runs_and_repeats)
{
    ck_assert_int_eq(symlink(PLANTED_FILE, "mine.so"), 0);
    write_text("f.ini", "[planted]\nsingle = yes\n[run]\nmodel = mine.so\nend = 10\n");
    g_autoptr(job) first = job_run(alone, "run f.ini --planted.heap --json --out first");
    assert_status(first, 0);
    ck_assert_str_eq(job_text(first, "model"), "planted");
    ck_assert_uint_eq(job_count(first, "results.events"), 9);

    g_autoptr(job) again =
        job_run((job_spec){.ranks = 2}, "run first/config.ini --protocol=timewarp --json");
    assert_status(again, 0);
    ck_assert_str_eq(job_text(again, "digest"), job_text(first, "digest"));
    g_autoptr(job) other = job_run(alone, "run f.ini --json");
    ck_assert_str_ne(job_text(other, "digest"), job_text(first, "digest"));
}

static const char *const questions[] = {"help " PLANTED, "run --model " PLANTED " --help",
                                        "check --help --model=" PLANTED};

START_TEST(its_options_have_help)
{
    g_autoptr(job) run = job_run(alone, "%s", questions[_i]);
    assert_status(run, 0);
    assert_contains(run->out, "[planted] a ring with planted faults");
    assert_contains(run->out, "(true or false; default no)");
}

START_TEST(it_replaces_a_built_in_model)
{
    g_autoptr(job) run = job_run((job_spec){.env = "NAME_OF_MODEL=phold"},
                                 "run --json --model=%s --phold.count=5", MISDECLARED);
    assert_status(run, 0);
    ck_assert_uint_eq(job_count(run, "lps"), 5);
}

static const struct {
    const char *env, *arguments, *message;
} mistakes[] = {
    {NULL, PLANTED " --planted.haep=1", "--planted.haep: unknown key; did you mean heap?"},
    {NULL, PLANTED " --planted.fault=nnoe", "'nnoe' is not a choice; did you mean none?"},
    {NULL, PLANTED " --planted.heap=", "the value is missing"},
    {NULL, "./absent.so", "--model: run.model: cannot read ./absent.so: No such file"},
    {NULL, "./mine.c", "cannot load ./mine.c"},
    {NULL, "'" BUILD_DIR "/.libs/libergosim.so'", "offers no model; add 'ES_EXPORT_MODEL"},
    {"MISTAKE=abi", MISDECLARED, "`abi` is 2"},
    {"MISTAKE=size", MISDECLARED, "option 'count': its value lies outside the 0 bytes"},
    {"MISTAKE=nameless", MISDECLARED, "model '': a name must consist of"},
    {"MISTAKE=dotted", MISDECLARED, "model 'my.model': a name must consist of"},
    {"NAME_OF_MODEL=power", MISDECLARED, "cannot be named power"},
    {"NAME_OF_MODEL=simgrid", MISDECLARED, "cannot be named simgrid"},
    {"NAME_OF_MODEL=Sweep", MISDECLARED, "cannot be named Sweep"},
    {"MISTAKE=preset", MISDECLARED, "mine.count: its default 'many' is not a number"},
    {"MISTAKE=twice", MISDECLARED, "option 'Count': it is declared twice"},
    {"MISTAKE=overlap", MISDECLARED, "option 'rate': its value overlaps that of count"},
    {"MISTAKE=choices", MISDECLARED, "an ES_CHOICE with no `choices`"},
};

START_TEST(mistakes_get_one_line)
{
    write_text("mine.c", "int x;\n");
    g_autoptr(job) run =
        job_run((job_spec){.env = mistakes[_i].env}, "run --model=%s", mistakes[_i].arguments);
    assert_status(run, 2);
    assert_contains(run->err, mistakes[_i].message);
    ck_assert_uint_eq(occurrences(run->err, "\n"), 1);
}

int main(void)
{
    TCase *const tests = tcase_create("modules");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, it_runs_and_repeats);
    add_table_test(tests, its_options_have_help, questions);
    tcase_add_test(tests, it_replaces_a_built_in_model);
    add_table_test(tests, mistakes_get_one_line, mistakes);
    return run_suite("modules", tests);
}
