/* The program's words, files of settings and messages. */
#include "test/system/launch.h"

#include <unistd.h>

static const job_spec alone = {0};
static const job_spec pair = {.ranks = 2};

static const struct {
    const char *arguments, *answer;
} questions[] = {
    {"--version", "ergosim 0."}, {"--help", "treebarrier"},
    {"help", "Commands:"},       {"run --end=5 --help", "--overwrite"},
    {"help run", "roundrobin"},  {"help PHOLD", "a number from 0 to 1; default 0.25"},
    {"help wolf", "[timewarp]"}, {"help sequential", "no settings"},
    {"help power", "meter"},     {"help study", "repeats"},
};

START_TEST(help_answers)
{
    g_autoptr(job) run = job_run(alone, "%s", questions[_i].arguments);
    assert_status(run, 0);
    assert_contains(run->out, questions[_i].answer);
    ck_assert_str_eq(run->err, "");
}

static const struct {
    const char *arguments, *message;
} mistakes[] = {
    {"rnu", "unknown command 'rnu'; did you mean run?"},
    {"a.ini", "did you mean 'ergosim run a.ini'?"},
    {"help phlod", "did you mean phold?"},
    {"run --jsno", "unknown flag --jsno; did you mean --json?"},
    {"run --lps 4", "unknown flag --lps; did you mean --phold.lps?"},
    {"run -json", "unknown flag -json; did you mean --json?"},
    {"run --out --json", "--out needs a value"},
    {"run --end", "--end: run.end: the value is missing"},
    {"run --end -1", "--end: run.end: '-1' is out of range"},
    {"run --phold.remote=0,5", "--phold.remote: '0,5' has a comma"},
    {"run --phold.lsp=4", "--phold.lsp: unknown key; did you mean lps?"},
    {"run --protocol=timewrap", "unknown protocol 'timewrap'; did you mean timewarp?"},
    {"run --model=pold", "unknown model 'pold'; did you mean phold?"},
    {"run --treebarrier.fanout=many", "--treebarrier.fanout: 'many' is not a number"},
    {"run absent.ini", "cannot read absent.ini: No such file"},
    {"run /dev/null", "/dev/null holds no settings"},
    {"run a.ini b.ini", "run takes one path"},
    {"run --ranks 2", "start it with mpirun -np"},
    {"run '--out=~/x'", "--out: the shell did not expand the ~"},
    {"run --dry-run --out /dev/null/x", "--out: cannot write to the folder /dev/null/x"},
    {"run --dry-run --trace /dev/null", "--trace: /dev/null is not a plain file"},
    {"run --out o --trace o", "--trace: o belongs to --out"},
    {"run --overwrite --out o --trace ./o/summary.json", "belongs to --out"},
};

START_TEST(mistakes_get_one_line)
{
    g_autoptr(job) run = job_run(alone, "%s", mistakes[_i].arguments);
    assert_status(run, 2);
    assert_contains(run->err, mistakes[_i].message);
    ck_assert_uint_eq(occurrences(run->err, "\n"), 1);
    ck_assert_str_eq(run->out, "");
}

/* Refused by the syntax, a declaration, the model, a protocol and the engine. */
static const struct {
    const char *text, *message;
} bad_files[] = {
    {"[run]\nend = 1\nend = 2\n", "f.ini:3: run.end is set twice"},
    {"[phold]\n\ngrain = 10\n", "f.ini:3: phold.grain: '10' needs a unit"},
    {"[phold]\nlookahead = 2\nmean = 1\n", ": phold."},
    {"[run]\nprotocol = timestepped\n[timestepped]\nstep = 5\n", "f.ini:4: timestepped.step: "},
    {"[run]\nend = 1\n[sweep]\nseed = 1, 2\n", "f.ini:3: [sweep] makes this a study"},
    {"[run]\nprotocol = sequential\n", "f.ini:2: run.protocol: "},
};

START_TEST(bad_files_are_refused_once_with_their_line)
{
    write_text("f.ini", bad_files[_i].text);
    g_autoptr(job) run = job_run((job_spec){.ranks = 3}, "run f.ini --out results");
    assert_status(run, 2);
    assert_contains(run->err, "ergosim: f.ini:");
    assert_contains(run->err, bad_files[_i].message);
    ck_assert_uint_eq(occurrences(run->err, "ergosim: "), 1);
    ck_assert(!g_file_test("results", G_FILE_TEST_EXISTS));
}

START_TEST(nothing_that_a_run_needs_is_replaced)
{
    write_text("f.ini", "[run]\nend = 1\n");
    g_autoptr(job) traced = job_run(alone, "run f.ini --trace ./f.ini --overwrite");
    assert_status(traced, 2);
    assert_contains(traced->err, "--trace: ./f.ini is the file of settings");
    g_autoptr(job) first = job_run(alone, "run f.ini --out o");
    g_autoptr(job) refused = job_run(alone, "run f.ini --out o --dry-run");
    g_autoptr(job) allowed = job_run(alone, "run f.ini --out o --dry-run --overwrite");
    assert_status(refused, 2);
    assert_contains(refused->err, "o/summary.json exists already");
    assert_status(allowed, 0);
    ck_assert(g_file_test("o/summary.json", G_FILE_TEST_EXISTS));
}

START_TEST(an_unknown_command_is_refused_once)
{
    g_autoptr(job) run = job_run(pair, "rnu");
    assert_status(run, 2);
    ck_assert_uint_eq(occurrences(run->err, "unknown command"), 1);
}

START_TEST(a_file_equals_its_flags)
{
    static const char text[] = "\uFEFF; café\r\n[RUN]\r\nEnd = 2e1 # short\r\nseed = 7\r\n"
                               "protocol = \"CMB\"\r\n[phold]\r\nLPS=1e2\r\npayload = 16 B\r\n";
    gsize size = 0;
    g_autofree char *bytes = g_convert(text, -1, "UTF-16LE", "UTF-8", NULL, &size, NULL);
    ck_assert(g_file_set_contents("f.ini", bytes, (gssize)size, NULL));
    g_autoptr(job) filed = job_run(pair, "run --json f.ini --seed 18446744073709551615");
    const char *const flags = "run --json --end 20 --phold.lps=100 --phold.payload=16";
    g_autoptr(job) same = job_run(alone, "%s --run.seed=0xffffffffffffffff", flags);
    g_autoptr(job) other = job_run(alone, "%s --seed=18446744073709551614", flags);
    ck_assert_str_eq(job_text(filed, "protocol"), "cmb");
    ck_assert_str_eq(job_text(filed, "digest"), job_text(same, "digest"));
    ck_assert_str_ne(job_text(filed, "digest"), job_text(other, "digest"));
}

START_TEST(only_rank_0_needs_the_file)
{
    ck_assert_int_eq(g_mkdir_with_parents("0", 0700) | g_mkdir_with_parents("1", 0700), 0);
    write_text("0/f.ini", "[run]\nend = 5\n[phold]\nlps = 77\n");
    const job_spec apart = {.ranks = 2,
                            .wrapper = "sh -c 'cd $OMPI_COMM_WORLD_RANK && exec \"$@\"' sh"};
    g_autoptr(job) run = job_run(apart, "run f.ini --json --out results");
    assert_status(run, 0);
    ck_assert_uint_eq(job_count(run, "lps"), 77);
    ck_assert(!g_file_test("1/results", G_FILE_TEST_EXISTS));
}

START_TEST(the_default_protocol_follows_the_ranks)
{
    g_autoptr(job) one = job_run(alone, "run --end=5 --json");
    g_autoptr(job) two = job_run(pair, "run --end=5 --json");
    ck_assert_str_eq(job_text(one, "model"), "phold");
    ck_assert_str_eq(job_text(one, "protocol"), "sequential");
    ck_assert_str_eq(job_text(two, "protocol"), "timewarp");
    g_autoptr(GDir) here = g_dir_open(".", 0, NULL);
    ck_assert_ptr_null(g_dir_read_name(here));
}

START_TEST(an_unread_key_gets_one_note)
{
    write_text("f.ini", "[run]\nend = 5\n[treebarrier]\nfanout = 7\n");
    g_autoptr(job) unread = job_run(pair, "run f.ini --protocol=cmb");
    g_autoptr(job) read = job_run(pair, "run f.ini --protocol=treebarrier");
    assert_status(unread, 0);
    assert_status(read, 0);
    ck_assert_uint_eq(occurrences(unread->err, "f.ini:4: treebarrier.fanout: has no effect"), 1);
    ck_assert_uint_eq(occurrences(read->err, "has no effect"), 0);
}

static const struct {
    const char *setting, *key, *enabler;
} idle_settings[] = {
    {"--timewarp.window=2", "timewarp.window", "--timewarp.throttle=window"},
    {"--timewarp.kmax=3", "timewarp.kmax", "--timewarp.throttle=gpw"},
    {"--phold.grain_mode=wait", "phold.grain_mode", "--phold.grain=1us"},
    {"--model=queueing --queueing.jobs=8", "queueing.jobs", "--queueing.topology=torus"},
    {"--power.meter=none --power.profile=phenom-ii-x6", "power.profile", "--power.meter=model"},
};

START_TEST(a_key_that_others_leave_idle_gets_one_note)
{
    g_autoptr(job) idle = job_run(pair, "run --end=2 %s", idle_settings[_i].setting);
    g_autoptr(job) used =
        job_run(pair, "run --end=2 %s %s", idle_settings[_i].setting, idle_settings[_i].enabler);
    g_autofree char *note = g_strconcat(idle_settings[_i].key, " has no effect", NULL);
    assert_status(idle, 0);
    assert_status(used, 0);
    ck_assert_uint_eq(occurrences(idle->err, note), 1);
    ck_assert_uint_eq(occurrences(used->err, "has no effect"), 0);
}

START_TEST(endless_time_steps_get_a_note)
{
    g_autoptr(job) many = job_run(pair, "run --protocol=timestepped --end=1e8 --dry-run");
    g_autoptr(job) fewer = job_run(pair, "run --protocol=timestepped --end=1e7 --dry-run");
    assert_status(many, 0);
    ck_assert_uint_eq(occurrences(many->err, "run.end is 1e+09 steps away"), 1);
    ck_assert_uint_eq(occurrences(fewer->err, "steps away"), 0);
}

/* A tenth of the grain would take a processor of 30 GHz, and a slow machine only adds to it. */
START_TEST(a_computed_grain_takes_the_processor)
{
    static const char flags[] = "run --json --phold.lps=1 --phold.lookahead=1 --end=11";
    g_autoptr(job) none = job_run(alone, flags);
    g_autoptr(job) computed = job_run(alone, "%s --phold.grain=20ms", flags);
    ck_assert_str_eq(job_text(computed, "digest"), job_text(none, "digest"));
    ck_assert(json_is_false(job_field(computed, "emulated_work")));
    ck_assert_double_gt(job_number(computed, "cpu_s"), 10 * 20e-3 / 10);
}

START_TEST(a_foreign_launcher_is_noticed)
{
    g_autoptr(job) run = job_run((job_spec){.env = "PMI_SIZE=4"}, "run --end=5");
    assert_status(run, 2);
    assert_contains(run->err, "4 processes were started, but MPI joined none");
    g_autoptr(job) step = job_run((job_spec){.env = "SLURM_STEP_NUM_TASKS=3"}, "run --end=5");
    assert_status(step, 2);
    assert_contains(step->err, "3 processes were started, but MPI joined none of them; use srun");
}

/* .ci/slurm shows that Open MPI then fails. */
START_TEST(srun_without_pmix_is_explained)
{
    g_autoptr(job) bare =
        job_run((job_spec){.env = "SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0"}, "run --end=5");
    assert_contains(bare->err, "use srun --mpi=pmix");
    g_autoptr(job) launched = job_run(
        (job_spec){.ranks = 2, .env = "SLURM_STEP_NUM_TASKS=1 SLURM_PROCID=0"}, "run --end=5");
    assert_status(launched, 0);
    ck_assert_ptr_null(strstr(launched->err, "srun"));
}

START_TEST(every_example_runs)
{
    ck_assert_int_eq(chdir(SOURCE_DIR), 0); /* they name their input files from there */
    g_autoptr(GDir) examples = g_dir_open(SOURCE_DIR "/examples", 0, NULL);
    uint32_t count = 0;
    for (const char *name = NULL; (name = g_dir_read_name(examples));) {
        if (!g_str_has_suffix(name, ".ini"))
            continue;
        g_autoptr(job) run = job_run(pair, "run '%s/examples/%s' --json", SOURCE_DIR, name);
        assert_status(run, 0);
        ck_assert_uint_gt(job_count(run, "events_committed"), 0);
        ck_assert_uint_eq(occurrences(run->err, "has no effect"), 0);
        count++;
    }
    ck_assert_uint_ge(count, 3);
}

int main(void)
{
    TCase *const tests = tcase_create("command_line");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, help_answers, questions);
    add_table_test(tests, mistakes_get_one_line, mistakes);
    add_table_test(tests, bad_files_are_refused_once_with_their_line, bad_files);
    tcase_add_test(tests, nothing_that_a_run_needs_is_replaced);
    tcase_add_test(tests, an_unknown_command_is_refused_once);
    tcase_add_test(tests, a_file_equals_its_flags);
    tcase_add_test(tests, only_rank_0_needs_the_file);
    tcase_add_test(tests, the_default_protocol_follows_the_ranks);
    tcase_add_test(tests, an_unread_key_gets_one_note);
    add_table_test(tests, a_key_that_others_leave_idle_gets_one_note, idle_settings);
    tcase_add_test(tests, endless_time_steps_get_a_note);
    tcase_add_test(tests, a_computed_grain_takes_the_processor);
    tcase_add_test(tests, a_foreign_launcher_is_noticed);
    tcase_add_test(tests, srun_without_pmix_is_explained);
    tcase_add_test(tests, every_example_runs);
    return run_suite("command line", tests);
}
