/* One answer: every protocol, option, rank count and mapping gives the sequential result. */
#include "test/rig/batch.h"

static const struct {
    const char *words;
    size_t protocols; /* those that can run it */
} workloads[] = {
    {"phold.lps=64 phold.events=4 run.end=40", 5},
    {"phold.lps=64 phold.events=4 phold.lookahead=1 run.end=40", 5},
    {"phold.lps=64 phold.events=4 phold.hotspot=20 phold.remote=0.9 run.end=30", 5},
    {"phold.lps=64 phold.events=4 phold.lookahead=0 run.end=40", 2},
    {"phold.lps=60 phold.topology=mesh phold.remote=0.8 phold.payload=100 phold.state=1KB "
     "run.end=30",
     5},
    {"run.model=tangle run.end=150", 5},
    {"run.model=tangle tangle.lookahead=0 run.end=60", 2},
};

START_TEST(protocols_agree)
{
    static const uint32_t rank_counts[] = {1, 2, 3, 5};
    static const char *const mappings[] = {"block", "roundrobin"};
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, workloads[_i].words);
    for (size_t p = 0; p < workloads[_i].protocols; p++)
        for (size_t r = 0; r < G_N_ELEMENTS(rank_counts); r++)
            for (size_t m = 0; m < G_N_ELEMENTS(mappings); m++)
                batch_add(cases, rank_counts[r], "%s run.protocol=%s run.mapping=%s",
                          workloads[_i].words, parallel_protocols[p], mappings[m]);
    /* These are sure to speculate, however the machine schedules their ranks. */
    for (size_t p = 0; p < 2; p++)
        batch_add(cases, 3,
                  "%s run.protocol=%s timewarp.throttle=window timewarp.window=5 jitter=1",
                  workloads[_i].words, parallel_protocols[p]);
    batch_run(cases);

    ck_assert_double_gt(batch_number(cases, 0, "events_committed"), 1000);
    for (size_t p = 0; p < 2; p++) {
        ck_assert_double_gt(batch_total(cases, parallel_protocols[p], "rollbacks_primary"), 0);
        ck_assert_double_gt(batch_total(cases, parallel_protocols[p], "rollbacks_secondary"), 0);
        ck_assert_double_gt(batch_total(cases, parallel_protocols[p], "anti_messages"), 0);
        ck_assert_double_gt(batch_total(cases, parallel_protocols[p], "fossil_collections"), 0);
    }
    ck_assert_double_gt(batch_total(cases, "=wolf", "wolf_calls"), 0);
    ck_assert_double_eq(batch_total(cases, "=timewarp", "wolf_calls"), 0);
    if (workloads[_i].protocols == 5) {
        ck_assert_double_gt(batch_total(cases, "=cmb", "null_messages"), 0);
        ck_assert_double_eq(batch_total(cases, "=cmb", "events_rolled_back"), 0);
        ck_assert_double_eq(batch_total(cases, "=treebarrier", "null_messages"), 0);
    }
}
END_TEST

static const struct {
    const char *words, *counter; /* which shows that the option was at work */
} options[] = {
    {"run.protocol=timewarp timewarp.throttle=none", "rollbacks_primary"},
    {"run.protocol=timewarp timewarp.throttle=window timewarp.window=4", "rollbacks_primary"},
    {"run.protocol=timewarp timewarp.throttle=gpw", "details.predicted_wall_s"},
    {"run.protocol=timewarp timewarp.throttle=none timewarp.cancellation=lazy "
     "tangle.sensitive=false",
     "details.sends_kept"},
    {"run.protocol=timewarp timewarp.throttle=none timewarp.checkpoint=7",
     "details.events_coasted"},
    {"run.protocol=wolf timewarp.throttle=none wolf.scope=affected", "wolf_calls"},
    {"run.protocol=wolf timewarp.throttle=none", "details.wolf_pauses"},
    {"run.protocol=timewarp timewarp.workers=1", "bubbles"},
    {"run.protocol=timewarp timewarp.workers=2 timewarp.checkpoint=5", "squashes"},
    {"run.protocol=wolf timewarp.workers=4", "squashes"},
    {"run.protocol=cmb cmb.nulls=baseline", "null_messages"},
    {"run.protocol=cmb cmb.nulls=safe", "null_messages"},
    {"run.protocol=cmb cmb.nulls=blocked", "null_messages"},
    {"run.protocol=cmb cmb.nulls=edge", "null_messages"},
    {"run.protocol=cmb cmb.nulls=paced", "null_messages"},
    {"run.protocol=cmb cmb.nulls=forecast tangle.links=true tangle.relay=true", "null_messages"},
    {"run.protocol=treebarrier treebarrier.fanout=1", "gvt_rounds"},
    {"run.protocol=timestepped timestepped.step=0.7", "gvt_rounds"},
};

START_TEST(options_agree)
{
    static const uint32_t rank_counts[] = {1, 2, 3, 5};
    g_autofree char *words = g_strconcat("run.model=tangle run.end=100 ", options[_i].words, NULL);
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, words);
    for (size_t r = 0; r < G_N_ELEMENTS(rank_counts); r++)
        batch_add(cases, rank_counts[r], "jitter=%zu %s", r, words);
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 0, "stop_reason"), "end time reached");
    ck_assert_double_gt(batch_total(cases, "jitter", options[_i].counter), 0);
}
END_TEST

START_TEST(exact_delays_commit_an_exact_count)
{
    g_autoptr(batch) cases = batch_new();
    batch_add_protocols(cases, 2, 5, "phold.lps=1024 phold.lookahead=1 phold.mean=1 run.end=1000");
    batch_run(cases);
    ck_assert_double_eq(batch_number(cases, 0, "events_committed"), 1024 * 999);
    ck_assert_double_eq(batch_number(cases, 0, "results.events_received"), 1024 * 999);
    ck_assert_double_eq(batch_number(cases, 0, "last_event_time"), 999);
}
END_TEST

START_TEST(digest_follows_seed_payload_and_state)
{
    static const char *const changes[] = {"", "run.seed=2", "phold.payload=1", "phold.state=16",
                                          "run.end=11"};
    g_autoptr(batch) cases = batch_new();
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++)
        batch_add(cases, 1, "run.end=10 %s", changes[i]);
    batch_run_unchecked(cases);
    for (size_t i = 1; i < G_N_ELEMENTS(changes); i++)
        ck_assert_str_ne(batch_text(cases, i, "digest"), batch_text(cases, 0, "digest"));
}
END_TEST

/* Users compare new digests with stored ones, so the order, the draws and the hash must not drift.
 * With exact delays, no time here depends on the machine's logarithm. */
START_TEST(digest_is_stable)
{
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, "phold.lps=100 phold.lookahead=1 phold.payload=20 run.end=50");
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, 0, "digest"), "3e61b1fcf30557dc");
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("agreement");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, protocols_agree, workloads);
    add_table_test(tests, options_agree, options);
    tcase_add_test(tests, exact_delays_commit_an_exact_count);
    tcase_add_test(tests, digest_follows_seed_payload_and_state);
    tcase_add_test(tests, digest_is_stable);
    return run_suite("agreement", tests);
}
