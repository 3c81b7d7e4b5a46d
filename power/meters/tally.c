#include "power/meters/tally.h"

#include <math.h>
#include <stddef.h>

const char es_tally_unread[] = "went unread";
const char es_tally_unmoved[] = "has not moved";

static const char JUMPED[] = "jumped, or restarted";
static const char STOOD_STILL[] = "stood still";

/* A reading may be this much older than the moment at which it is taken, beyond one step. */
static const double SLACK_S = 0.05;

/* Silence for less than this is no fault. A counter whose pace is not known yet gets longer. */
static const double PATIENCE_S = 0.5;
static const double FIRST_PATIENCE_S = 2;

/* A counter that moves again shows whether it lost anything, so a shorter rest can be judged. */
static const double LEAST_REST_S = 0.15;

/* From one reading to the next, power may rise to this multiple of its peak, plus these watts. */
static const double SURGE = 8;
static const double SURGE_W = 200;

enum {
    MOVES_TO_LEARN = 3
};

es_tally es_tally_begin(es_tally_kind kind, double now_s)
{
    return (es_tally){.kind = kind, .begin_s = now_s, .last_s = now_s, .moved_s = now_s};
}

/* A counter is read twice in the time that it could take to wrap, and often enough that a jump
 * stands out. A sensor is read twice in the time that it averages over. */
double es_tally_period_s(const es_tally_kind *kind)
{
    if (!kind->counts)
        return fmin(fmax(kind->step_s / 2, 0.01), 0.25);
    return kind->range_j > 0 ? fmin(fmax(kind->range_j / kind->most_w / 2, 0.005), 0.1) : 0.1;
}

static void keep(es_tally *self, es_reading reading, double now_s)
{
    self->last = reading;
    self->last_s = self->moved_s = now_s;
    self->missed = self->doubted = false;
}

/* Gives up the time since the last change, and goes on from this reading. */
static void leave_gap(es_tally *self, es_reading reading, double now_s, const char *cause)
{
    self->gaps_s += now_s - self->moved_s;
    self->gap_cause = cause;
    self->moves = 0;
    self->steady_s = now_s;
    keep(self, reading, now_s);
}

static double patience_s(const es_tally *self)
{
    const es_tally_kind *const kind = &self->kind;
    if (!kind->counts)
        return self->missed ? fmax(PATIENCE_S / 2, 2.5 * es_tally_period_s(kind))
                            : fmax(PATIENCE_S, 2 * kind->step_s);
    if (self->moves < MOVES_TO_LEARN)
        return fmax(FIRST_PATIENCE_S, 5 * kind->step_s);
    return fmax(PATIENCE_S, 5 * (self->moved_s - self->steady_s) / (double)self->moves);
}

static void add_power(es_tally *self, es_reading reading, double now_s)
{
    const double span_s = now_s - self->last_s;
    if (span_s > patience_s(self)) {
        leave_gap(self, reading, now_s, es_tally_unread);
        return;
    }
    self->joules += span_s * (self->last.value + reading.value) / 2;
    keep(self, reading, now_s);
}

/* Negative if a counter that should not wrap went back. */
static double rise_j(const es_tally *self, es_reading reading)
{
    const double rise = reading.value - self->last.value;
    return rise < 0 ? rise + self->kind.range_j : rise;
}

/* A restart looks like a wrap, but for the energy that it implies. So does garbage that is read as
 * 0, and a true 0 is gone in one step. */
static bool is_credible(const es_tally *self, es_reading reading, double now_s)
{
    const bool wraps = reading.value < self->last.value;
    const double joules = rise_j(self, reading);
    double most_w = self->kind.most_w;
    if (self->moves >= MOVES_TO_LEARN)
        most_w = fmin(most_w, SURGE * self->peak_w + (wraps ? 0 : SURGE_W));
    return reading.value != 0 && joules >= 0 &&
           joules <= most_w * (now_s - self->moved_s + self->kind.step_s + SLACK_S);
}

/* After a reading that made no sense, only a counter that has come back has lost nothing. */
static bool came_back(const es_tally *self, es_reading reading)
{
    const double doubted_j = rise_j(self, self->doubt);
    return doubted_j < 0 || self->doubt.value == 0 || rise_j(self, reading) < doubted_j;
}

/* Why a credible rise may still be short of the truth, or NULL. */
static const char *shortfall(const es_tally *self, double joules, double now_s)
{
    const double known_s = self->moved_s - self->begin_s - self->gaps_s;
    const double mean_w = known_s >= SLACK_S ? self->joules / known_s : NAN;
    if (self->kind.range_j > 0 && mean_w * (now_s - self->last_s) > self->kind.range_j)
        return "went unread for long enough to hide a wrap";
    const bool caught_up = joules >= 0.75 * mean_w * (now_s - self->moved_s);
    const double usual_s =
        self->moves < MOVES_TO_LEARN ? patience_s(self) : fmax(LEAST_REST_S, 5 * self->kind.step_s);
    return self->last_s - self->moved_s > usual_s && !caught_up ? STOOD_STILL : NULL;
}

static void add_rise(es_tally *self, es_reading reading, double now_s)
{
    const double joules = rise_j(self, reading);
    const char *const cause = shortfall(self, joules, now_s);
    if (cause) {
        leave_gap(self, reading, now_s, cause);
        return;
    }
    self->joules += joules;
    self->stamped_s += reading.stamp_s - self->last.stamp_s;
    self->peak_w = fmax(self->peak_w, joules / fmax(now_s - self->moved_s, SLACK_S));
    self->moves++;
    keep(self, reading, now_s);
}

static void add_count(es_tally *self, es_reading reading, double now_s)
{
    if (reading.epoch != self->last.epoch) {
        leave_gap(self, reading, now_s, "restarted");
    } else if (reading.value == self->last.value) {
        self->last_s = now_s;
        self->missed = self->doubted = false;
    } else if (is_credible(self, reading, now_s) && (!self->doubted || came_back(self, reading))) {
        add_rise(self, reading, now_s);
    } else if (!self->doubted || reading.value == self->doubt.value) {
        self->doubted = true;
        self->doubt = reading;
    } else {
        leave_gap(self, reading, now_s, JUMPED);
    }
}

void es_tally_add(es_tally *self, es_reading reading, double now_s)
{
    if (!self->started) {
        self->started = true;
        self->steady_s = now_s;
        if (self->missed)
            leave_gap(self, reading, now_s, es_tally_unread);
        keep(self, reading, now_s);
    } else if (self->kind.counts) {
        add_count(self, reading, now_s);
    } else {
        add_power(self, reading, now_s);
    }
}

void es_tally_miss(es_tally *self)
{
    self->missed = true;
}

/* Why the time since the last change is a gap as things stand, or NULL. */
static const char *open_gap(const es_tally *self, double now_s)
{
    if (!self->started)
        return es_tally_unread;
    if (!self->kind.counts)
        return now_s - self->last_s > patience_s(self) ? es_tally_unread : NULL;
    if (self->missed || self->doubted)
        return self->missed ? es_tally_unread : JUMPED;
    return self->last_s - self->moved_s > patience_s(self) ? STOOD_STILL : NULL;
}

es_tally_sum es_tally_total(const es_tally *self, double now_s)
{
    const char *const open = open_gap(self, now_s);
    const double span_s = now_s - self->begin_s;
    es_tally_sum sum = {.joules = NAN,
                        .gaps_s = self->gaps_s + (open ? now_s - self->moved_s : 0),
                        .cause = open ? open : self->gap_cause};
    if (self->kind.counts && self->joules == 0 && (!sum.cause || sum.cause == STOOD_STILL)) {
        sum.cause = es_tally_unmoved;
        return sum;
    }
    if (!self->started || sum.gaps_s > ES_GAP_SHARE * span_s)
        return sum;

    sum.joules = self->joules;
    if (!self->kind.counts && !open)
        sum.joules += self->last.value * (now_s - self->last_s);
    /* The first and last readings are up to a step old. The hardware's clock says by how much. */
    double known_s = span_s - sum.gaps_s;
    if (self->stamped_s > 0 && fabs(self->stamped_s - known_s) <= self->kind.step_s + SLACK_S)
        known_s = self->stamped_s;
    if (known_s > 0)
        sum.joules *= span_s / known_s;
    return sum;
}
