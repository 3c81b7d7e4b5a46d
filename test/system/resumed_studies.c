/* ergosim compare on a folder that holds part of its study. */
#include <signal.h>
#include <unistd.h>

#include "test/system/studies.h"

static bool is_gone(pid_t pid)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/stat", pid);
    g_autofree char *stat = NULL;
    return !g_file_get_contents(path, &stat, NULL, NULL) || strstr(stat, ") Z ");
}

static const int signals[] = {SIGINT, SIGTERM, SIGKILL};

START_TEST(an_interrupted_study_resumes)
{
    static const char study[] = SCRIPTED "repeats = 2\n[sweep]\nprotocol = sequential, cmb\n";
    write_launcher("*cmb-2*", "echo $$ > hanging; exec sleep 100");
    write_text("s.ini", study);
    g_autoptr(job) first = job_start((job_spec){0}, "compare s.ini --out out");
    job_await_lines(first, "hanging", 1);
    g_autoptr(job) rival = ergosim("compare s.ini --out out --overwrite");
    assert_status(rival, 2);
    assert_contains(rival->err, "another study is running in out");
    job_signal(first, signals[_i]);
    job_finish(first);
    assert_status(first, signals[_i] == SIGKILL ? 128 + SIGKILL : 1);
    ck_assert(signals[_i] == SIGKILL || strstr(first->err, "2 of 4 runs are still to come"));
    g_autofree char *hanging = read_text("hanging");
    const pid_t pid = (pid_t)g_ascii_strtoll(hanging, NULL, 10);
    for (int waited = 0; !is_gone(pid); waited++) {
        ck_assert_msg(waited < 6000, "the run outlives the study");
        g_usleep(10000);
    }

    g_autofree char *before = read_text("out/runs/002-cmb-1/summary.json");
    write_launcher("never", ":");
    g_autoptr(job) second = compare(study, "");
    assert_status(second, 0);
    assert_contains(second->err, "resuming: 2 of 4");
    ck_assert_uint_eq(starts(), 3 + 2);
    assert_file_contains("out/runs/002-cmb-1/summary.json", before);
}

#define RUN "out/runs/001-sequential-1"
#define LIMITED SCRIPTED "repeats = 1\n[power]\nmeter = model\n"

/* The rig stops each run after 50 events, as a wall limit would at some time. */
static void leave_snapshot(void)
{
    write_launcher("*", "export RIG_FATE='15 0 50'");
    g_autoptr(job) first = compare(LIMITED, "--study.program=" BUILD_DIR
                                            "/test/rig/rig --end=2000 --run.wall_limit=1h");
    assert_status(first, 1);
    assert_contains(first->err, "is unfinished: received SIGTERM");
    assert_contains(first->err, "1 of 1 runs are still to come");
    write_launcher("never", ":");
}

static job *go_on(void)
{
    return compare(LIMITED,
                   "--study.program=" BUILD_DIR "/test/rig/rig --end=2000 --snapshot.every=1h");
}

START_TEST(an_unfinished_run_goes_on)
{
    leave_snapshot();
    write_launcher("*", "exit 9");
    for (int i = 0; i < 2; i++) {
        g_autoptr(job) unlaunched = go_on();
        assert_contains(unlaunched->err, "FAILED: exit status 9");
    }
    write_launcher("never", ":");
    g_autoptr(job) last = go_on();
    assert_status(last, 0);
    assert_file_contains(RUN "/output-1.txt", "received SIGTERM");
    g_autoptr(job) whole = ergosim("run --json --end=2000 --phold.lps=16");
    g_autoptr(es_csv) runs = read_csv("out/runs.csv");
    ck_assert_str_eq(es_csv_cell(runs, 0, "digest"), job_text(whole, "digest"));
    ck_assert_double_eq(csv_number(runs, 0, "events_committed"),
                        job_number(whole, "events_committed"));
    ck_assert(exists(RUN "/parts/1/summary.json") && !exists("out/kept"));
    g_autoptr(job) report = ergosim("report " RUN);
    assert_contains(report->out, "The parts of the run");
}

static const struct {
    const char *action, *why;
    int launches; /* of the study */
} spoilers[] = {
    {"sed -i s/rows_taken/rows/ " RUN "/snapshot/manifest.json", "does not match its checksum", 1},
    {"export RIG_FATE='9 0 50'", "has failed again", 2},
};

START_TEST(a_snapshot_of_no_use_is_set_aside)
{
    leave_snapshot();
    write_launcher("*--resume*", spoilers[_i].action);
    for (int launch = 1; launch <= spoilers[_i].launches; launch++) {
        g_autoptr(job) again = go_on();
        assert_status(again, launch < spoilers[_i].launches);
        if (launch == spoilers[_i].launches)
            assert_contains(again->err, spoilers[_i].why);
    }
    ck_assert(exists("out/kept/runs/001-sequential-1.1/snapshot/manifest.json"));
    ck_assert(!exists(RUN "/parts"));
}

/* A single run would go on, with a note. */
START_TEST(a_snapshot_of_another_build_is_set_aside)
{
    static const char flags[] = "--study.program=./program --end=2000";
    write_script("program", "exec " BUILD_DIR "/test/rig/rig \"$@\"");
    write_launcher("*", "export RIG_FATE='15 0 50'");
    g_autoptr(job) first = compare(LIMITED, flags);
    assert_status(first, 1);
    write_script("program", "exec " BUILD_DIR "/ergosim \"$@\"");
    g_autoptr(job) second = compare(LIMITED, flags);
    assert_status(second, 0);
    assert_contains(second->err, "has changed since its snapshot");
    ck_assert(!exists(RUN "/parts"));
}

/* As it was stored before there were these keys, when auto meant Time Warp. */
START_TEST(a_study_of_an_earlier_release_resumes)
{
    static const char study[] = SMALL "[study]\nrepeats = 1\nlauncher = ./launch {ranks}\n"
                                      "[table Mine]\ncolumns = wall_s\nrows = timewarp\n";
    write_script("launch", "exit 9");
    g_autoptr(job) first = compare(study, "");
    assert_status(first, 1);
    json_auto_t *stored = json_load_file("out/study.json", 0, NULL);
    json_t *const keys =
        json_object_get(json_array_get(json_object_get(stored, "configurations"), 0), "effective");
    static const char *const added[] = {"run.objective", "run.migrate", "run.wall_limit",
                                        "snapshot.every"};
    for (size_t i = 0; i < G_N_ELEMENTS(added); i++)
        ck_assert_int_eq(json_object_del(keys, added[i]), 0);
    json_object_set_new(keys, "run.protocol", json_string("timewarp"));
    ck_assert_int_eq(json_dump_file(stored, "out/study.json", 0), 0);
    g_autoptr(job) same = compare(study, "--dry-run");
    assert_status(same, 0);
    g_autoptr(job) other = compare(study, "--dry-run --run.objective=edp");
    assert_contains(other->err, "run.objective was not set and is now edp");
}

static const struct {
    const char *flags;
    int status;
    const char *said;
    uint32_t starts;
} resumptions[] = {
    {"--end=6", 2, "run.end was 5 and is now 6", 2},
    {"--end=6 --dry-run", 2, "run.end was 5 and is now 6", 2},
    {"--end=6 --dry-run --overwrite", 0, "the study is valid", 2},
    {"--sweep.seed=1,2", 2, "it had 1 configurations and now has 2", 2},
    {"--study.launcher=none", 2, "launcher was ./launch and is now none", 2},
    {"--repeats=1", 2, "repeats was 2 and is now 1", 2},
    {"--end=0.5e1 --seed=1 --study.title=New", 0, "nothing to run", 2},
    {"--repeats=3", 0, "resuming: 2 of 3", 3},
    {"--end=6 --repeats=1 --overwrite", 0, "[1/1]", 4},
};

START_TEST(only_the_same_runs_are_resumed)
{
    write_launcher("never", ":");
    g_autoptr(job) first = compare(SCRIPTED "repeats = 2\n", "");
    assert_status(first, 0);
    write_text("out/notes.txt", "mine");
    for (size_t i = 0; i < G_N_ELEMENTS(resumptions); i++) {
        g_autoptr(job) run = compare(SCRIPTED "repeats = 2\n", resumptions[i].flags);
        assert_status(run, resumptions[i].status);
        assert_contains(run->err, resumptions[i].said);
        ck_assert_uint_eq(starts(), resumptions[i].starts);
    }
    ck_assert(exists("out/notes.txt") && !exists("out/runs/001-sequential-2"));
}

#define PROFILE(watts)                                                                             \
    "[volts]\n1GHz = 1\n[profile]\nnominal = 1GHz\ncapacitance_nf = 1\nidle = 1W\nstatic = " watts

START_TEST(an_edited_profile_is_not_resumed)
{
    static const char study[] = ALONE "repeats = 1\n[power]\nprofile = ./mine.ini\n";
    write_text("mine.ini", PROFILE("5W"));
    g_autoptr(job) first = compare(study, "");
    assert_status(first, 0);
    write_text("mine.ini", PROFILE("5.0 W # tidied"));
    g_autoptr(job) tidied = compare(study, "");
    assert_status(tidied, 0);
    write_text("mine.ini", PROFILE("6W"));
    g_autoptr(job) edited = compare(study, "");
    assert_status(edited, 2);
    assert_contains(edited->err, "power.profile_checksum was ");
}

int main(void)
{
    TCase *const tests = tcase_create("resumed_studies");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_checked_fixture(tests, hide_gnuplot, NULL);
    add_table_test(tests, an_interrupted_study_resumes, signals);
    tcase_add_test(tests, an_unfinished_run_goes_on);
    add_table_test(tests, a_snapshot_of_no_use_is_set_aside, spoilers);
    tcase_add_test(tests, a_snapshot_of_another_build_is_set_aside);
    tcase_add_test(tests, a_study_of_an_earlier_release_resumes);
    tcase_add_test(tests, only_the_same_runs_are_resumed);
    tcase_add_test(tests, an_edited_profile_is_not_resumed);
    return run_suite("resumed_studies", tests);
}
