/* From a study's text to its configurations, their order and their commands. */
#include "study/launcher.h"
#include "study/layout.h"
#include "study/source.h"
#include "study/trial.h"
#include "test/suite.h"

/* `flag` is "name=value", or NULL. */
static es_study *read_study(const char *text, const char *size, const char *flag, GError **error)
{
    g_autoptr(GArray) flags = g_array_new(FALSE, FALSE, sizeof(es_key_value));
    g_auto(GStrv) parts = g_strsplit(flag ? flag : "", "=", 2);
    g_autofree char *origin = g_strconcat("--", parts[0], NULL);
    if (flag)
        g_array_append_vals(flags, &(es_key_value){parts[0], parts[1], origin, false}, 1);
    g_autoptr(es_ini) ini = es_ini_parse("s.ini", text, error);
    return ini ? es_study_read(ini, size, flags, error) : NULL;
}

/* Each configuration as "variant:value value ...", in the order of its settings. */
static char *list_points(const es_study *study)
{
    GString *const text = g_string_new(NULL);
    const es_point *point = NULL;
    for (guint i = 0; (point = es_study_point(study, i)); i++) {
        g_string_append_printf(text, "%s%s%s", i ? " | " : "", point->variant,
                               *point->variant ? ":" : "");
        for (guint j = 0; j < point->given->entries->len; j++)
            g_string_append_printf(text, "%s%s", j ? " " : "",
                                   es_key_values_at(point->given, j)->text);
    }
    return g_string_free(text, FALSE);
}

#define SIZED                                                                                      \
    "[run]\nend = 5\n[sweep]\nphold.lps = 1, 2\n[variant A.b]\nrun.end = 6\n[variant C]\n"         \
    "[size paper]\nend = 50\nsweep.phold.lps = 8\nvariant.a.b.ranks = 4\n"

static const struct {
    const char *text, *size, *flag, *points;
} expansions[] = {
    {"[run]\nend = 5\n", .points = "5 2"},
    {"[sweep]\nphold.lps = 1 ,2\nseed = 3, 4\n", .points = "1 3 2 | 1 4 2 | 2 3 2 | 2 4 2"},
    {"[sweep]\nranks = 2, 4\nprotocol = Sequential, cmb\n",
     .points = "1 Sequential | 2 cmb | 4 cmb"},
    {"[SWEEP] ; x\n Run.Protocol : \"cmb, wolf\" # y\n", .points = "cmb 2 | wolf 2"},
    {"[sweep]\npower.frequency = \"1GHz,2GHz\", 2GHz\n", .points = "1GHz,2GHz 2 | 2GHz 2"},
    {"[study]\nranks = 1e1\n[variant A]\n[variant B]\nranks = 3\n", .points = "A:10 | B:3"},
    {"[variant Off]\npower.cap = none\n[variant On]\n[sweep]\npower.cap = 5W, 9W\n",
     .points = "Off:none 2 | On:5W 2 | On:9W 2"},
    {SIZED, .points = "A.b:6 1 2 | A.b:6 2 2 | C:5 1 2 | C:5 2 2"},
    {SIZED, .size = "Paper", .points = "A.b:6 8 4 | C:50 8 2"},
    {SIZED, .size = "paper", .flag = "run.end=7", .points = "A.b:7 8 4 | C:7 8 2"},
    {SIZED, .flag = "phold.lps=9", .points = "A.b:6 9 2 | C:5 9 2"},
    {"[sweep]\nranks = 2, 4\n", .flag = "study.ranks=3", .points = "3"},
    {"[run]\nseed = 1\n", .flag = "sweep.seed=7,8", .points = "7 2 | 8 2"},
};

START_TEST(variants_cross_the_sweep)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(es_study) study =
        read_study(expansions[_i].text, expansions[_i].size, expansions[_i].flag, &error);
    ck_assert_msg(study, "%s", error ? error->message : "");
    g_autofree char *points = list_points(study);
    ck_assert_str_eq(points, expansions[_i].points);
}

#define TEN " = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10\n"
#define PUBLISHED "[published T]\nsource = S\ncolumns = wall_s, efficiency\n"

static const char *const refusals[][2] = {
    {"# nothing\n", "s.ini holds no settings"},
    {"[study]\nrepeat = 2\n", "s.ini:2: study.repeat: unknown key; did you mean repeats?"},
    {"[study]\nrepeats = 0\n", "s.ini:2: study.repeats: '0' is out of range"},
    {"[study]\ntimeout = 60\n", "s.ini:2: study.timeout: '60' needs a unit"},
    {"[study]\nranks = 2, 4\n", "s.ini:2: ranks: '2, 4' is a list"},
    {"[sweep]\nranks = 2, 0\n", "s.ini:2: ranks: '0' is out of range"},
    {"[sweep]\nrank = 2\n", "s.ini:2: rank: unknown key; did you mean ranks?"},
    {"[sweep]\nlps = 2\n", "s.ini:2: lps: name its section"},
    {"[sweep]\nstudy.repeats = 2, 3\n", "s.ini:2: study.repeats: it holds for the whole"},
    {"[sweep]\nend = 1\nrun.end = 2\n", "s.ini:3: run.end: it is set twice, here and at s.ini:2"},
    {"[sweep]\nend = 1000, 1e3\n", "s.ini:2: run.end: '1e3' is in the list twice"},
    {"[sweep]\nend = 1,, 2\n", "s.ini:2: run.end: item 2 of the list is empty"},
    {"[sweep]\nphold.lps = 1,024\n", "'1,024' is ambiguous"},
    {"[sweep]\nphold.mean = 1,5, 2,5\n", "'1,5, 2,5' is ambiguous"},
    {"[sweep]\nphold.lps = 16,384\n", "'16,384' is ambiguous"},
    {"[sweep]\nphold.lps = 16,777,216\n", "'16,777,216' is ambiguous"},
    {"[sweep]\npower.cap = 1,5W\n", "'1,5W' is ambiguous"},
    {"[sweep]\nseed = 1, 2\n[variant A]\nseed = 3\n", "s.ini:2: run.seed: every variant sets it"},
    {"[sweep]\nphold.mean = 0,5\n", "'0,5' is ambiguous"},
    {"[sweep]\npower.frequency = \"1GHz, 2GHz\"\n", "one list in quotes is ambiguous"},
    {"[sweep]\na.a" TEN "a.b" TEN "a.c" TEN "a.d" TEN, "s.ini:2: the sweep makes 10000 conf"},
    {"[study]\nrepeats = 501\n[sweep]\na.a" TEN "a.b" TEN, "and 50100 runs"},
    {"[study]\nseeds = 1..3\n[run]\nseed = 2\n", "s.ini:4: run.seed: study.seeds (s.ini:2) sets"},
    {"[study]\nseeds = 1\n[sweep]\nseed = 2, 3\n", "s.ini:4: run.seed: study.seeds (s.ini:2)"},
    {"[study]\nseeds = 1\n[variant A]\n[variant B]\nseed = 2\n", "s.ini:5: run.seed: study.seeds"},
    {"[study]\nseeds = 1-30\n", "s.ini:2: seeds: '1-30' is neither a whole number"},
    {"[study]\nseeds = 1...30\n", "'1...30' is neither"},
    {"[study]\nseeds = 1..\n", "'1..' is neither"},
    {"[study]\nseeds = 3..1\n", "'3..1' runs backwards"},
    {"[study]\nseeds = 1..1,000\n", "'1..1,000' is ambiguous"},
    {"[study]\nseeds = 1..3, 2\n", "the seed 2 is in the list twice"},
    {"[study]\nseeds = 0..18446744073709551615\n", "past the limit of 50000 runs"},
    {"[study]\nseeds = 1..5001\n[sweep]\na.a" TEN, "and 50010 runs"},
    {"[sweep]\nseeds = 1..3\n", "s.ini:2: seeds: it holds for the whole study"},
    {"[variant]\n", "s.ini:1: this section needs a name"},
    {"[varient A]\n", "s.ini:1: a section [varient] takes no name; did you mean variant?"},
    {"[study]\ncolumns = wall\n", "s.ini:2: columns: unknown column 'wall'; did you mean wall_s?"},
    {"[study]\ncolumns = phase_share.wiat\n", "unknown phase 'wiat'; did you mean wait?"},
    {"[study]\ncurves = results\n", "s.ini:2: curves: results is several columns"},
    {"[study]\nbaseline = Fsat\n[variant Fast]\n", "did you mean Fast?"},
    {"[study]\nbaseline = cmb\n", "s.ini:2: baseline: no configuration of the study is 'cmb'"},
    {"[table T]\nrows = ranks 2\n", "s.ini:1: this table needs 'columns = ...'"},
    {"[table T]\ncolums = wall_s\n", "s.ini:2: colums: unknown key; did you mean columns?"},
    {"[published T]\ncolumns = wall_s\ncmb = 1\n", "s.ini:1: published values need 'source"},
    {PUBLISHED "cmb = 1,5, 0.9\n", "s.ini:4: cmb: 3 values for 2 columns"},
    {PUBLISHED "cmb = 1, 99.5\n", "write '99.5' as 99.5%"},
    {PUBLISHED "cbm = 1, -\n", "did you mean cmb?"},
};

START_TEST(mistakes_are_refused_with_their_line)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(es_study) study = read_study(refusals[_i][0], NULL, NULL, &error);
    g_autoptr(es_layout) layout = study ? es_layout_read(study, &error) : NULL;
    ck_assert_ptr_null(layout);
    ck_assert_int_eq(error->code, ES_ERROR_USAGE);
    assert_contains(error->message, refusals[_i][1]);
}

START_TEST(each_round_starts_further_on)
{
    g_autoptr(es_study) study =
        read_study("[sweep]\nseed = 1, 2, 3, 4, 5, 6\nprotocol = cmb\n", NULL, NULL, NULL);
    g_autoptr(GArray) trials = es_trials_new(study);
    g_autoptr(GString) order = g_string_new(NULL);
    for (guint turn = 0; turn < trials->len; turn++) {
        const es_trial *const trial = es_trial_in_turn(study, trials, turn);
        ck_assert_uint_eq(trial->repeat, turn / 6);
        g_string_append_printf(order, "%u", trial->point);
    }
    ck_assert_str_eq(order->str, "012345234501450123");
}

#ifdef OPEN_MPI
#define OPEN_MPI_ONLY(text) text
#else
#define OPEN_MPI_ONLY(text)
#endif

static const char *const commands[][2] = {
    {"ranks = 4", "mpirun -np 4 /bin/es run --quiet --out o"},
    {"ranks = 5", "mpirun -np 5 " OPEN_MPI_ONLY("--oversubscribe ") "/bin/es run --quiet"},
    {"timewarp.workers = 1", "mpirun -np 2 " OPEN_MPI_ONLY("--bind-to none ") "/bin/es run"},
    {"ranks = 9\nlauncher = srun -n {ranks} -c {threads}\ntimewarp.workers = 3",
     "srun -n 9 -c 4 /bin/es run --timewarp.workers=3"},
    {"launcher = smpirun -np {ranks} -platform {study_dir}/{power.profile}.xml\n"
     "power.profile = generic\nprogram = {ergosim_dir}/smpi/es",
     "smpirun -np 2 -platform '/my studies/generic.xml' /bin/smpi/es run"},
    {"launcher = x {ranks} $(a) ${b} > 'c d'", "x 2 '$(a)' '${b}' '>' 'c d' /bin/es run"},
    {"program = ./m\nFlags.Start-Events = 2\nflags.--fast =",
     "mpirun -np 2 ./m run --Start-Events=2 --fast --quiet"},
    {"launcher = srun -n {ranks}\ncpu_freq = 2.25GHz",
     "srun --cpu-freq=2250000 -n 2 /bin/es run --q"},
    {"launcher = env A=1 /bin/srun -n {ranks}\nCPU-Freq = 1500000",
     "env A=1 /bin/srun --cpu-freq=1500000 -n 2 /bin/es run --q"},
    {"launcher = srun -n {ranks}\ncpu_freq = low-2000000:OnDemand",
     "srun --cpu-freq=low-2000000:OnDemand -n 2"},
    {"launcher = srun -n {ranks}\ncpu_freq = none", "srun -n 2 /bin/es"},
    {"launcher = wrap {ranks} {cpu_freq}\ncpu_freq = 800MHz", "wrap 2 800000 /bin/es"},
    {"launcher = srun -n {ranks}\ncpu_freq = 2200", "s.ini:3: cpu_freq: '2200' is no frequency"},
    {"launcher = srun -n {ranks}\ncpu_freq = fast", "s.ini:3: cpu_freq: 'fast' is no frequency"},
    {"launcher = srun -n {ranks} --cpu-freq=low\ncpu_freq = high",
     "s.ini:3: cpu_freq: the launcher has a --cpu-freq of its own"},
    {"cpu_freq = 2GHz", "s.ini:2: cpu_freq: only srun sets it"},
    {"launcher = none\nranks = 1\ncpu_freq = 2GHz", "s.ini:4: cpu_freq: only srun sets it"},
    {"launcher = none\nranks = 1", "/bin/es run"},
    {"launcher = srun", "s.ini:2: launcher: it lacks {ranks}"},
    {"launcher = srun {ranks} {rnaks}", "s.ini:2: launcher: unknown {rnaks}"},
    {"launcher = srun {ranks} 'a", "s.ini:2: launcher: it is empty, or a quote is not closed"},
};

START_TEST(launchers_are_filled_in)
{
    const es_launch_context context = {
        .program = "/bin/es", .study_dir = "/my studies", .cores = 4};
    g_autofree char *text = g_strconcat("[variant A]\n", commands[_i][0], NULL);
    g_autoptr(es_study) study = read_study(text, NULL, NULL, NULL);
    g_autoptr(GError) error = NULL;
    g_auto(GStrv) words =
        es_launch_command(&context, es_study_point(study, 0), NULL, "o", false, &error);
    g_autofree char *command = words ? es_launch_text(words) : g_strdup(error->message);
    ck_assert_msg(g_str_has_prefix(command, commands[_i][1]), "%s", command);
}

int main(void)
{
    TCase *const tests = tcase_create("study");
    add_table_test(tests, variants_cross_the_sweep, expansions);
    add_table_test(tests, mistakes_are_refused_with_their_line, refusals);
    tcase_add_test(tests, each_round_starts_further_on);
    add_table_test(tests, launchers_are_filled_in, commands);
    return run_suite("study", tests);
}
