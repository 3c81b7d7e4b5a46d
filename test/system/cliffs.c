/* Counts that show when the engine does far more than a model needs. */
#include "test/rig/batch.h"

START_TEST(a_short_link_inside_a_rank_costs_nothing)
{
    static const char ring[] = "run.model=cliff cliff.lps=200 run.end=100 run.mapping=block";
    g_autoptr(batch) cases = batch_new();
    g_autofree char *words = g_strdup_printf("%s cliff.size=%s", ring, _i ? "0" : "1e-3");
    const size_t oracle = batch_add_protocols(cases, 2, 5, words);
    batch_run(cases);
    ck_assert_double_le(batch_number(cases, oracle + 3, "null_messages"), 2 * 4 * 100 + 10);
    ck_assert_double_le(batch_number(cases, oracle + 4, "gvt_rounds"), 100);
    ck_assert_double_le(batch_number(cases, oracle + 5, "gvt_rounds"), 100);
}
END_TEST

START_TEST(a_link_of_zero_between_ranks_is_named)
{
    g_autoptr(batch) cases = batch_new();
    batch_add(cases, 2, "run.model=cliff cliff.size=0 run.mapping=roundrobin run.protocol=cmb");
    batch_run_unchecked(cases);
    ck_assert_ptr_nonnull(strstr(batch_text(cases, 0, "refusal"), "from LP 1 to LP 0 has none"));
}
END_TEST

START_TEST(a_rank_that_only_listens_is_called_to_rounds)
{
    static const char words[] =
        "run.model=cliff cliff.kind=listener cliff.size=1e6 run.end=1e8 run.mapping=block";
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, words);
    batch_add(cases, 3, "%s run.protocol=cmb run.idle=yield", words);
    batch_run(cases);
    ck_assert_double_gt(batch_number(cases, 1, "details.calls_heard"), 0);
}
END_TEST

/* All 400 events of a time are as deep, so they need one round between them. */
START_TEST(a_lookahead_that_is_lost_still_gives_windows)
{
    g_autoptr(batch) cases = batch_new();
    const size_t oracle = batch_add_protocols(cases, 2, 4,
                                              "run.model=trap trap.lps=400 trap.kind=ebb "
                                              "trap.start=1e8 trap.tick=1e-9 run.end=100000010");
    batch_run(cases);
    ck_assert_double_eq(batch_number(cases, oracle, "events_committed"), 400 * 50);
    ck_assert_double_lt(batch_number(cases, oracle + 3, "gvt_rounds"), 500);
    ck_assert_double_eq(batch_number(cases, oracle + 4, "gvt_rounds"), 50);
}
END_TEST

/* The smaller ring is searched at each step, and the larger only when other work has paid for it.
 */
START_TEST(forecasts_grow_no_faster_than_the_model)
{
    g_autoptr(batch) cases = batch_new();
    batch_add(cases, 2,
              "run.model=cliff cliff.kind=chain cliff.lps=%d run.end=%d run.protocol=cmb "
              "run.mapping=block",
              _i ? 20000 : 1000, _i ? 100 : 2);
    batch_run_unchecked(cases);
    ck_assert(_i || batch_number(cases, 0, "results.forecasts") > 0);
    ck_assert_double_lt(batch_number(cases, 0, "results.forecasts"), 20000);
}
END_TEST

START_TEST(allocated_memory_is_saved_as_seldom_as_asked)
{
    static const char words[] = "run.model=cliff cliff.kind=table cliff.size=300000 cliff.lps=8 "
                                "run.end=3000 run.memory=1GB";
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, words);
    batch_add(cases, 1, "%s run.protocol=timewarp timewarp.checkpoint=250", words);
    batch_add(cases, 2,
              "%s run.protocol=timewarp timewarp.checkpoint=250 timewarp.throttle=window "
              "timewarp.window=3",
              words);
    batch_run(cases);
    for (size_t i = 1; i <= 2; i++)
        ck_assert_double_lt(batch_number(cases, i, "details.large_states_saved"),
                            batch_number(cases, i, "events_processed") / 50);
}
END_TEST

START_TEST(a_window_that_cannot_be_had_leaves_messages)
{
    g_autoptr(job) alone = job_run((job_spec){0}, "run --end=10 --json");
    g_autoptr(job) pair = job_run(
        (job_spec){.ranks = 2, .env = "OMPI_MCA_osc_sm_backing_directory=nowhere", .timeout_s = 60},
        "run --end=10 --json");
    ck_assert_str_eq(job_text(pair, "digest"), job_text(alone, "digest"));
}
END_TEST

/* The digests are those of the first release, which hashed each payload alone. */
static const struct {
    const char *words, *digest;
} freights[] = {
    {"run.model=cliff cliff.kind=freight cliff.lps=1000 cliff.size=253 run.end=10",
     "10abc610e79c4466"},
    {"run.model=cliff cliff.kind=freight cliff.lps=9 cliff.size=200000 run.end=12",
     "cc6a9f45412ee1b9"},
};

START_TEST(payloads_keep_their_digests_by_every_way)
{
    g_autoptr(batch) cases = batch_new();
    const size_t oracle = batch_oracle(cases, freights[_i].words);
    for (size_t i = 0; i < 4; i++)
        batch_add(cases, 3, "%s run.protocol=%s run.mapping=roundrobin %s", freights[_i].words,
                  i % 2 ? "cmb" : "timewarp", i / 2 ? "nodes=2" : "");
    batch_run(cases);
    ck_assert_str_eq(batch_text(cases, oracle, "digest"), freights[_i].digest);
}
END_TEST

START_TEST(coasting_keeps_none_of_the_payloads_that_it_sends)
{
    static const char workload[] = "run.model=phold run.end=2000 run.memory=16MB phold.lps=16 "
                                   "phold.payload=1024 phold.remote=1";
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, workload);
    const size_t warp = batch_add(cases, 2,
                                  "%s run.protocol=timewarp timewarp.checkpoint=100 "
                                  "timewarp.throttle=window timewarp.window=3",
                                  workload);
    batch_run(cases);
    ck_assert(json_is_true(batch_field(cases, warp, "completed")));
    ck_assert_double_gt(batch_number(cases, warp, "details.events_coasted"), 16 << 10);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("cliffs");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_loop_test(tests, a_short_link_inside_a_rank_costs_nothing, 0, 2);
    tcase_add_test(tests, a_link_of_zero_between_ranks_is_named);
    tcase_add_test(tests, a_rank_that_only_listens_is_called_to_rounds);
    tcase_add_test(tests, a_lookahead_that_is_lost_still_gives_windows);
    tcase_add_loop_test(tests, forecasts_grow_no_faster_than_the_model, 0, 2);
    tcase_add_test(tests, allocated_memory_is_saved_as_seldom_as_asked);
    tcase_add_test(tests, a_window_that_cannot_be_had_leaves_messages);
    tcase_add_loop_test(tests, payloads_keep_their_digests_by_every_way, 0, G_N_ELEMENTS(freights));
    tcase_add_test(tests, coasting_keeps_none_of_the_payloads_that_it_sends);
    return run_suite("cliffs", tests);
}
