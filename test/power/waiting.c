/* A thread's account of how it waited. Nothing here depends on how fast the machine is. */
#include <sys/prctl.h>

#include "engine/host/thread.h"
#include "test/suite.h"

static const struct {
    es_idle_policy policy;
    bool crowded;
    double waited_s;
    double paused_s, asleep_s; /* at least; 0 means none */
} turns[] = {
    {ES_IDLE_SPIN, false, 1, 0, 0},
    {ES_IDLE_YIELD, false, 1, 0, 0},
    {ES_IDLE_PAUSE, false, 64e-6, 2e-6, 0},
    {ES_IDLE_PAUSE, false, 1, 8e-6, 0},
    {ES_IDLE_SLEEP, false, 800e-6, 0, 100e-6},
    {ES_IDLE_AUTO, false, 32e-6, 1e-6, 0},
    {ES_IDLE_AUTO, false, 1e-3, 8e-6, 0},
    {ES_IDLE_AUTO, false, 4e-3, 0, 500e-6},
    {ES_IDLE_AUTO, true, 1e-3, 0, 125e-6},
};

START_TEST(a_turn_is_charged_to_its_manner)
{
    es_thread thread;
    es_thread_init(&thread, turns[_i].policy, turns[_i].crowded);
    es_thread_start(&thread);
    es_thread_enter(&thread, ES_PHASE_WAIT);
    /* Time stands still for a thread whose last reading is ahead of the clock. */
    const double now = thread.now;
    if (turns[_i].asleep_s == 0)
        thread.now += 1024;
    thread.waiting_since = thread.now - turns[_i].waited_s;
    es_thread_idle(&thread);
    thread.now = turns[_i].asleep_s == 0 ? now : thread.now;
    es_thread_stop(&thread);
    const es_thread_sample sample = es_thread_read(&thread);
    ck_assert_double_ge(sample.paused_s, 0.99 * turns[_i].paused_s);
    ck_assert_double_ge(sample.asleep_s, 0.99 * turns[_i].asleep_s);
    ck_assert(turns[_i].paused_s > 0 || sample.paused_s == 0);
    ck_assert(turns[_i].asleep_s > 0 || sample.asleep_s == 0);
}

START_TEST(the_timer_slack_is_small_only_during_a_run)
{
    const bool crowded = _i;
    ck_assert_int_eq(prctl(PR_SET_TIMERSLACK, 70000UL), 0);
    es_thread thread;
    es_thread_init(&thread, ES_IDLE_AUTO, crowded);
    es_thread_start(&thread);
    ck_assert_int_eq(prctl(PR_GET_TIMERSLACK), crowded ? 70000 : 1000);
    es_thread_stop(&thread);
    ck_assert_int_eq(prctl(PR_GET_TIMERSLACK), 70000);
}

int main(void)
{
    TCase *const tests = tcase_create("waiting");
    add_table_test(tests, a_turn_is_charged_to_its_manner, turns);
    tcase_add_loop_test(tests, the_timer_slack_is_small_only_during_a_run, 0, 2);
    return run_suite("waiting", tests);
}
