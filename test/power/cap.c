/* The cap's controller and the split between roles, on made-up machines in made-up time. */
#include "power/policy/cap.h"

#include "power/policy/watch.h"
#include "test/power/synthetic.h"
#include "test/suite.h"

enum {
    MOST_CORES = 64,
    PERIODS_A_SECOND = 20
};

typedef struct node {
    es_profile profile;
    es_pstates pstates;
    es_knob knobs[MOST_CORES];
    es_cap cap;
} node;

/* `ladder` names the profile whose states the machine has. */
static node *node_new(const char *profile, const char *pstates, uint32_t cores, double cap_w)
{
    node *const self = g_new0(node, 1);
    self->profile = shipped_profile(profile);
    self->pstates = shipped_profile(pstates).pstates;
    for (uint32_t core = 0; core < cores; core++)
        self->knobs[core] = (es_knob){.pstates = &self->pstates,
                                      .cores = 1,
                                      .wish = self->pstates.count - 1,
                                      .useful = 1,
                                      .busy = 1};
    self->cap =
        (es_cap){.profile = &self->profile, .knobs = self->knobs, .count = cores, .cap_w = cap_w};
    return self;
}

static double hz_of(const node *self, uint32_t core)
{
    return self->pstates.hz[self->knobs[core].state];
}

/* Power laws that owe nothing to the generic profile, which is all that the controller has. */
typedef struct machine {
    const char *pstates;
    uint32_t cores;
    double base_w, core_w, exponent;
} machine;

static const machine machines[] = {
    {"generic", 2, 15, 20, 3},        {"generic", 16, 5, 12, 3.5},
    {"generic", 64, 60, 4, 2},        {"generic", 1, 0.2, 1.5, 2.5},
    {"xeon-e5-2630v4", 10, 80, 2, 1}, {"xeon-e5-2630v4", 4, 0, 30, 4},
    {"phenom-ii-x6", 1, 10, 40, 2},   {"phenom-ii-x6", 2, 20, 25, 3},
};

static double true_watts(const machine *law, const node *self, double load)
{
    double watts = law->base_w;
    for (uint32_t core = 0; core < law->cores; core++)
        watts += load * law->core_w *
                 pow(hz_of(self, core) / es_pstates_top(&self->pstates), law->exponent);
    return watts;
}

/* The mean power over some seconds, with noisy readings that lag by a fifth of a period. */
static double run_for(node *self, const machine *law, double load, int seconds, GRand *random)
{
    double sum_w = 0;
    double before_w = true_watts(law, self, load);
    for (int period = 0; period < seconds * PERIODS_A_SECOND; period++) {
        const double now_w = true_watts(law, self, load);
        const double noise = g_rand_double_range(random, 0.97, 1.03);
        for (uint32_t core = 0; core < law->cores; core++)
            self->knobs[core].useful = g_rand_double_range(random, 0.8, 1);
        es_cap_step(&self->cap, noise * (0.8 * now_w + 0.2 * before_w), ES_CAP_PERIOD_S);
        before_w = now_w;
        sum_w += now_w;
    }
    return sum_w / (seconds * PERIODS_A_SECOND);
}

START_TEST(any_reachable_cap_is_held_on_an_unknown_machine)
{
    const machine *const law = &machines[_i];
    g_autoptr(GRand) random = g_rand_new_with_seed((uint32_t)_i);
    for (int percent = 0; percent <= 100; percent += 4) {
        g_autofree node *self = node_new("generic", law->pstates, law->cores, 1);
        const double least_w = true_watts(law, self, 1);
        const double most_w = law->base_w + law->cores * law->core_w;
        const double cap_w = self->cap.cap_w = least_w + (most_w - least_w) * percent / 100;
        es_cap_start(&self->cap, false);
        const double settling = run_for(self, law, 1, 2, random) / cap_w;
        const double settled = run_for(self, law, 1, 2, random) / cap_w;
        ck_assert_msg(settling <= 1.02 && settled >= 0.90 && settled <= 1.02,
                      "at %d%% of the range: %.3f of the cap, then %.3f", percent, settling,
                      settled);
    }
}
END_TEST

START_TEST(a_long_lull_or_overload_is_not_remembered)
{
    const machine *const law = &machines[1];
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autofree node *self = node_new("generic", law->pstates, law->cores, 100);
    es_cap_start(&self->cap, false);
    run_for(self, law, 0.1, 60, random);
    ck_assert(!self->cap.slowing);
    ck_assert_double_le(run_for(self, law, 1, 2, random), 105);
    run_for(self, law, 100, 60, random);
    ck_assert(self->cap.floored);
    run_for(self, law, 1, 1, random);
    ck_assert_double_eq_tol(run_for(self, law, 1, 1, random), 96, 5);
}
END_TEST

START_TEST(speed_is_taken_from_the_least_useful_first)
{
    g_autofree node *self = node_new("generic", "generic", 4, 40);
    self->knobs[2].useful = 0.2;
    es_cap_start(&self->cap, true);
    ck_assert_double_lt(hz_of(self, 2), 2e9);
    ck_assert_double_eq(hz_of(self, 0) + hz_of(self, 1) + hz_of(self, 3), 9e9);
}
END_TEST

START_TEST(equal_cores_slow_alike_and_never_pass_the_governor)
{
    g_autofree node *self = node_new("xeon-e5-2630v4", "xeon-e5-2630v4", 10, 30);
    self->knobs[0].wish = 0;
    es_cap_start(&self->cap, true);
    ck_assert_double_eq(hz_of(self, 0), 1.2e9);
    for (uint32_t core = 1; core < 10; core++)
        ck_assert_double_eq_tol(hz_of(self, core), 1.45e9, 0.06e9);

    for (int period = 0; period < 100; period++)
        es_cap_step(&self->cap, 1, ES_CAP_PERIOD_S);
    ck_assert_double_eq(hz_of(self, 0), 1.2e9);
    ck_assert_double_eq(hz_of(self, 1), 2.2e9);
}
END_TEST

START_TEST(time_over_the_cap_is_that_of_the_mean_over_a_second)
{
    es_watch watch = {.cap_w = 100};
    double energy_j = 0;
    for (int eighth = 1; eighth <= 40; eighth++) {
        const double watts = eighth == 12 ? 130 : eighth > 24 && eighth <= 32 ? 120 : 90;
        energy_j += watts / 8;
        ck_assert_double_eq_tol(es_watch_add(&watch, eighth / 8.0, energy_j), watts, 1e-9);
    }
    /* The spike is averaged away. The window is over once it holds three eighths at 120 W. */
    ck_assert_double_eq_tol(watch.over_s, 11 / 8.0, 1e-9);
    ck_assert_double_eq_tol(watch.peak_w, 120, 1e-9);
}
END_TEST

typedef struct experiment {
    pipeline work;
    double cap_w;
    double asleep; /* the share of waiting in which a thread sleeps */
} experiment;

static const experiment experiments[] = {
    {{9, 2e4, 2e6}, 30, 0},   {{9, 2e4, 2e6}, 30, 1},   {{9, 2.3e5, 2e6}, 30, 0},
    {{9, 2.8e5, 2e6}, 30, 1}, {{9, 1e6, 2e6}, 30, 0},   {{9, 1e6, 2e6}, 30, 1},
    {{4, 5e5, 2e6}, 21, 0},   {{2, 6e5, 2e6}, 17.5, 1}, {{1, 1e6, 2e6}, 15, 0},
    {{1, 2e6, 2e6}, 15, 1},   {{1, 4e6, 2e6}, 15, 0},   {{4, 5e5, 2e6}, 60, 0},
};

/* The events run in five seconds, all of which must be under the cap. */
static double run_experiment(const experiment *setup, double controller_w, double *controller_hz)
{
    const uint32_t cores = setup->work.workers + 1;
    g_autofree node *self = node_new("xeon-e5-2630v4", "xeon-e5-2630v4", cores, setup->cap_w);
    g_autoptr(GRand) random = g_rand_new_with_seed(5);
    self->knobs[0].controller = true;
    self->cap.controller_w = controller_w;
    es_cap_start(&self->cap, true);

    es_watch watch = {.cap_w = setup->cap_w};
    double events = 0;
    double energy_j = 0;
    for (int period = 1; period <= 5 * PERIODS_A_SECOND; period++) {
        double hz[MOST_CORES] = {0};
        double busy[MOST_CORES] = {0};
        for (uint32_t core = 0; core < cores; core++)
            hz[core] = hz_of(self, core);
        events += pipeline_pace(&setup->work, hz, busy) * ES_CAP_PERIOD_S;
        double watts = self->profile.static_w;
        for (uint32_t core = 0; core < cores; core++) {
            watts += self->profile.idle_w + (1 - setup->asleep * (1 - busy[core])) *
                                                es_profile_dynamic_w(&self->profile, hz[core]);
            self->knobs[core].busy = fmin(busy[core] * g_rand_double_range(random, 0.95, 1.05), 1);
        }
        energy_j += watts * ES_CAP_PERIOD_S;
        es_watch_add(&watch, period * ES_CAP_PERIOD_S, energy_j);
        es_cap_step(&self->cap, watts, ES_CAP_PERIOD_S);
    }
    ck_assert_msg(watch.over_s == 0, "%g W with the controller at %g W", watch.peak_w,
                  controller_w);
    *controller_hz = hz_of(self, 0);
    return events;
}

START_TEST(auto_is_within_five_percent_of_the_best_fixed_split)
{
    const es_profile xeon = shipped_profile("xeon-e5-2630v4");
    double hz = 0;
    double best = 0;
    for (uint32_t state = 0; state < xeon.pstates.count; state++) {
        const double watts = xeon.idle_w + es_profile_dynamic_w(&xeon, xeon.pstates.hz[state]);
        best = fmax(best, run_experiment(&experiments[_i], watts + 0.01, &hz));
        ck_assert_double_le(hz, xeon.pstates.hz[state]);
        if (experiments[_i].work.workers == 9)
            ck_assert_double_eq(hz, xeon.pstates.hz[state]);
    }
    ck_assert_double_ge(run_experiment(&experiments[_i], 0, &hz) / best, 0.95);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("cap");
    add_table_test(tests, any_reachable_cap_is_held_on_an_unknown_machine, machines);
    tcase_add_test(tests, a_long_lull_or_overload_is_not_remembered);
    tcase_add_test(tests, speed_is_taken_from_the_least_useful_first);
    tcase_add_test(tests, equal_cores_slow_alike_and_never_pass_the_governor);
    tcase_add_test(tests, time_over_the_cap_is_that_of_the_mean_over_a_second);
    add_table_test(tests, auto_is_within_five_percent_of_the_best_fixed_split, experiments);
    return run_suite("cap", tests);
}
