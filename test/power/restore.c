/* The machine is left as it was found, however a run ends. */
#include <errno.h>
#include <glob.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "test/power/tree.h"

#define TAKE_CORES " --power.dvfs=cpufreq --power.governor=fixed --power.frequency=800MHz"
#define TAKE_ALL TAKE_CORES " --power.cap=50W --power.cap_mode=rapl"

/* One core is under the userspace governor already, and the other has no such governor. */
static char *make_machine(void)
{
    tree_add_cpu(tree_cpu(0), "acpi-cpufreq", ACPI_STATES, ALL_GOVERNORS);
    tree_put("userspace", POLICY "scaling_governor", tree_cpu(0));
    tree_put("1500000", POLICY "scaling_setspeed", tree_cpu(0));
    tree_add_cpu(tree_cpu(1), "intel_pstate", NULL, "performance powersave ");
    tree_add_zone("intel-rapl:0", "package-0", 262143, true);
    return tree_snapshot();
}

static void assert_taken(void)
{
    ck_assert_double_eq(tree_mhz(tree_cpu(0)), 800);
    ck_assert_double_eq(tree_mhz(tree_cpu(1)), 800);
    ck_assert_str_eq(tree_get(ZONE_0 "constraint_1_power_limit_uw"), "50000000");
    ck_assert_uint_eq(tree_journal_count(), 1);
}

/* The guard may still be at work when mpirun has gone. */
static void await_restored(const char *before)
{
    for (int tries = 0; tree_journal_count() > 0; tries++) {
        ck_assert_msg(tries < 3000, "the journal was not replayed");
        g_usleep(10000);
    }
    assert_tree_is(before);
}

static const struct {
    const char *more;
    int status;
} own_endings[] = {
    {"", 0},
    {"--phold.events=50000 --run.memory=1MB", 1}, /* the run fails */
    {"--out blocked", 1}, /* it cannot start, and finds that after taking over */
};

START_TEST(a_run_that_ends_by_itself_restores_the_machine)
{
    g_autofree char *before = make_machine();
    ck_assert_int_eq(g_mkdir_with_parents("blocked/.config.ini.part", 0777), 0);
    g_autoptr(job) run = job_run(tree_job(2), BRIEF TAKE_ALL " %s", own_endings[_i].more);
    assert_status(run, own_endings[_i].status);
    ck_assert_msg(g_file_test(JOURNALS, G_FILE_TEST_IS_DIR), "it never took over: %s", run->err);
    ck_assert_uint_eq(tree_journal_count(), 0);
    assert_tree_is(before);
}
END_TEST

enum {
    MPIRUN = -1
};

static const struct {
    int target; /* a rank, or mpirun */
    int signal;
} signals[] = {
    {MPIRUN, SIGINT}, {MPIRUN, SIGTERM}, {MPIRUN, SIGKILL}, {0, SIGTERM},
    {0, SIGKILL},     {1, SIGKILL},      {0, SIGSEGV},      {1, SIGSEGV},
};

START_TEST(a_signalled_run_restores_the_machine)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    g_autofree char *before = make_machine();
    g_autoptr(job) run = tree_start(tree_job(2), TAKE_ALL);
    assert_taken();
    if (signals[_i].target == MPIRUN)
        job_signal(run, signals[_i].signal);
    else
        job_signal_rank(run, (uint32_t)signals[_i].target, signals[_i].signal);
    job_finish(run);
    await_restored(before);
}
END_TEST

static char *journal_path(void)
{
    glob_t found;
    ck_assert_int_eq(glob(JOURNALS "/*.json", 0, NULL, &found), 0);
    char *const path = g_canonicalize_filename(found.gl_pathv[0], NULL);
    globfree(&found);
    return path;
}

/* The process whose last argument is this test's own journal. */
static pid_t find_guard(void)
{
    g_autofree char *journal = journal_path();
    g_autoptr(GDir) all = g_dir_open("/proc", 0, NULL);
    for (const char *name; (name = g_dir_read_name(all));) {
        g_autofree char *path = g_strdup_printf("/proc/%s/cmdline", name);
        g_autofree char *words = NULL;
        gsize size = 0;
        if (g_file_get_contents(path, &words, &size, NULL) &&
            memmem(words, size, journal, strlen(journal)))
            return (pid_t)strtol(name, NULL, 10);
    }
    ck_abort_msg("there is no guard");
    return 0;
}

/* As a batch system does. Returns the journal that is left. */
static char *kill_run_and_guard(void)
{
    g_autoptr(job) run = tree_start(tree_job(2), TAKE_ALL);
    kill(find_guard(), SIGKILL);
    job_signal_rank(run, 0, SIGKILL);
    job_finish(run);
    assert_taken();
    return journal_path();
}

START_TEST(the_guard_outlasts_signals)
{
    g_autofree char *before = make_machine();
    g_autoptr(job) run = tree_start(tree_job(2), TAKE_ALL);
    const pid_t guard = find_guard();
    ck_assert(kill(guard, SIGTERM) == 0 && kill(guard, SIGINT) == 0 && kill(guard, SIGHUP) == 0);
    job_signal_rank(run, 0, SIGKILL);
    job_finish(run);
    await_restored(before);
}
END_TEST

static const char *const recoveries[] = {"restore", BRIEF TAKE_ALL};

START_TEST(restore_or_the_next_run_replays_what_was_left)
{
    g_autofree char *before = make_machine();
    g_free(kill_run_and_guard());
    g_autoptr(job) recovery = job_run(tree_job(0), "%s", recoveries[_i]);
    assert_status(recovery, 0);
    assert_contains(recovery->err, "put back the settings");
    ck_assert_uint_eq(tree_journal_count(), 0);
    assert_tree_is(before);
}
END_TEST

static void assert_restore_refuses(const char *message)
{
    g_autoptr(job) restore = job_run(tree_job(0), "restore");
    assert_status(restore, 1);
    assert_contains(restore->err, message);
    assert_taken();
}

static void write_journal(const char *path, const char *text, const char *old, const char *new)
{
    g_auto(GStrv) parts = g_strsplit(text, old, 2);
    ck_assert_uint_eq(g_strv_length(parts), 2);
    g_autofree char *changed = g_strjoinv(new, parts);
    write_text(path, changed);
    tree_chmod(0600, "%s", path);
}

START_TEST(a_journal_is_replayed_only_if_private_and_valid_throughout)
{
    static const char *const damage[][2] = {
        {"]", ""},
        {"\"format\": 1", "\"format\": 2"},
        {"rapl-limit", "file"},
        {"powersave", "../x"},
        {"1700000", "1"},
        {"\"cpu\": ", "\"cpu\": -1, \"x\": "},
        {"125000000", "4096000000"},
        {"\"zone\": 0", "\"zone\": 0, \"path\": \"x\""},
    };
    g_autofree char *before = make_machine();
    g_autofree char *journal = kill_run_and_guard();
    g_autofree char *text = read_text(journal);

    tree_chmod(0660, "%s", journal);
    assert_restore_refuses("is not trusted");
    tree_chmod(0600, "%s", journal);
    tree_chmod(0777, JOURNALS);
    assert_restore_refuses("is not trusted");
    tree_chmod(0700, JOURNALS);
    ck_assert(rename(journal, "elsewhere") == 0 && symlink("../elsewhere", journal) == 0);
    assert_restore_refuses("is not trusted");
    tree_remove("%s", journal);

    for (size_t index = 0; index < G_N_ELEMENTS(damage); index++) {
        write_journal(journal, text, damage[index][0], damage[index][1]);
        assert_restore_refuses("is not a valid journal");
    }

    write_journal(journal, text, "\"boot\": \"", "\"boot\": \"earlier");
    g_autoptr(job) restarted = job_run(tree_job(0), "restore");
    assert_contains(restarted->err, "before the machine restarted");
    ck_assert_double_eq(tree_mhz(tree_cpu(0)), 800);

    write_journal(journal, text, "boot", "boot");
    g_autoptr(job) restore = job_run(tree_job(0), "restore");
    assert_status(restore, 0);
    assert_tree_is(before);
}
END_TEST

START_TEST(a_failed_restore_keeps_the_journal_for_another_try)
{
    g_autofree char *before = make_machine();
    g_autoptr(job) run = tree_start(tree_job(2), TAKE_ALL);
    tree_put(G_STRINGIFY(EIO), POLICY "scaling_max_freq.errno", tree_cpu(1));
    tree_stop(run);
    assert_contains(run->err, "NOT all restored");
    ck_assert_double_eq(tree_mhz(tree_cpu(0)), 1500);
    ck_assert_uint_eq(tree_journal_count(), 1);

    tree_remove(POLICY "scaling_max_freq.errno", tree_cpu(1));
    g_autoptr(job) restore = job_run(tree_job(0), "restore");
    assert_status(restore, 0);
    assert_tree_is(before);
}
END_TEST

START_TEST(nothing_is_changed_without_a_journal)
{
    g_autofree char *before = make_machine();
    write_text(JOURNALS, "not a directory");
    g_autoptr(job) run = job_run(tree_job(0), BRIEF TAKE_ALL);
    assert_status(run, 1);
    assert_contains(run->err, "ERGOSIM_JOURNAL_DIR");
    assert_tree_is(before);
}
END_TEST

START_TEST(two_runs_cannot_take_over_the_same_core_or_package)
{
    g_autofree char *before = make_machine();
    g_autofree char *other_cpu = g_strdup_printf("%u", tree_cpu(1));
    g_autoptr(job) first = tree_start(tree_job(1), TAKE_ALL);
    g_autofree char *during = tree_snapshot();

    g_autoptr(job) same_core = job_run(tree_job(2), BRIEF " --power.governor=fixed");
    assert_status(same_core, 1);
    assert_contains(same_core->err, "another run has taken over /sys/devices/system/cpu/");
    g_autoptr(job) same_package = job_run(tree_job_on(0, other_cpu), BRIEF TAKE_ALL);
    assert_status(same_package, 1);
    assert_contains(same_package->err, "another run has taken over /sys/class/powercap/");
    g_autoptr(job) other_core = job_run(tree_job_on(0, other_cpu), BRIEF TAKE_CORES);
    assert_status(other_core, 0);
    g_autoptr(job) restore = job_run(tree_job(0), "restore");
    assert_contains(restore->err, "nothing to restore");

    assert_tree_is(during);
    tree_stop(first);
    assert_tree_is(before);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("restore");
    add_table_test(tests, a_run_that_ends_by_itself_restores_the_machine, own_endings);
    add_table_test(tests, a_signalled_run_restores_the_machine, signals);
    tcase_add_test(tests, the_guard_outlasts_signals);
    add_table_test(tests, restore_or_the_next_run_replays_what_was_left, recoveries);
    tcase_add_test(tests, a_journal_is_replayed_only_if_private_and_valid_throughout);
    tcase_add_test(tests, a_failed_restore_keeps_the_journal_for_another_try);
    tcase_add_test(tests, nothing_is_changed_without_a_journal);
    tcase_add_test(tests, two_runs_cannot_take_over_the_same_core_or_package);
    return run_tree_suite("restore", tests);
}
