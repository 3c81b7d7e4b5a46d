/* A ROSS program's options, course, modes and faults, seen through test/ross/quirks.c. */
#include "test/system/table.h"

typedef struct example {
    const char *arguments;
    const char *expected; /* on standard output if the run completes, or else on standard error */
    int status;
    uint32_t ranks;
    const char *env;
    const char *note; /* on standard error */
} example;

#define OPTIONS "--quirk=options "

static const example examples[] = {
    /* Options. */
    {OPTIONS "--num=-3 --wide=9 --wider=18446744073709551615 --re=2.5 --flag --sync=3 -- a --b",
     .expected = "number -3 wide 9 wider 18446744073709551615 real 2.5 flag 1 output '' mode 1 "
                 "draw 0.905877 rest a --b (3) then --b"},
    {OPTIONS "--number 010 --synch=5 --batch=4 a --flag", .env = "SEEDED=1",
     .expected = "number 10 wide 0 wider 0 real 0 flag 0 output '' mode 5 draw 0.999929 rest a "
                 "--flag (3)",
     .note = "--batch has no effect"},
    {OPTIONS "--argument=b --end=2 --argument c -- a", .expected = "rest a b c (4) then c"},
    {OPTIONS "--out=here --protocol cmb", .expected = "output 'here' mode 2",
     .note = "--out sets the model's --output"},
    {OPTIONS "--number=1 --real=1 --args-file=good --real=3", .ranks = 2,
     .expected = "number 2 wide 4 wider 0 real 3 flag 0 output '' mode 3"},
    {"my.ini --out lost", .status = 2,
     .expected = "--out would not be read, as options end at 'my.ini'"},
    {"-end=3 --power.cap=9W", .status = 2, .expected = "--power.cap would not be read"},
    {"my.ini --sync=2", .expected = "10 commits", .note = "--sync is left to the model"},
    {"-- my.ini --json", .expected = "10 commits", .note = "--json is left to the model"},
    {"--quirk=early_end --run.end=5", .expected = "2 ticks", .note = "asked for, from 5 to 3"},
    {"--quirk=early_end --end=9", .expected = "2 ticks", .note = "asked for, from 9 to 3"},
    {"--help --nonsense", .expected = "--number=N             a whole number (default 7)"},
    {"--run.end=3", .expected = "LP 0: 2 ticks"},
    {"--end=0", .expected = "LP 0: 0 ticks"},
    {"--end=inf --quirk=finite --nkp=1 --protocol=timewarp",
     .expected = "3 ticks, now 3, KP 0\n\n"},
    {"--fla", .status = 1, .expected = "unknown option --fla; did you mean --flag?"},
    {"--flag=0", .status = 1, .expected = "--flag takes no value"},
    {"--number", .status = 1, .expected = "--number needs a value"},
    {"--number=4294967296", .status = 1, .expected = "at most 4294967295, not '4294967296'"},
    {"--real=1,5", .status = 1, .expected = "--real needs a number, not '1,5'"},
    {"--quirk=sixteen_letters_", .status = 1, .expected = "room for 15 bytes, and was given 16"},
    {"--args-file=nested", .status = 1, .expected = "nested: --args-file cannot name a further"},
    {"--args-file=wordy", .status = 1, .expected = "wordy: 'hello' is not an option"},
    {"--args-file=absent", .status = 1, .expected = "absent", .ranks = 2},
    {"--rng-seed2=5", .status = 1, .expected = "--rng-seed1 to --rng-seed4 must all be given"},
    {"--engine-stats=1", .status = 1, .expected = "instrumentation is not supported"},

    /* Modes, and what a ROSS model cannot have. */
    {"", .ranks = 2, .status = 1, .expected = "on 2 ranks, choose --synch=2"},
    {"--synch=6", .ranks = 2, .status = 1, .expected = "takes one rank, not 2"},
    {"--synch=7", .status = 1, .expected = "--synch must be from 1 to 6"},
    {"--synch=2 --protocol=wolf", .status = 2,
     .expected = "--protocol=wolf does not fit --synch=2"},
    {"--protocol=auto", .ranks = 2, .expected = "ross under timewarp"},
    {"--synch=2", .ranks = 2, .expected = "ross under treebarrier"},
    {"--quirk=optimist", .expected = "ross under timewarp"},
    {"--protocol=cmb --cons-lookahead=0", .status = 2, .expected = "needs a lookahead above 0"},
    {"--seed=1", .status = 2, .expected = "takes its seeds from --rng-seed1"},
    {"--run.mapping=block", .status = 2, .expected = "places its own LPs"},
    {"--timewarp.workers=2", .status = 2, .expected = "runs on one thread"},
    {"--timewarp.checkpoint=4", .status = 2, .expected = "undone by its reverse handlers"},
    {"--power.govenor=none", .status = 2, .expected = "governor?"},

    /* The course of a run. */
    {"--quirk=tell",
     .expected = "before0 init0 init1 after0 pre_run0 pre_run1 final0 final1 pe_final0 "},
    {"--quirk=tell --synch=3", .ranks = 2, .expected = "pre_run1 pe_final0 final0 final1 "},
    {"", .ranks = 2, .env = "LAST_RANK_ONLY=1", .expected = "rank 0 of 1: 10 commits"},
    {"--quirk=early_end", .expected = "LP 1: 2 ticks, now 2, KP 1"},
    {"--quirk=lower_end", .expected = "end time reached, last event at 2\n"},
    {"--quirk=no_revent --protocol=cmb", .expected = "10 commits"},
    {"--quirk=short --protocol=timewarp --end=2.3", .expected = "LP 0: 3 ticks"},
    {"--quirk=end_now", .expected = "LP 1: 2 ticks"},
    {"--quirk=instant_end", .expected = "1 commits"},
    {"--quirk=idle", .expected = "5 commits"},
    {"--quirk=extras", .expected = "clock 1 now 2.5 sampling 0 1 > 00000000  30 31 32 33 34 35 36 "
                                   "37 38 39 61 62 63 64 65 66\n> 00000010  ff\n"},
    {"--quirk=suspend", .expected = "LP 0: 5 ticks"},
    {"--quirk=suspend --synch=5", .expected = "LP 0: 2 ticks", .note = "suspended at time 2"},

    /* Checking reverse handlers. */
    {"--synch=4", .expected = "LP 1: 0 ticks, now 0, KP 0"},
    {"--synch=4 --quirk=lazy --end=1e4 --extramem=2", .expected = "LP 1: 1025 ticks"},
    {"--synch=6 --quirk=custom_sound", .expected = "10 commits"},
    {"--synch=6 --quirk=lazy", .status = 1,
     .expected = "at time 1: the reverse handler did not undo the event: byte 0 of the state"},
    {"--synch=6 --quirk=draws", .status = 1, .expected = "stream 0 stands at draw 1, not 0"},
    {"--synch=6 --quirk=hidden", .status = 1, .expected = "another effect when run again: byte 4"},
    {"--synch=6 --quirk=custom", .status = 1, .expected = "check_lps", .note = "  saved 100\n"},

    /* Faults of a model. */
    {"--quirk=no_revent --synch=3", .ranks = 2, .status = 1, .expected = "no reverse handler"},
    {"--quirk=old_table", .status = 1, .expected = "LP 0 has no map function"},
    {"--quirk=untyped", .status = 1, .expected = "LP 0 has no type"},
    {"--quirk=beyond", .status = 1, .expected = "given the index 2, but rank 0 has 2 LPs"},
    {"--quirk=no_lps", .status = 1, .expected = "LPs on each rank, not 0"},
    {"--quirk=twins", .status = 1, .expected = "two LPs have the gid 5"},
    {"--quirk=unplaced", .status = 1, .expected = "did not call tw_lp_onpe for index 1"},
    {"--quirk=uneven_end --synch=2", .ranks = 2, .status = 1, .expected = "runs from 6 to 7"},
    {"--quirk=early_negative", .status = 1, .expected = "an offset of -1"},
    {"--quirk=negative --synch=3", .ranks = 2, .status = 1, .expected = "an offset of -1"},
    {"--quirk=nan", .status = 1, .expected = "an offset of nan"},
    {"--quirk=short --synch=2", .ranks = 2, .status = 1, .expected = "below the lookahead of 0.5"},
    {"--quirk=far --end=inf --synch=2", .ranks = 2, .status = 1,
     .expected = "an offset of 1, which rounding takes below the lookahead"},
    {"--quirk=standstill", .status = 1, .expected = "more than 1023 links whose offset is 0"},
    {"--quirk=standstill --real=1e-30", .status = 1, .expected = "or is lost in rounding"},
    {"--quirk=wide --number=1000 --synch=3", .ranks = 2, .status = 1,
     .expected = "its 1000 events with an offset of 0 cannot be ordered as on ROSS: that takes 10 "
                 "bits, and the zero-offset events that led to it have used 40 of 48"},
    {"--quirk=to_idle", .status = 1, .expected = "LP 1 got an event, but its type has no event"},
    {"--quirk=nobody", .status = 1, .expected = "the gid 99, which no LP has"},
    {"--quirk=impostor", .status = 1, .expected = "sender must be the LP that is running"},
    {"--quirk=priority", .status = 1, .expected = "the priority 1.5"},
    {"--quirk=resend", .status = 1, .expected = "sent twice"},
    {"--quirk=held --end=99", .status = 1, .expected = "sent by the handler that created it"},
    {"--quirk=commit_sends", .status = 1, .expected = "created an event in its commit handler"},
    {"--quirk=raise_end", .status = 1, .expected = "g_tw_ts_end changed during the run"},
    {"--quirk=error --synch=2", .ranks = 2, .status = 1, .expected = "stopped at 2\n"},
};

static job_spec quirks(uint32_t ranks)
{
    return (job_spec){.program = "test/ross/quirks", .ranks = ranks};
}

START_TEST(the_example_ends_as_expected)
{
    const example *const each = &examples[_i];
    write_text("good", "\xef\xbb\xbf# a comment --flag\r\n--number=2\t--wide=4 # more\r\n"
                       "--real=2\r\n--synch=3");
    write_text("nested", "--args-file=good\n");
    write_text("wordy", "--flag hello\n");
    job_spec spec = quirks(each->ranks);
    spec.env = each->env;
    g_autoptr(job) run = job_run(spec, "%s", each->arguments);
    assert_status(run, each->status);
    assert_contains(each->status == 0 ? run->out : run->err, each->expected);
    if (each->note)
        assert_contains(run->err, each->note);
    if (each->status != 0) {
        ck_assert_uint_eq(occurrences(run->err, each->expected), 1);
        ck_assert_uint_eq(occurrences(run->out, " ticks") + occurrences(run->out, " commits"), 0);
    }
}

START_TEST(a_rollback_lifts_a_suspension_and_drops_its_output)
{
    g_autoptr(job) run =
        job_run(quirks(2), "--quirk=race --synch=3 --timewarp.throttle=none --json");
    assert_status(run, 0);
    ck_assert_uint_ge(job_count(run, "events_rolled_back"), 2);
    ck_assert_uint_eq(job_count(run, "events_committed"), 21);
    assert_contains(run->err, "LP 2: 5 ticks, now 5");
    ck_assert_ptr_null(strstr(run->err, "unarmed"));
}

static const struct {
    const char *arguments;
    uint64_t processed, committed;
    const char *reason;
} tallies[] = {
    {"--quirk=finite", 6, 6, "no events left"},
    {"--quirk=lower_end", 4, 4, "end time reached"},
    {"--synch=4", 10, 0, "every event was undone"},
    {"--synch=6", 20, 10, "end time reached"},
};

START_TEST(the_summary_counts_what_the_model_saw)
{
    g_autoptr(job) run = job_run(quirks(0), "--json %s", tallies[_i].arguments);
    assert_status(run, 0);
    ck_assert_uint_eq(job_count(run, "events_processed"), tallies[_i].processed);
    ck_assert_uint_eq(job_count(run, "events_committed"), tallies[_i].committed);
    ck_assert_str_eq(job_text(run, "stop_reason"), tallies[_i].reason);
    ck_assert((job_number(run, "committed_time") > 0) == (tallies[_i].committed > 0));
}

START_TEST(a_second_run_is_refused_for_what_it_is)
{
    g_autoptr(job) run = job_run(quirks(0), "--quirk=again");
    assert_status(run, 1);
    assert_contains(run->err, "tw_opt_add was called after tw_run had finished; a process can");
}

START_TEST(a_plain_run_is_quiet_and_adds_a_row_to_ross_csv)
{
    g_autoptr(job) dry = job_run(quirks(0), "--dry-run");
    assert_status(dry, 0);
    ck_assert_str_eq(dry->out, "The settings are valid. Nothing was run.\n");
    g_autoptr(job) first = job_run(quirks(0), "--end=6");
    ck_assert_str_eq(first->err, "");
    assert_contains(first->out,
                    "\tSimulation End Time                                       6.00\n");
    g_autoptr(job) second = job_run(quirks(2), "--synch=2 --end=4");
    g_autofree char *text = read_text("ross.csv");
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    ck_assert_uint_eq(g_strv_length(lines), 4);
    ck_assert(g_str_has_prefix(lines[1], "1,16,2,6.00,linear,"));
    ck_assert(g_str_has_prefix(lines[2], "2,32,4,4.00,linear,"));
    g_auto(GStrv) names = g_strsplit(lines[0], ",", -1);
    g_auto(GStrv) values = g_strsplit(lines[2], ",", -1);
    ck_assert_uint_eq(g_strv_length(names), 55);
    ck_assert_uint_eq(g_strv_length(values), 55);
    ck_assert_str_eq(names[23], "net_events");
    ck_assert_str_eq(values[23], "12");
}

START_TEST(a_run_outlives_an_unwritable_ross_csv)
{
    ck_assert_int_eq(g_mkdir_with_parents("ross.csv", 0700), 0);
    g_autoptr(job) run = job_run(quirks(0), "--end=6");
    assert_status(run, 0);
    assert_contains(run->err, "cannot add this run to ross.csv: Is a directory");
}

START_TEST(ergosims_flags_apply)
{
    const char *const flags = "--protocol=cmb --power.governor=lowpower --power.dvfs emulated";
    g_autoptr(job) run = job_run(quirks(2), "%s --out result '--output=a b'", flags);
    assert_status(run, 0);
    assert_contains(run->out, "Net Events Processed                                        20\n");
    job_read_summary(run, "result");
    ck_assert_str_eq(job_text(run, "protocol"), "cmb");
    ck_assert_str_eq(job_text(run, "governor"), "lowpower");
    ck_assert_uint_eq(job_count(run, "events_committed"), 20);
    ck_assert_double_gt(job_number(run, "energy_j"), 0);
    g_autofree char *saved = read_text("result/config.ini");
    assert_contains(saved, flags);
    assert_contains(saved, " --out result '--output=a b'\n");
}

/* A model whose messages hold pointers stands in for CODES. */
START_TEST(the_study_of_codes_finds_its_runs_in_agreement)
{
    g_autoptr(job) run =
        job_run((job_spec){0},
                "compare '%s/experiments/codes-dragonfly.ini' --study.program='%s/test/ross/trees' "
                "--flags.num_messages=2 --end=20 --repeats 1 --out results",
                SOURCE_DIR, BUILD_DIR);
    assert_status(run, 0);
    g_autofree char *runs = read_text("results/runs.csv");
    ck_assert_uint_eq(occurrences(runs, ",completed,"), 4);
}

START_TEST(the_program_is_its_own_guard)
{
    job_spec spec = quirks(0);
    spec.wrapper = "bash -c 'exec -a ergosim \"$@\" </dev/null' bash";
    g_autoptr(job) run = job_run(spec, "guard journal");
    assert_status(run, 2);
    assert_contains(run->err, "only a run starts a guard");
    ck_assert_str_eq(run->out, "");
}

START_TEST(the_header_suits_other_dialects)
{
    write_text("model.c", "#include <ross-extern.h>\n"
                          "extern char unsized[];\n"
                          "static char state[8];\n"
                          "static unsigned nkp_per_pe, init, message;\n"
                          "const tw_optdef options[] = {TWOPT_CHAR(\"a\", unsized, \"\"),\n"
                          "    TWOPT_CHAR(\"b\", state, \"\"), TWOPT_END()};\n"
                          "typedef char bits[sizeof(tw_bf) == 4 ? 1 : -1];\n"
                          "typedef char room[ES_ROSS_CAPACITY(state) == 8 ? 1 : -1];\n"
                          "unsigned sum(void) { return nkp_per_pe + init + message; }\n");
    const char *const dialects[] = {"mpicc -std=c99", "mpicxx -x c++ -DOMPI_SKIP_MPICXX"};
    g_autofree char *cxx = g_find_program_in_path("g++");
    for (size_t i = 0; i < (cxx ? 2 : 1); i++) {
        g_autoptr(job) run = job_run((job_spec){.program = "/usr/bin/env"},
                                     "%s -fsyntax-only -Wall -Wextra -Werror -I'%s' model.c",
                                     dialects[i], SOURCE_DIR "/compat/include");
        assert_status(run, 0);
    }
}

int main(void)
{
    TCase *const tests = tcase_create("behaviour");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, the_example_ends_as_expected, examples);
    tcase_add_test(tests, a_rollback_lifts_a_suspension_and_drops_its_output);
    add_table_test(tests, the_summary_counts_what_the_model_saw, tallies);
    tcase_add_test(tests, a_second_run_is_refused_for_what_it_is);
    tcase_add_test(tests, a_plain_run_is_quiet_and_adds_a_row_to_ross_csv);
    tcase_add_test(tests, a_run_outlives_an_unwritable_ross_csv);
    tcase_add_test(tests, ergosims_flags_apply);
    tcase_add_test(tests, the_study_of_codes_finds_its_runs_in_agreement);
    tcase_add_test(tests, the_program_is_its_own_guard);
    tcase_add_test(tests, the_header_suits_other_dialects);
    return run_suite("ross_behaviour", tests);
}
