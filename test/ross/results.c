/* ROSS models give ROSS's results under every protocol. Each expected value is from ROSS 8.1.1. */
#include "test/system/launch.h"

#define PHOLD(count) ((job_spec){.program = "test/ross/phold", .ranks = (count) == 1 ? 0 : (count)})
#define TIES(count) ((job_spec){.program = "test/ross/ties", .ranks = (count) == 1 ? 0 : (count)})
#define TREES(count) ((job_spec){.program = "test/ross/trees", .ranks = (count)})

static const struct {
    const char *protocol;
    uint32_t ranks;
} everywhere[] = {
    {"sequential", 1},  {"timewarp", 1},    {"timewarp", 2},    {"wolf", 1},
    {"wolf", 2},        {"cmb", 1},         {"cmb", 2},         {"treebarrier", 1},
    {"treebarrier", 2}, {"timestepped", 1}, {"timestepped", 2},
};

static const struct {
    const char *options;
    uint64_t committed;
} pholds[] = {
    {"--lps=64 --start-events=2 --lookahead=0.1 --end=1000", 128288},
    {"--lps=1024 --end=1000", 1022976},
    {"--lps=1024 --lookahead=0.1 --end=10000", 10246403},
    {"--lps=16384 --start-events=16 --lookahead=0.1 --end=40", 10458745},
};

static char *assert_phold(size_t workload, size_t place)
{
    g_autoptr(job) run = job_run(PHOLD(everywhere[place].ranks), "%s --json --protocol=%s",
                                 pholds[workload].options, everywhere[place].protocol);
    assert_status(run, 0);
    ck_assert_str_eq(job_text(run, "protocol"), everywhere[place].protocol);
    ck_assert_uint_eq(job_count(run, "ranks"), everywhere[place].ranks);
    ck_assert_uint_eq(job_count(run, "events_committed"), pholds[workload].committed);
    return g_strdup(job_text(run, "digest"));
}

/* The long workloads run under every protocol only on request: they take a minute or so. */
START_TEST(phold_commits_what_it_does_on_ross)
{
    const bool everything = pholds[_i].committed < 2000000 || g_getenv("ERGOSIM_LONG_TESTS");
    g_autofree char *first = assert_phold((size_t)_i, 0);
    for (size_t place = 1; everything && place < G_N_ELEMENTS(everywhere); place++) {
        g_autofree char *digest = assert_phold((size_t)_i, place);
        ck_assert_str_eq(digest, first);
    }
}

START_TEST(ties_fall_as_on_ross_under_every_protocol)
{
    g_autoptr(job) run = job_run(TIES(everywhere[_i].ranks), "--end=100 --trace --protocol=%s",
                                 everywhere[_i].protocol);
    assert_status(run, 0);
    assert_contains(run->out, "checksum 0ea3d75ccebac141\n");
    assert_contains(run->out, "\tNet Events Processed                                      2633\n");
    assert_contains(run->out, "\tTotal Events Scheduled Past End Time                        54\n");
    assert_contains(run->out, "\tEvent Rate (events/sec)  ");
    const char *const rest = strstr(run->out, "\n\n");
    ck_assert_ptr_nonnull(rest);
    g_autofree char *trace =
        g_compute_checksum_for_string(G_CHECKSUM_SHA256, run->out, rest + 1 - run->out);
    ck_assert_str_eq(trace, "86d9371ee76779a26b199e1ca88efe7ab82e29e6378a9c1c81472e3e9282b5d8");
}

static const struct {
    const char *options;
    uint32_t ranks;
    const char *checksum;
} variants[] = {
    {"--layout=1 --synch=2", 2, "0ea3d75ccebac141"},
    {"--layout=2 --synch=3", 2, "0ea3d75ccebac141"},
    {"--layout=3 --synch=5", 2, "4dac6467f70db752"},
    {"--layout=3", 1, "4dac6467f70db752"},
    {"--synch=3 --timewarp.cancellation=lazy --timewarp.throttle=none", 3, "0ea3d75ccebac141"},
    {"--priorities", 1, "b669d2b0c762cf3a"},
    {"--priorities --synch=3 --max-opt-lookahead=5", 2, "b669d2b0c762cf3a"},
    {"--priorities --protocol=cmb", 2, "b669d2b0c762cf3a"},
    {"--zero-delays --layout=2 --synch=3", 2, "98b82583af87dfb6"},
    {"--layout=2 --wrong-map --synch=3", 2, "0ea3d75ccebac141"},
    {"--normals --synch=3", 2, "be02116045c33955"},
    {"--normals --synch=6", 1, "be02116045c33955"},
    {"--rng-seed1=1 --rng-seed2=2 --rng-seed3=3 --rng-seed4=4294967295", 1, "3f79fcca01f16c11"},
    {"--core-rng-seed1=1 --core-rng-seed2=2 --core-rng-seed3=3 --core-rng-seed4=4", 1,
     "e034976d7fa4e6a9"},
};

START_TEST(mappings_priorities_and_seeds_act_as_on_ross)
{
    g_autoptr(job) run = job_run(TIES(variants[_i].ranks), "--end=100 %s", variants[_i].options);
    assert_status(run, 0);
    assert_contains(run->out, variants[_i].checksum);
}

static const struct {
    const char *options;
    const char *checksum; /* NULL where ROSS loses events, and so has no one answer */
} forests[] = {
    {"--end=60", "183a61222bb574a8\nhooks 0"},
    {"--end=60 --priorities=1", "a5cfb8dc65d5b9a4\nhooks 0"},
    {"--end=60 --priorities=1 --period=7", "418238d8a1a69d99\nhooks 9"},
    {"--end=60.2 --period=6.5 --freeze", "98241912a905a00c\nhooks 10"},
    {"--end=60 --priorities=2", NULL},
};

static char *checksum_of(const job *run)
{
    const char *const line = strstr(run->err, "checksum ");
    ck_assert_ptr_nonnull(line);
    return g_strndup(line, (size_t)(strstr(line, "\nGVT") - line));
}

/* The messages hold pointers and process ids, which the digest must leave out. */
START_TEST(zero_delays_and_hooks_act_as_on_ross)
{
    static const char *const others[] = {
        "--protocol=wolf", "--synch=3 --timewarp.throttle=none --timewarp.cancellation=lazy"};
    g_autoptr(job) alone = job_run(TREES(0), "--json %s", forests[_i].options);
    assert_status(alone, 0);
    g_autofree char *checksum = checksum_of(alone);
    if (forests[_i].checksum)
        assert_contains(checksum, forests[_i].checksum);
    for (uint32_t i = 0; i < G_N_ELEMENTS(others); i++) {
        g_autoptr(job) run = job_run(TREES(2 + i), "--json %s %s", forests[_i].options, others[i]);
        assert_status(run, 0);
        assert_contains(run->err, checksum);
        assert_contains(run->err, "GVT advanced");
        ck_assert_str_eq(job_text(run, "digest"), job_text(alone, "digest"));
    }
}

/* Far more messages are committed, sent away and undone than the memory could hold. */
START_TEST(every_long_message_is_freed)
{
    g_autoptr(job) run =
        job_run(TREES(2),
                "--json --end=800 --num_messages=4 --synch=3 --run.memory=4MB "
                "--timewarp.throttle=window --timewarp.window=2 --timewarp.cancellation=%s",
                _i ? "lazy" : "aggressive");
    assert_status(run, 0);
    ck_assert_double_gt(job_number(run, "events_committed"), 1e5);
}

/* Its zeros are left out of the log, but the model's own copy is whole. The log may take 32 MB. */
START_TEST(a_long_message_counts_against_the_log)
{
    g_autoptr(job) run = job_run(
        PHOLD(1),
        "--json --protocol=timewarp --message-size=16384 --end=300 --run.memory=1GB "
        "--timewarp.throttle=none --timewarp.cancellation=lazy --timewarp.gvt_interval=100000");
    assert_status(run, 0);
    ck_assert_double_lt(job_number(run, "most_memory_mb"), 40);
}

START_TEST(hooks_by_rounds_change_no_result)
{
    g_autoptr(job) run = job_run(TREES(2), "--end=60 --synch=3 --rounds=3");
    assert_status(run, 0);
    assert_contains(run->out, "checksum 183a61222bb574a8\n");
    ck_assert_ptr_null(strstr(run->out, "hooks 0\n"));
}

/* Its handlers change their messages. */
START_TEST(a_trace_shows_senders_and_messages_as_they_were_sent)
{
    g_autoptr(job) run = job_run(TREES(0), "--end=2 --trace=trace.csv");
    assert_status(run, 0);
    g_autofree char *text = read_text("trace.csv");
    g_auto(GStrv) lines = g_strsplit(g_strchomp(text), "\n", -1);
    g_auto(GStrv) names = g_strsplit(lines[0], ",", -1);
    guint column = 0;
    while (!g_str_equal(names[column], "sender"))
        column++;
    uint64_t senders = 0;
    for (char **line = lines + 1; *line; line++) {
        g_auto(GStrv) fields = g_strsplit(*line, ",", -1);
        senders |= UINT64_C(1) << MIN(g_ascii_strtoull(fields[column], NULL, 10), 63);
        const char *const hash_before = strrchr(*line, ',') + 1 + 2 * sizeof(uint64_t);
        ck_assert(g_str_has_prefix(hash_before, "0000000000000000"));
    }
    ck_assert_uint_eq(senders, 0xfff);
}

int main(void)
{
    TCase *const tests = tcase_create("results");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, phold_commits_what_it_does_on_ross, pholds);
    add_table_test(tests, ties_fall_as_on_ross_under_every_protocol, everywhere);
    add_table_test(tests, mappings_priorities_and_seeds_act_as_on_ross, variants);
    add_table_test(tests, zero_delays_and_hooks_act_as_on_ross, forests);
    tcase_add_loop_test(tests, every_long_message_is_freed, 0, 2);
    tcase_add_test(tests, a_long_message_counts_against_the_log);
    tcase_add_test(tests, hooks_by_rounds_change_no_result);
    tcase_add_test(tests, a_trace_shows_senders_and_messages_as_they_were_sent);
    return run_suite("ross_results", tests);
}
