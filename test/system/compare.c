/* ergosim compare: checking, running and failing. */
#include <math.h>
#include <unistd.h>

#include "test/system/studies.h"

START_TEST(a_shipped_study_runs_under_mpirun)
{
    g_autoptr(job) run = ergosim("compare " SOURCE_DIR "/experiments/energy-per-protocol.ini "
                                 "--out out --repeats 1 --end 3 --phold.lps=64");
    assert_status(run, 0);
    ck_assert_uint_eq(
        occurrences(run->out, "Most frugal: ") + occurrences(run->out, "No winner on energy"), 1);
    g_autoptr(job) alone = ergosim("run --json --end 3 --phold.lps=64 --phold.events=4");
    g_autofree char *verdict =
        g_strdup_printf("Digests agree: 6 completed runs gave %s.", job_text(alone, "digest"));
    assert_contains(run->out, verdict);
    assert_contains(run->out, "out/report.html");
    assert_contains(run->err, "[1/6] sequential, repeat 1: ");
    assert_contains(run->err, " left\n");
    assert_file_contains("out/runs.csv", "ranks,run.protocol,format,version,status,");
    g_autoptr(es_csv) runs = read_csv("out/runs.csv");
    ck_assert_uint_eq(runs->rows, 6);
    for (guint row = 0; row < runs->rows; row++) {
        ck_assert_str_eq(es_csv_cell(runs, row, "protocol"),
                         es_csv_cell(runs, row, "run.protocol"));
        ck_assert_double_eq(csv_number(runs, row, "ranks"), row == 0 ? 1 : 2);
        ck_assert_double_eq(csv_number(runs, row, "lps"), 64);
    }
}

START_TEST(more_ranks_than_cores_run_and_are_marked)
{
    g_autofree char *flags = g_strdup_printf("--repeats 1 --ranks %u", g_get_num_processors() + 1);
    g_autoptr(job) run = compare(SMALL "[sweep]\nprotocol = sequential, cmb\n", flags);
    assert_status(run, 0);
    assert_contains(run->out, "\u2020 Oversubscribed");
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_str_eq(es_csv_cell(table, 0, "oversubscribed"), "false");
    ck_assert_str_eq(es_csv_cell(table, 1, "oversubscribed"), "true");
}

START_TEST(a_dry_run_lists_and_starts_nothing)
{
    write_launcher("never", ":");
    g_autoptr(job) run = compare(SCRIPTED THREE "[wolf]\nscope = all\n", "--dry-run --repeats=2");
    assert_status(run, 0);
    ck_assert_uint_eq(occurrences(run->out, "./launch "), 6);
    assert_contains(run->out,
                    "--run.protocol=cmb --quiet --out out/runs/002-cmb-2  # cmb, repeat 2");
    assert_contains(run->err, "s.ini:11: wolf.scope: has no effect on any configuration");
    ck_assert(!exists("out") && !exists("starts"));
}

START_TEST(a_setting_that_never_counts_is_noted)
{
    static const char study[] = SMALL "[power]\ndvfs = emulated\nprofile = phenom-ii-x6\n[sweep]\n"
                                      "power.frequency = nominal, 1500MHz\n";
    g_autoptr(job) idle = compare(study, "--dry-run");
    assert_contains(idle->err, "s.ini:9: power.frequency: has no effect without a governor");
    g_autoptr(job) used = compare(study, "--dry-run --sweep.power.governor=none,lowpower");
    assert_status(used, 0);
    ck_assert_ptr_null(strstr(used->err, "note"));
}

static const char *const refusals[][2] = {
    {"[sweep]\nphold.remtoe = 0.1\n", "s.ini:9: phold.remtoe: unknown key; did you mean remote?"},
    {"[swep]\nseed = 1, 2\n", "s.ini:9: swep.seed: unknown section [swep]; did you mean sweep?"},
    {"[sweep]\nprotocol = cmb, timewrap\n", "s.ini:9: run.protocol: unknown protocol 'timewrap'"},
    {"[run]\nprotocol = timestepped\n[sweep]\ntimestepped.step = 0.1, 0.2\n",
     "s.ini:11: timestepped.step: "},
    {"[variant A]\n[variant B]\nphold.lookahead = 0\nprotocol = cmb\n",
     "s.ini:11: run.protocol: cmb needs a lookahead above 0"},
    {"[power]\ngovernor = fixed\nfrequency = 1GHz, 2GHz\n", "s.ini:10: power.frequency: 2 values"},
    {"columns = results.nothing\n", "s.ini:8: columns: the model has no result 'nothing'"},
    {"columns = protocol_details.windoe\n[run]\nprotocol = wolf\n",
     "s.ini:8: columns: no protocol of the study has the detail 'windoe'; did you mean window?"},
    {"columns = protocol_details.window\n[run]\nprotocol = cmb\n",
     "no protocol of the study has the detail 'window'"},
    {"columns = roles.controler.threads\n", "unknown role 'controler'; did you mean controller?"},
    {"columns = roles.controller.energy\n", "did you mean energy_j?"},
    {"columns = frequency_mhz.first\n", "'first' is no rank"},
    {"[run]\nprotocol = cmb, wolf\n", "give one, or put the list in a study's [sweep]"},
    {"[flags]\nnlp = 8\n", "s.ini:9: flags.nlp: [flags] is for another program"},
    {"program = ./absent\n", "s.ini:8: program: cannot find the program './absent'"},
    {"program = true\n", "s.ini:8: program: it does not answer 'run --dry-run --json'"},
    {"[variant A]\nlauncher = ./absent\n", "s.ini:9: launcher: cannot find the program"},
};

START_TEST(what_a_run_would_refuse_is_found_first)
{
    g_autofree char *study = g_strconcat(ALONE, refusals[_i][0], NULL);
    g_autoptr(job) run = compare(study, "");
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i][1]);
    ck_assert_uint_eq(occurrences(run->err, "\n"), 1);
    ck_assert(!exists("out"));
}

/* One rank alone refuses two frequencies. */
START_TEST(a_refusal_on_one_rank_is_checked_on_all)
{
    g_autoptr(job) run = compare(SMALL "[power]\ndvfs = emulated\nprofile = phenom-ii-x6\n"
                                       "governor = fixed\nfrequency = 1500MHz, 2800MHz\n",
                                 "--dry-run");
    assert_status(run, 0);
    ck_assert_uint_eq(occurrences(run->out, "# timewarp, repeat"), 3);
}

/* One with commands, one that is only a model, one that needs its launcher, and one whose output
 * is cut in two by an error, as mpirun may cut it. */
static const char *const programs[] = {
    "exec " BUILD_DIR "/ergosim \"$@\"",
    "exec " BUILD_DIR "/ergosim run \"$@\"",
    "[ -n \"$LAUNCHED\" ] && exec " BUILD_DIR "/ergosim \"$@\"",
    BUILD_DIR "/ergosim \"$@\" >said || exit; head -c 99 said; echo noise >&2; tail -c +100 said",
};

START_TEST(another_program_checks_its_own_keys)
{
    write_script("mine", programs[_i]);
    static const char study[] = SMALL "[study]\nranks = 1\nrepeats = 1\nprogram = ./mine\n"
                                      "launcher = env LAUNCHED=1\n[sweep]\nphold.events = 1, 2\n";
    g_autoptr(job) refused = compare(study, "--phold.evnets=1");
    assert_status(refused, 2);
    assert_contains(refused->err, "--phold.evnets: unknown key; did you mean events?");
    g_autoptr(job) run = compare(study, "");
    assert_status(run, 0);
    assert_file_contains("out/runs/002-sequential-1/launch.json", "\"./mine\"");
}

/* The program's own flag --size stands for phold.lps. */
START_TEST(a_programs_own_flags_are_part_of_the_workload)
{
    write_script("mine",
                 "for word; do shift; case $word in --size=*) word=--phold.lps=${word#*=};; esac\n"
                 "set -- \"$@\" \"$word\"; done; exec " BUILD_DIR "/ergosim run \"$@\"");
    g_autoptr(job) run =
        compare(ALONE "repeats = 1\nprogram = ./mine\n[sweep]\nflags.size = 3, 4\n", "");
    assert_status(run, 0);
    g_autoptr(es_csv) runs = read_csv("out/runs.csv");
    ck_assert_double_eq(csv_number(runs, 1, "lps"), 4);
    g_autoptr(job) refused = compare(ALONE "program = ./mine\n[flags]\ncolour = red\n", "");
    assert_status(refused, 2);
    assert_contains(refused->err, "s.ini:10: flags.colour: unknown flag --colour");
}

static const struct {
    const char *action, *flags, *message;
} failures[] = {
    {"echo no nodes are free >&2; exit 7", "", "exit status 7: no nodes are free"},
    {"kill -KILL $$", "", "ended by signal 9 (Killed)"},
    {"exit 0", "", "it left no summary.json"},
    {"exec \"$@\" --phold.lps=0", "", "--phold.lps: '0' is out of range"},
    {"exec sleep 100", "--study.timeout=2s --protocol=cmb", "timed out after 2s"},
};

START_TEST(a_failed_run_is_recorded_and_tried_again)
{
    write_launcher("*=cmb*", failures[_i].action);
    g_autofree char *flags = g_strconcat("--repeats 1 ", failures[_i].flags, NULL);
    g_autoptr(job) run = compare(SCRIPTED THREE, flags);
    assert_status(run, 1);
    assert_contains(run->err, failures[_i].message);
    assert_file_contains("out/table.md", "runs failed");
    g_autoptr(es_csv) runs = read_csv("out/runs.csv");
    const guint failed = runs->rows / 2;
    for (guint row = 0; row < runs->rows; row++)
        ck_assert_str_eq(es_csv_cell(runs, row, "status"), row == failed ? "failed" : "completed");
    assert_contains(es_csv_cell(runs, failed, "stop_reason"), failures[_i].message);
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_double_eq(csv_number(table, failed, "runs"), 0);
    ck_assert_double_nan(csv_number(table, failed, "wall_s"));

    write_launcher("never", ":");
    g_autofree char *patient = g_strconcat(flags, " --study.timeout=none", NULL);
    g_autoptr(job) again = compare(SCRIPTED THREE, patient);
    assert_status(again, 0);
    ck_assert_uint_eq(starts(), runs->rows + 1);
}

START_TEST(too_few_ranks_fail_a_run)
{
    g_autoptr(job) run = compare(SMALL "[study]\nlauncher = env N={ranks}\n", "--repeats 1");
    assert_status(run, 1);
    assert_contains(run->err, "the launcher started 1 of 2 ranks");
}

/* The variants spell one workload in different ways. */
START_TEST(digests_that_differ_fail_the_study)
{
    static const char study[] =
        SCRIPTED "repeats = 1\n[variant A]\n[variant B]\nprotocol = cmb\nend = 5.0e0\n"
                 "phold.remote = 0.250\n[variant Other]\nseed = 2\n";
    write_launcher("*=cmb*", "exec \"$@\" --seed=9");
    g_autoptr(job) run = compare(study, "");
    assert_status(run, 1);
    assert_contains(run->err, "MISMATCH: runs/002-b-1 should agree with runs/001-a-1");
    ck_assert_ptr_null(strstr(run->out, "Fastest"));
    static const char *const files[] = {"out/table.md", "out/table.tex", "out/report.html"};
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++)
        assert_file_contains(files[i], "DIGEST MISMATCH");
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    for (guint row = 0; row < 3; row++)
        ck_assert_str_eq(es_csv_cell(table, row, "digest_mismatch"), row < 2 ? "true" : "false");
    g_autoptr(job) report = ergosim("report out");
    assert_status(report, 1);
}

START_TEST(results_that_differ_fail_the_study)
{
    static const char study[] = ALONE "repeats = 1\n";
    g_autoptr(job) first = compare(study, "");
    assert_status(first, 0);
    amend_summary("out/runs/001-sequential-1", "{\"results\": {\"events_received\": 0.5}}");
    g_autoptr(job) resumed = compare(study, "--repeats=2");
    assert_status(resumed, 1);
    assert_contains(resumed->err, "MISMATCH: runs/001-sequential-2 should agree");
    ck_assert_ptr_null(strstr(resumed->out, "Digests agree"));
    assert_file_contains("out/table.md", "RESULT MISMATCH");
    assert_file_contains("out/report.html", "events_received is 0.5 in runs/001-sequential-1 and ");
}

START_TEST(auto_is_a_row_of_its_own)
{
    static const char study[] = SMALL "[study]\nrepeats = 2\n[sweep]\nprotocol = timewarp, auto\n"
                                      "[run]\nobjective = edp\nmigrate = no\n";
    g_autoptr(job) run = compare(study, "");
    assert_status(run, 0);
    ck_assert(!strstr(run->err, "no effect"));
    amend_summary("out/runs/002-auto-2", "{\"protocol\": \"cmb\", \"protocol_details\": {}}");
    g_autoptr(job) report =
        ergosim("report out --baseline 'protocol auto' --columns wall_s,protocol_details");
    assert_status(report, 0);
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_str_eq(es_csv_cell(table, 1, "protocol"), "auto");
    ck_assert_double_eq(csv_number(table, 1, "runs"), 2);
    assert_file_contains("out/runs.csv", ",cmb,");
}

START_TEST(other_files_are_never_replaced)
{
    ck_assert_int_eq(g_mkdir_with_parents("out/figures", 0777), 0);
    write_text("out/figures/mine.svg", "mine");
    g_autoptr(job) run = compare(ALONE, "--overwrite");
    assert_status(run, 2);
    assert_contains(run->err, "out/figures exists already");
    write_text("out/study.json", "{\"format\": 1, \"of\": \"another tool\"}");
    g_autoptr(job) foreign = compare(ALONE, "--overwrite");
    assert_status(foreign, 2);
    ck_assert(exists("out/figures/mine.svg"));
    g_autoptr(job) file = ergosim("compare s.ini --out s.ini/out");
    assert_status(file, 2);
    assert_contains(file->err, "--out: cannot write to the folder s.ini/out: Not a directory");
}

static const char *const dry_or_not[] = {"", "--dry-run"};

/* In one folder, the report of one would take the place of the other's. */
START_TEST(a_run_and_a_study_do_not_share_a_folder)
{
    g_autoptr(job) study = compare(ALONE "repeats = 1\n", "");
    g_autoptr(job) run = ergosim("run --end=5 --out one");
    assert_status(study, 0);
    assert_status(run, 0);
    for (size_t i = 0; i < G_N_ELEMENTS(dry_or_not); i++) {
        g_autofree char *flags = g_strconcat("run --overwrite --out out ", dry_or_not[i], NULL);
        g_autoptr(job) into_study = ergosim(flags);
        assert_status(into_study, 2);
        assert_contains(into_study->err, "--out: out holds a study");
        g_autofree char *words =
            g_strconcat("compare s.ini --overwrite --out one ", dry_or_not[i], NULL);
        g_autoptr(job) into_run = ergosim(words);
        assert_status(into_run, 2);
        assert_contains(into_run->err, "--out: one holds the results of a run");
    }
    ck_assert(!exists("out/timeline.csv") && !exists("one/study.json") && !exists("one/.lock"));
}

START_TEST(a_dry_run_refuses_a_link_that_leads_nowhere)
{
    ck_assert_int_eq(symlink("absent", "out"), 0);
    g_autoptr(job) study = compare(ALONE, "--dry-run");
    assert_status(study, 2);
    assert_contains(study->err, "--out: cannot write to the folder out: No such file");
    g_autoptr(job) run = ergosim("run --dry-run --out out/below");
    assert_status(run, 2);
}

START_TEST(edited_files_are_kept)
{
    g_autoptr(job) first = compare(ALONE "repeats = 1\n", "");
    g_autoptr(job) unedited = compare(ALONE "repeats = 2\n", "");
    assert_status(unedited, 0);
    ck_assert(!exists("out/kept"));
    write_text("out/runs.csv", "mine");
    write_text("out/figures/time.svg", "drawn");
    g_autoptr(job) report = ergosim("report out");
    assert_status(report, 0);
    assert_contains(report->err,
                    "runs.csv and 1 more may have been edited, and so went to out/kept/1");
    write_text("out/runs.csv", "again");
    g_autoptr(job) resumed = compare(ALONE "repeats = 2\n", "");
    assert_file_contains("out/kept/1/runs.csv", "mine");
    assert_file_contains("out/kept/1/figures/time.svg", "drawn");
    assert_file_contains("out/kept/2/runs.csv", "again");
    assert_file_contains("out/runs.csv", "completed");
}

START_TEST(under_mpirun_it_refuses_once)
{
    write_text("s.ini", ALONE);
    g_autoptr(job) run = job_run((job_spec){.ranks = 3, .grace_s = 1}, "compare s.ini --out out");
    assert_status(run, 2);
    ck_assert_uint_eq(occurrences(run->err, "run it without mpirun"), 1);
}

int main(void)
{
    TCase *const tests = tcase_create("compare");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_checked_fixture(tests, hide_gnuplot, NULL);
    tcase_add_test(tests, a_shipped_study_runs_under_mpirun);
    if (g_get_num_processors() <= 8) /* or it would take too many ranks */
        tcase_add_test(tests, more_ranks_than_cores_run_and_are_marked);
    tcase_add_test(tests, a_dry_run_lists_and_starts_nothing);
    tcase_add_test(tests, a_setting_that_never_counts_is_noted);
    add_table_test(tests, what_a_run_would_refuse_is_found_first, refusals);
    tcase_add_test(tests, a_refusal_on_one_rank_is_checked_on_all);
    add_table_test(tests, another_program_checks_its_own_keys, programs);
    tcase_add_test(tests, a_programs_own_flags_are_part_of_the_workload);
    add_table_test(tests, a_failed_run_is_recorded_and_tried_again, failures);
    tcase_add_test(tests, too_few_ranks_fail_a_run);
    tcase_add_test(tests, digests_that_differ_fail_the_study);
    tcase_add_test(tests, results_that_differ_fail_the_study);
    tcase_add_test(tests, auto_is_a_row_of_its_own);
    tcase_add_test(tests, other_files_are_never_replaced);
    tcase_add_test(tests, a_run_and_a_study_do_not_share_a_folder);
    tcase_add_test(tests, a_dry_run_refuses_a_link_that_leads_nowhere);
    tcase_add_test(tests, edited_files_are_kept);
    tcase_add_test(tests, under_mpirun_it_refuses_once);
    return run_suite("compare", tests);
}
