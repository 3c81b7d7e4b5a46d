/* A changed program, model or input file is noticed. */
#include <sys/stat.h>

#include "test/system/studies.h"

#define MODULES BUILD_DIR "/test/native/.libs/"
#define STUDY                                                                                      \
    "[study]\nranks = 1\nrepeats = 2\nlauncher = ./launch\nprogram = ./mine\n"                     \
    "[run]\nmodel = ./m.so\n[reader]\nfile = in.txt\n"

static void copy(const char *from, const char *to)
{
    g_autofree char *bytes = NULL;
    gsize size = 0;
    ck_assert(g_file_get_contents(from, &bytes, &size, NULL) &&
              g_file_set_contents(to, bytes, (gssize)size, NULL) && chmod(to, 0755) == 0);
}

static void lay_out(void)
{
    copy(BUILD_DIR "/ergosim", "mine");
    copy(MODULES "reader.so", "m.so");
    write_text("in.txt", "first");
    write_script("launch", "exec \"$@\"");
}

/* As a new link would. */
static void change_program(void)
{
    g_autoptr(job) run = ergosim("run --json --dry-run");
    const char *const digits = job_text(run, "code.program.build_id");
    uint8_t id[8];
    for (size_t i = 0; i < sizeof id; i++)
        id[i] = (uint8_t)(16 * g_ascii_xdigit_value(digits[2 * i]) +
                          g_ascii_xdigit_value(digits[2 * i + 1]));
    g_autofree char *bytes = NULL;
    gsize size = 0;
    ck_assert(g_file_get_contents("mine", &bytes, &size, NULL));
    *(uint8_t *)memmem(bytes, size, id, sizeof id) ^= 1;
    ck_assert(g_file_set_contents("mine", bytes, (gssize)size, NULL) && chmod("mine", 0755) == 0);
}

static void change_model(void)
{
    copy(MODULES "reader2.so", "m.so");
}

static void change_input(void)
{
    write_text("in.txt", "other");
}

static const struct {
    void (*make)(void);
    const char *kind, *file;
} changes[] = {
    {change_program, "the program /", "/mine"},
    {change_model, "the model /", "/m.so"},
    {change_input, "the input file /", "/in.txt"},
};

START_TEST(a_change_is_noticed_and_nothing_is_lost)
{
    g_autoptr(job) first = compare(STUDY, "");
    assert_status(first, 0);
    assert_file_contains("out/table.csv", ",1,false,");
    changes[_i].make();
    g_autoptr(job) refused = compare(STUDY, "--repeats 3");
    assert_status(refused, 2);
    assert_contains(refused->err, changes[_i].kind);
    assert_contains(refused->err, "has changed since its runs");
    static const char *const reports[] = {"report out", "report out/runs/001-sequential-1"};
    for (size_t i = 0; i < G_N_ELEMENTS(reports); i++) {
        g_autoptr(job) report = ergosim(reports[i]);
        assert_status(report, 0);
        assert_contains(report->err, "STALE");
        assert_contains(report->err, changes[_i].file);
    }
    assert_file_contains("out/table.tex", "STALE");
    assert_file_contains("out/table.csv", ",1,true,");

    lay_out();
    g_autoptr(job) resumed = compare(STUDY, "");
    assert_status(resumed, 0);
    assert_contains(resumed->err, "nothing to run");
    ck_assert_ptr_null(strstr(resumed->err, "STALE"));
}

START_TEST(a_change_in_the_middle_stops_the_study)
{
    write_script("launch",
                 "case \"$*\" in *-2) cp '" MODULES "reader2.so' m.so;; esac; exec \"$@\"");
    g_autoptr(job) run = compare(STUDY, "--repeats 3");
    assert_status(run, 1);
    assert_contains(run->err, "the study stops, as the model /");
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_double_eq(csv_number(table, 0, "runs"), 1);
    ck_assert(!g_file_test("out/runs/001-sequential-3", G_FILE_TEST_EXISTS));
}

/* The second build has no build ID. */
START_TEST(a_model_that_never_ran_may_be_mended)
{
    write_script("launch", "exit 1");
    g_autoptr(job) failed = compare(STUDY, "");
    assert_status(failed, 1);
    lay_out();
    change_model();
    g_autoptr(job) mended = compare(STUDY, "");
    assert_status(mended, 0);
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_double_eq(csv_number(table, 0, "results.edition"), 2);
    ck_assert_str_eq(es_csv_cell(table, 0, "stale"), "false");
}

START_TEST(files_may_move)
{
    g_autoptr(job) first = compare(STUDY, "");
    assert_status(first, 0);
    ck_assert(mkdir("far", 0777) == 0 && rename("in.txt", "far/in.txt") == 0 &&
              rename("m.so", "far/m.so") == 0 && rename("s.ini", "far/s.ini") == 0);
    g_autoptr(job) report = ergosim("report out");
    assert_status(report, 0);
    assert_contains(report->out, "Not found here");
    g_autoptr(job) lost = ergosim("compare far/s.ini --out out --model={study_dir}/m.so");
    assert_status(lost, 2);
    assert_contains(lost->err, "for the file beside the study, write {study_dir}/in.txt");
    g_autoptr(job) found = ergosim("compare far/s.ini --out out --model={study_dir}/m.so "
                                   "--reader.file={study_dir}/in.txt --repeats 3");
    assert_status(found, 0);
    assert_contains(found->err, "resuming: 2 of 3");
    ck_assert_ptr_null(strstr(found->out, "Not found here"));
}

START_TEST(the_library_has_a_fingerprint)
{
    g_autoptr(job) run =
        job_run((job_spec){.env = "LD_PRELOAD=" BUILD_DIR
                                  "/.libs/libergosim.so ASAN_OPTIONS=verify_asan_link_order=0"},
                "run --json --dry-run");
    ck_assert_str_ne(job_text(run, "code.libergosim.build_id"),
                     job_text(run, "code.program.build_id"));
}

int main(void)
{
    TCase *const tests = tcase_create("staleness");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_checked_fixture(tests, hide_gnuplot, NULL);
    tcase_add_checked_fixture(tests, lay_out, NULL);
    add_table_test(tests, a_change_is_noticed_and_nothing_is_lost, changes);
    tcase_add_test(tests, a_change_in_the_middle_stops_the_study);
    tcase_add_test(tests, a_model_that_never_ran_may_be_mended);
    tcase_add_test(tests, files_may_move);
    tcase_add_test(tests, the_library_has_a_fingerprint);
    return run_suite("staleness", tests);
}
