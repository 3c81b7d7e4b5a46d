/* Counters and sensors that misbehave give the truth or no figure, and limits are shared by need.
 * Time is made up. */
#include <math.h>

#include "power/meters/rapl_share.h"
#include "power/meters/tally.h"
#include "test/suite.h"

static const double RANGE_J = 262143.32885;
static const double WATTS = 50;
static const double PERIOD_S = 0.1;
static const es_tally_kind rapl = {
    .counts = true, .step_s = 0.001, .range_j = 262143.32885, .most_w = 2000};

typedef enum fault {
    NONE,
    RESTART,   /* the counter goes on from `size` */
    JUMP,      /* by `size` joules, for good */
    GLITCH,    /* one reading is `size` */
    FREEZE,    /* it counts nothing for `size` seconds */
    HOLD,      /* it shows nothing new for `size` seconds, but then all that it counted */
    UNREADABLE /* for `size` seconds */
} fault;

/* A steady load, and a fault at `at_s`. */
static es_tally_sum play(es_tally_kind kind, double start_j, fault what, double size, double at_s,
                         double seconds)
{
    es_tally tally = es_tally_begin(kind, 0);
    double joules = start_j;
    double shown_j = start_j;
    for (long step = 0; step <= lround(seconds / PERIOD_S); step++) {
        const double now_s = (double)step * PERIOD_S;
        const bool strikes = step == lround(at_s / PERIOD_S);
        const bool lasts = now_s > at_s - PERIOD_S / 2 && now_s < at_s + size - PERIOD_S / 2;
        joules += step > 0 && !(what == FREEZE && lasts) ? WATTS * PERIOD_S : 0;
        if (strikes && (what == RESTART || what == JUMP))
            joules = size + (what == JUMP ? joules : 0);
        if (!(what == HOLD && lasts))
            shown_j = kind.range_j > 0 ? fmod(joules, kind.range_j) : joules;
        if (what == UNREADABLE && lasts)
            es_tally_miss(&tally);
        else
            es_tally_add(&tally, (es_reading){.value = what == GLITCH && strikes ? size : shown_j},
                         now_s);
    }
    return es_tally_total(&tally, seconds);
}

static const struct {
    double start_j;
    fault what;
    double size, at_s;
    const char *cause; /* NULL if nothing is lost */
} faults[] = {
    {262000, NONE, 0, 0, NULL}, /* a wrap */
    {240422, RESTART, 0.001, 2, "restarted"},
    {261500, RESTART, 0.001, 2, "restarted"}, /* where it could almost be a wrap */
    {240422, RESTART, 0, 2, "restarted"},
    {240422, RESTART, 0.001, 0.1, "restarted"},
    {1000, JUMP, 150, 2, "jumped"},
    {1000, JUMP, 400, 0.1, "jumped"}, /* a later reading alone would allow as much */
    {1000, JUMP, 60000, 2, "jumped"},
    {1000, JUMP, -20, 2, "jumped"},
    {1000, GLITCH, 0, 2, NULL},
    {262040, GLITCH, 0, 2, NULL},
    {1000, GLITCH, 90000, 2, NULL},
    {1000, GLITCH, 1090, 2, NULL},
    {1000, FREEZE, 1, 2, "stood still"},
    {1000, FREEZE, 0.2, 2, "stood still"},
    {1000, FREEZE, 2.5, 0.1, "stood still"},
    {1000, HOLD, 1, 2, NULL},
    {1000, UNREADABLE, 1, 2, NULL},
    {1000, UNREADABLE, 0.3, 0, "unread"},
};

START_TEST(a_fault_loses_nothing_or_leaves_a_gap)
{
    const es_tally_sum brief =
        play(rapl, faults[_i].start_j, faults[_i].what, faults[_i].size, faults[_i].at_s, 4);
    const es_tally_sum lengthy =
        play(rapl, faults[_i].start_j, faults[_i].what, faults[_i].size, faults[_i].at_s, 400);
    ck_assert_double_eq_tol(lengthy.joules, 400 * WATTS, 1e-3);
    if (faults[_i].cause) {
        ck_assert_double_nan(brief.joules);
        assert_contains(brief.cause, faults[_i].cause);
        ck_assert_double_gt(lengthy.gaps_s, 0);
    } else {
        ck_assert_double_eq_tol(brief.joules, 4 * WATTS, 1e-3);
        ck_assert_ptr_null(lengthy.cause);
    }
}
END_TEST

START_TEST(a_fault_that_lasts_to_the_end_gives_no_figure)
{
    assert_contains(play(rapl, 1000, FREEZE, 9, 3, 4).cause, "stood still");
    ck_assert_double_nan(play(rapl, 1000, FREEZE, 9, 3, 4).joules);
    ck_assert_double_nan(play(rapl, 1000, UNREADABLE, 9, 3, 4).joules);
    ck_assert_double_nan(play(rapl, 1000, RESTART, 1, 4, 4).joules);
    ck_assert_ptr_eq(play(rapl, 1000, FREEZE, 9, 0, 4).cause, es_tally_unmoved);
    ck_assert_double_nan(play(rapl, 1000, FREEZE, 9, 0, 0.2).joules);
}
END_TEST

START_TEST(a_gap_that_could_hide_a_wrap_gives_no_figure)
{
    es_tally_kind small = rapl;
    small.range_j = 101;
    ck_assert_double_eq_tol(play(small, 1, UNREADABLE, 1.5, 1, 4).joules, 4 * WATTS, 1e-6);
    ck_assert_double_nan(play(small, 1, UNREADABLE, 2.5, 1, 4).joules);
    ck_assert_double_lt(es_tally_period_s(&small) * small.most_w, small.range_j);
}
END_TEST

START_TEST(a_counter_without_a_range_never_wraps)
{
    es_tally_kind wide = rapl;
    wide.range_j = 0;
    ck_assert_double_nan(play(wide, RANGE_J, RESTART, 3, 2, 4).joules);
    ck_assert_double_eq_tol(play(wide, RANGE_J, GLITCH, 3, 2, 4).joules, 4 * WATTS, 1e-6);
}
END_TEST

/* A wrap falls into a rise from 12 W to 90, and then another job brings it to 280. */
START_TEST(a_true_surge_is_believed)
{
    es_tally tally = es_tally_begin(rapl, 0);
    double joules = RANGE_J - 15;
    for (int step = 0; step <= 30; step++) {
        joules += step == 0 ? 0 : step <= 10 ? 1.2 : step <= 20 ? 9 : 28;
        es_tally_add(&tally, (es_reading){.value = fmod(joules, RANGE_J)}, step * PERIOD_S);
    }
    ck_assert_double_eq_tol(es_tally_total(&tally, 3).joules, 12 + 90 + 280, 1e-6);
}
END_TEST

START_TEST(a_sensor_is_integrated_but_not_across_a_silence)
{
    es_tally tally = es_tally_begin((es_tally_kind){.step_s = 0.2, .most_w = 2000}, 0);
    for (int step = 0; step <= 10; step++)
        es_tally_add(&tally, (es_reading){.value = 10 * step}, step * PERIOD_S);
    ck_assert_double_eq_tol(es_tally_total(&tally, 1.05).joules, 50 + 5, 1e-9);
    ck_assert_double_nan(es_tally_total(&tally, 2).joules);
    es_tally_add(&tally, (es_reading){.value = 100}, 2);
    ck_assert_double_nan(es_tally_total(&tally, 2).joules);
}
END_TEST

static const struct {
    double watts;
    double demands_w[3], ceilings_w[3];
    double least_w[3]; /* that each should get to draw */
} sharings[] = {
    {100, {85, 12, 0}, {999, 999, 0}, {85, 12, 0}},
    {100, {200, 12, 0}, {999, 999, 0}, {86, 12, 0}},
    {100, {200, 200, 0}, {999, 999, 0}, {50, 50, 0}},
    {150, {200, 200, 10}, {999, 40, 999}, {98, 40, 10}},
    {500, {200, 200, 200}, {125, 125, 125}, {125, 125, 125}},
};

/* The loads then change places, and the limits must follow. */
START_TEST(limits_follow_need_and_never_exceed_the_cap)
{
    es_package_share packages[3];
    for (int index = 0; index < 3; index++)
        packages[index] =
            (es_package_share){.drawn_w = NAN, .ceiling_w = sharings[_i].ceilings_w[index]};
    const int turn = sharings[_i].ceilings_w[0] == sharings[_i].ceilings_w[1];
    for (int round = 0; round < 8; round++) {
        es_share_watts(packages, 3, sharings[_i].watts);
        double sum_w = 0;
        for (int index = 0; index < 3; index++) {
            const int load = round >= 4 && index < 2 ? index ^ turn : index;
            es_package_share *const next = &packages[index];
            next->drawn_w = fmin(sharings[_i].demands_w[load], next->limit_w);
            sum_w += next->limit_w;
            ck_assert_double_le(next->limit_w, next->ceiling_w);
            if (round % 4 >= 2)
                ck_assert_double_ge(next->drawn_w, sharings[_i].least_w[load] - 1e-6);
        }
        ck_assert_double_le(sum_w, sharings[_i].watts + 1e-6);
    }
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("tally");
    add_table_test(tests, a_fault_loses_nothing_or_leaves_a_gap, faults);
    tcase_add_test(tests, a_fault_that_lasts_to_the_end_gives_no_figure);
    tcase_add_test(tests, a_gap_that_could_hide_a_wrap_gives_no_figure);
    tcase_add_test(tests, a_counter_without_a_range_never_wraps);
    tcase_add_test(tests, a_true_surge_is_believed);
    tcase_add_test(tests, a_sensor_is_integrated_but_not_across_a_silence);
    add_table_test(tests, limits_follow_need_and_never_exceed_the_cap, sharings);
    return run_suite("tally", tests);
}
