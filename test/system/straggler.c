/* Exact counts for the straggler that test/rig/script.c delivers on cue. */
#include "test/rig/batch.h"

static const struct {
    const char *words;
    double primary, secondary, undone, antis, kept;
} scripts[] = {
    /* LP 1 undoes three events, and the first anti-message undoes all three of LP 2. */
    {"script.arrival=1.5", 1, 1, 6, 3, 0},
    {"script.arrival=3.5", 1, 1, 2, 1, 0},
    {"script.arrival=4.25", 0, 0, 0, 0, 0},
    /* At the very time of an event that has run, the key decides which is first. */
    {"script.arrival=3 script.key=4", 1, 1, 4, 2, 0},
    {"script.arrival=3 script.key=6", 1, 1, 2, 1, 0},
    {"script.arrival=4 script.key=6", 0, 0, 0, 0, 0},
    /* The failed event sent nothing, and is harmless once it is undone. */
    {"script.fails=true", 1, 1, 5, 2, 0},
    {"timewarp.cancellation=lazy", 1, 1, 6, 3, 0},
    {"timewarp.cancellation=lazy script.changes=false", 1, 0, 3, 0, 3},
    {"timewarp.checkpoint=10 script.arrival=3.5", 1, 1, 2, 1, 0},
};

START_TEST(counts_are_exact)
{
    g_autofree char *words =
        g_strconcat("run.model=script timewarp.throttle=none ", scripts[_i].words, NULL);
    g_autofree char *uncued = g_strconcat(words, " script.cued=false", NULL);
    g_autoptr(batch) cases = batch_new();
    batch_oracle(cases, uncued);
    batch_add(cases, 2, "%s run.protocol=timewarp", words);
    const size_t to_all = batch_add(cases, 2, "%s run.protocol=wolf", words);
    const size_t to_affected =
        batch_add(cases, 2, "%s run.protocol=wolf wolf.scope=affected", words);
    batch_run(cases);
    for (size_t i = 1; i < cases->cases->len; i++) {
        ck_assert_double_eq(batch_number(cases, i, "events_committed"), 8);
        ck_assert_double_eq(batch_number(cases, i, "rollbacks_primary"), scripts[_i].primary);
        ck_assert_double_eq(batch_number(cases, i, "rollbacks_secondary"), scripts[_i].secondary);
        ck_assert_double_eq(batch_number(cases, i, "events_rolled_back"), scripts[_i].undone);
        ck_assert_double_eq(batch_number(cases, i, "anti_messages"), scripts[_i].antis);
        ck_assert_double_eq(batch_number(cases, i, "details.sends_kept"), scripts[_i].kept);
    }
    /* One call and its release. Rank 0 has no later work to pause, and the error never reached it.
     */
    ck_assert_double_eq(batch_number(cases, to_all, "wolf_calls"), scripts[_i].primary);
    ck_assert_double_eq(batch_number(cases, to_all, "details.wolf_messages"),
                        2 * scripts[_i].primary);
    ck_assert_double_eq(batch_number(cases, to_all, "details.wolf_pauses"), 0);
    ck_assert_double_eq(batch_number(cases, to_affected, "wolf_calls"), 0);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("straggler");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    add_table_test(tests, counts_are_exact, scripts);
    return run_suite("straggler", tests);
}
