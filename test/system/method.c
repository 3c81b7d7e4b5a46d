/* A report's method says where its runs were made, and its command repeats them. */

#include "test/system/studies.h"

#define READER BUILD_DIR "/test/native/.libs/reader.so"
#define SHA256_OF_ABC "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
#define ELSEWHERE                                                                                  \
    "\"environment\": {\"date\": \"2001-02-03T04:05:06Z\", \"processor\": \"Abacus\", "            \
    "\"architecture\": \"beads\", \"logical_processors\": 7, \"mpi\": \"Post 1\", "                \
    "\"compiler\": \"Quill 2\"}"

static json_t *read_json(const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    json_t *const value = json_load_file(path, 0, NULL);
    ck_assert_msg(value, "cannot read %s", path);
    return value;
}

static void assert_same_field(const char *folder, const char *other, const char *file,
                              const char *field)
{
    json_auto_t *first = read_json(folder, file);
    json_auto_t *second = read_json(other, file);
    ck_assert_msg(json_equal(json_object_get(first, field), json_object_get(second, field)),
                  "%s differs in %s", field, file);
}

static void report(const char *arguments)
{
    g_autofree char *all = g_strconcat("report ", arguments, NULL);
    g_autoptr(job) run = ergosim(all);
    assert_status(run, 0);
}

static void take_text(G_GNUC_UNUSED GMarkupParseContext *context, const char *text, gsize length,
                      void *command, G_GNUC_UNUSED GError **error)
{
    g_string_append_len(command, text, (gssize)length);
}

/* Gives a shell what a browser would show, and starts it in another directory. */
static void run_command_of(const char *page)
{
    g_autofree char *html = read_text(page);
    const char *const start = strstr(html, "<pre>");
    ck_assert_msg(start, "%s has no command", page);
    g_autoptr(GString) command = g_string_new("cd /\n");
    static const GMarkupParser reader = {.text = take_text};
    g_autoptr(GMarkupParseContext) parser = g_markup_parse_context_new(&reader, 0, command, NULL);
    ck_assert(g_markup_parse_context_parse(
        parser, start, strstr(start, "</pre>") + strlen("</pre>") - start, NULL));
    write_script("again", command->str);
    g_autoptr(job) again = job_run((job_spec){.program = "/bin/sh"}, "again");
    assert_status(again, 0);
}

START_TEST(a_studys_command_repeats_it)
{
    ck_assert_int_eq(g_mkdir_with_parents("it's here", 0777), 0);
    write_text("it's here/in.txt", "abc");
    write_text("it's here/s.ini",
               "[study]\nlauncher = none\nranks = 4\n[run]\nmodel = " READER "\n"
               "[reader]\nfile = {study_dir}/in.txt\n[size small]\nrun.end = 7\n");
    g_autoptr(job) first =
        ergosim("compare \"it's here/s.ini\" --size small --seeds '3, 5' --ranks 1 --repeats 1 "
                "--study.title '$HOME  <`a`> \"b\" \\ *' --run.warmup 2 --overwrite --out 'a b/'");
    assert_status(first, 0);
    assert_file_contains("a b/table.md", "it's here/in.txt, SHA-256 " SHA256_OF_ABC);
    assert_file_contains("a b/table.md", "reader.so, build ID ");
    assert_file_contains("a b/table.md", "repeats it:\n\n    cd /");
    run_command_of("a b/report.html");
    static const char *const fields[] = {"size", "study", "configurations"};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        assert_same_field("a b", "a b-again", "study.json", fields[i]);
    assert_same_field("a b", "a b-again", "runs/001-sequential-seed5-1/summary.json", "digest");

    g_autofree char *before = read_text("a b/table.md");
    ck_assert_ptr_null(strstr(before, "has changed"));
    write_text("it's here/s.ini", ALONE);
    report("'a b'");
    assert_file_contains("a b/table.md", "The file has changed or is not here");
}

static const struct {
    job_spec spec;
    const char *arguments;
} runs[] = {
    {{.ranks = 3}, "run --protocol=cmb --end=5 --seed=9 --phold.lps=16 --out=first"},
    {{0}, "run --model=" READER " --reader.file='an input' --out=first"},
    {{.program = "test/ross/phold"}, "--synch=1 --end=5 --lps=12 --out=first"},
};

START_TEST(a_runs_command_repeats_it_after_a_move)
{
    write_text("an input", "abc");
    g_autoptr(job) first = job_run(runs[_i].spec, "%s", runs[_i].arguments);
    assert_status(first, 0);
    ck_assert_int_eq(rename("first", "it's moved"), 0);
    report("\"it's moved\"");
    g_setenv("OMPI_MCA_rmaps_base_oversubscribe", "1", TRUE); /* it counts cores, not threads */
    run_command_of("it's moved/report.html");
    static const char *const fields[] = {"digest", "ranks", "protocol", "inputs"};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        assert_same_field("it's moved", "it's moved-again", "summary.json", fields[i]);
}

START_TEST(a_run_records_this_machine_and_build)
{
    g_autoptr(GDateTime) before = g_date_time_new_now_utc();
    g_autoptr(job) run = ergosim("run --end=5 --json --out out");
    g_autoptr(GDateTime) date =
        g_date_time_new_from_iso8601(job_text(run, "environment.date"), NULL);
    g_autoptr(GDateTime) after = g_date_time_new_now_utc();
    ck_assert(date && g_date_time_to_unix(before) <= g_date_time_to_unix(date) &&
              g_date_time_compare(date, after) <= 0);
    assert_contains(job_text(run, "environment.compiler"), __VERSION__);
    assert_contains(job_text(run, "environment.mpi"), "MPI");
    g_autofree char *info = read_text("/proc/cpuinfo");
    g_autofree char *line = g_strdup_printf("name\t: %s\n", job_text(run, "environment.processor"));
    ck_assert(strstr(info, line) || !strstr(info, "model name"));
}

START_TEST(a_report_names_the_machine_of_the_run_and_not_its_own)
{
    g_autoptr(job) run = ergosim("run --end=5 --out out");
    amend_summary("out", "{\"simulated\": true, " ELSEWHERE "}");
    report("out");
    static const char *const lines[] = {"Date: 2001-02-03 (UTC).",
                                        "Processor: Abacus (beads; ",
                                        "node: 7), which is the host of the simulation",
                                        "MPI: Post 1.",
                                        "Compiler: Quill 2.",
                                        "Input file: none."};
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++)
        assert_file_contains("out/report.html", lines[i]);
}

START_TEST(a_resumed_study_names_each_machine_and_its_last_command)
{
    g_autoptr(job) first = compare(ALONE, "--repeats 1");
    amend_summary("out/runs/001-sequential-1", "{" ELSEWHERE "}");
    g_autoptr(job) resumed = compare(ALONE, "--repeats 2");
    assert_status(resumed, 0);
    g_autofree char *method = read_text("out/table.md");
    assert_contains(method, "Date: 2001-02-03, 2");
    assert_contains(method, "Processor of some of the work, on 2001-02-03 (UTC): Abacus");
    ck_assert_uint_eq(occurrences(method, "Processor of some of the work, on "), 2);
    assert_contains(method, " compare s.ini --repeats=2 --out=");
}

START_TEST(a_resumed_run_names_the_machine_of_each_part)
{
    g_autoptr(job) first = ergosim("run --end=1e9 --run.wall_limit=50ms --out out");
    g_autoptr(job) second = ergosim("run --resume out --json");
    assert_contains(job_text(second, "earlier_parts.0.environment.mpi"), "MPI");
    amend_summary("out", "{\"earlier_parts\": [{" ELSEWHERE "}]}");
    report("out");
    assert_file_contains("out/report.html", "MPI of some of the work, on 2001-02-03 (UTC): Post 1");
    assert_file_contains("out/report.html", job_text(second, "environment.mpi"));
}

START_TEST(a_command_is_not_shown_wrongly)
{
    g_autoptr(job) run = ergosim("run --end=5 --out 'a\tb'");
    report("'a\tb'");
    assert_file_contains("a\tb/report.html", "has characters that cannot be shown");
}

int main(void)
{
    TCase *const tests = tcase_create("method");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_checked_fixture(tests, hide_gnuplot, NULL);
    tcase_add_test(tests, a_studys_command_repeats_it);
    tcase_add_loop_test(tests, a_runs_command_repeats_it_after_a_move, 0, G_N_ELEMENTS(runs));
    tcase_add_test(tests, a_run_records_this_machine_and_build);
    tcase_add_test(tests, a_report_names_the_machine_of_the_run_and_not_its_own);
    tcase_add_test(tests, a_resumed_study_names_each_machine_and_its_last_command);
    tcase_add_test(tests, a_resumed_run_names_the_machine_of_each_part);
    tcase_add_test(tests, a_command_is_not_shown_wrongly);
    return run_suite("method", tests);
}
