/* Seeded random models, options and rank counts, through a network that delays and regroups their
 * messages and through cuts that change the protocol and move the LPs, against the sequential
 * result. ERGOSIM_CASES sets how many. */
#include <stdlib.h>

#include "test/rig/batch.h"
#include "test/rig/workloads.h"

enum {
    CASES_PER_JOB = 50,
    USUAL_CASES = 300
};

static void add_case(batch *cases, uint32_t seed, bool relayed)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(seed);
    const workload load = draw_workload(dice);
    g_autoptr(GString) words = g_string_new(load.words);
    g_string_append_printf(words, " run.seed=%u", seed);
    batch_oracle(cases, words->str);
    draw_way(dice, &load, words);
    if (relayed) {
        g_string_append_printf(words, " run.routing=relayed nodes=%d",
                               g_rand_int_range(dice, 2, 9));
        g_string_append(words, PICK(dice, "", "", " run.transport=messages"));
    } else {
        g_string_append(words, PICK(dice, "", " nodes=2", " run.transport=messages"));
    }
    if (g_rand_int_range(dice, 0, 3) == 0)
        g_string_append_printf(words, " shuffle=%u", seed);
    const int32_t ranks = relayed ? g_rand_int_range(dice, 4, 9) : g_rand_int_range(dice, 1, 6);
    batch_add(cases, (uint32_t)ranks, "%s jitter=%u", words->str, seed);
    g_free(load.words);
}

/* Every fourth job has enough ranks and nodes to relay. */
START_TEST(random_cases_agree)
{
    const bool relayed = _i % 4 == 1;
    g_autoptr(batch) cases = batch_new();
    for (uint32_t i = 0; i < CASES_PER_JOB; i++)
        add_case(cases, (uint32_t)_i * CASES_PER_JOB + i + 1, relayed);
    batch_run(cases);
    for (size_t i = 0; i < cases->cases->len; i++)
        ck_assert_msg(json_is_true(batch_field(cases, i, "completed")), "%s: %s",
                      batch_line(cases, i), batch_text(cases, i, "stop_reason"));
    ck_assert_double_gt(batch_total(cases, "jitter", "rollbacks_secondary"), 0);
    ck_assert_double_gt(batch_total(cases, "shuffle", "moves"), 0);
    ck_assert_int_eq(batch_total(cases, "jitter", "records_relayed") > 0, relayed);
}
END_TEST

int main(void)
{
    const char *const asked = g_getenv("ERGOSIM_CASES");
    const long count = asked ? strtol(asked, NULL, 10) : USUAL_CASES;
    TCase *const tests = tcase_create("random");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_loop_test(tests, random_cases_agree, 0,
                        (int)((count + CASES_PER_JOB - 1) / CASES_PER_JOB));
    return run_suite("random cases", tests);
}
