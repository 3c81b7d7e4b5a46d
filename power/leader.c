#include "power/leader.h"

#include <math.h>

#include "power/policy/cap.h"
#include "power/policy/watch.h"

/* The leader looks this far into each period, to let the reports from its start arrive. */
static const double LAG_S = 0.2 * ES_CAP_PERIOD_S;

/* The weight of the latest period in a core's useful work. */
static const double SMOOTHING = 0.25;

/* A cap cannot be held blind. When a reading is this long overdue, all goes to its lowest state. */
static const double BLIND_S = 0.5;

/* The time between two sharings of a hardware limit. */
static const double SHARING_S = 0.25;

/* Hardware holds a limit on average, so the mean of a run may fall just above it. */
static const double LIMITER_TOLERANCE = 1.02;

typedef struct member {
    double wish_hz;
    es_work_totals usage;
    double cores_j;
    double cores_w; /* over its last two reports */
    bool changed;
} member;

typedef struct core {
    double waiting_s;
    double busy;
    double useful;
} core;

struct es_leader {
    es_power *power;
    member *members;
    core *cores;
    double *hz; /* of each core */
    es_cap cap; /* its knobs are the domains, with or without a cap */
    bool heard; /* a report has come since the states were last chosen */
    bool broken;
    double next_look_s;
    double periods; /* from one look to the next: more than one for a slow meter */
    es_watch watch;
    double floor_s, floor_j; /* spent with every domain at its lowest state */
    double dram_s, dram_j;   /* when the limit was last set */
};

/* A domain takes the highest of its cores' wishes, and is as useful and as busy as the best. */
static void update_knobs(es_leader *self)
{
    const es_power *const power = self->power;
    for (uint32_t domain = 0; domain < self->cap.count; domain++)
        self->cap.knobs[domain] = (es_knob){.pstates = &power->domains.pstates[domain],
                                            .controller = true,
                                            .state = self->cap.knobs[domain].state};
    for (uint32_t index = 0; index < power->host.cores; index++) {
        es_knob *const knob = &self->cap.knobs[power->domains.of_core[index]];
        const double wish_hz = self->members[index / power->host.threads].wish_hz;
        knob->cores++;
        knob->controller &= es_host_is_controller(&power->host, index);
        knob->wish = MAX(knob->wish, es_pstates_nearest(knob->pstates, wish_hz));
        knob->useful = fmax(knob->useful, self->cores[index].useful);
        knob->busy = fmax(knob->busy, self->cores[index].busy);
    }
}

static void grant_wishes(es_leader *self)
{
    update_knobs(self);
    for (uint32_t domain = 0; domain < self->cap.count; domain++)
        self->cap.knobs[domain].state = self->cap.knobs[domain].wish;
}

static bool apply_states(es_leader *self, GError **error)
{
    const es_power *const power = self->power;
    for (uint32_t index = 0; index < power->host.cores; index++) {
        const uint32_t domain = power->domains.of_core[index];
        const es_knob *const knob = &self->cap.knobs[domain];
        const double hz = knob->pstates->hz[knob->state];
        if (hz == self->hz[index])
            continue;
        if (power->driver->set_domain &&
            !power->driver->set_domain(power->driver_state, domain, hz, error)) {
            g_prefix_error(error, "power.dvfs: ");
            return false;
        }
        self->hz[index] = hz;
        self->members[index / power->host.threads].changed = true;
    }
    return true;
}

static bool set_limit(const es_leader *self, double watts, GError **error)
{
    if (self->power->limiter->set(self->power->meter_state, watts, self->power->notes, error))
        return true;
    g_prefix_error(error, "power.cap_mode: ");
    return false;
}

static void note_split(const es_leader *self)
{
    const es_power *const power = self->power;
    for (uint32_t index = 0; index < power->host.cores; index += power->host.threads) {
        const es_knob *const knob = &self->cap.knobs[power->domains.of_core[index]];
        const double least_w =
            power->profile.idle_w + es_profile_dynamic_w(&power->profile, knob->pstates->hz[0]);
        if (!knob->controller)
            es_note(power->notes, "a controller thread shares its frequency with a processing "
                                  "thread, so the cap cannot be split between their roles");
        else if (self->cap.controller_w > 0 && self->cap.controller_w < least_w)
            es_note(power->notes,
                    "power.controller_power is below the %.3g W that the profile gives a core at "
                    "its lowest frequency, so the controller runs at that",
                    least_w);
    }
}

/* Until a rank reports, take its cores to be awake. */
static void assume_awake(es_leader *self)
{
    const es_power *const power = self->power;
    for (uint32_t index = 0; index < power->host.cores; index++) {
        const double hz = power->driver ? self->hz[index] : es_pstates_top(&power->profile.pstates);
        self->members[index / power->host.threads].cores_w +=
            power->profile.idle_w + es_profile_dynamic_w(&power->profile, hz);
    }
}

static bool start_driver(es_leader *self, GError **error)
{
    const es_power *const power = self->power;
    grant_wishes(self);
    if (es_power_steers_cap(power)) {
        es_cap_start(&self->cap, power->meter->modelled);
        if (power->host.threads > 1)
            note_split(self);
    }
    if (!apply_states(self, error))
        return false;
    if (!power->driver->confirm || power->driver->confirm(power->driver_state, power->notes, error))
        return true;
    g_prefix_error(error, "power.dvfs: ");
    return false;
}

es_leader *es_leader_open(es_power *power, const double *wishes_hz, GError **error)
{
    const es_host *const host = &power->host;
    const double cap_w = power->settings->cap_w;
    const double periods =
        fmax(round(es_power_meter_facts(power).least_span_s / ES_CAP_PERIOD_S), 1);
    es_leader *const self = g_new(es_leader, 1);
    *self = (es_leader){
        .power = power,
        .members = g_new0(member, host->ranks),
        .cores = g_new(core, host->cores),
        .hz = g_new0(double, host->cores),
        .cap = {.profile = &power->profile,
                .knobs = g_new0(es_knob, host->cores),
                .count = power->domains.count,
                .cap_w = cap_w,
                .controller_w = power->settings->controller_w},
        .next_look_s = cap_w > 0 ? periods * ES_CAP_PERIOD_S + LAG_S : INFINITY,
        .periods = periods,
        .watch = {.cap_w = cap_w},
    };
    for (uint32_t rank = 0; rank < host->ranks; rank++)
        self->members[rank].wish_hz = wishes_hz[rank];
    for (uint32_t index = 0; index < host->cores; index++)
        self->cores[index] = (core){.busy = 1, .useful = 1};

    if ((!power->driver || start_driver(self, error)) && power->limiter)
        set_limit(self, cap_w, error);
    assume_awake(self);
    return self;
}

/* For the cap, a core's useful work is the share of its time that is neither blocked nor undone. */
void es_leader_hear(es_leader *self, uint32_t rank, const es_rank_report *report)
{
    const es_power *const power = self->power;
    member *const from = &self->members[rank];
    const double span_s = report->usage.wall_s - from->usage.wall_s;
    from->wish_hz = report->wish_hz;
    self->heard = true;
    if (span_s <= 0)
        return;

    const double kept =
        power->optimistic ? es_useful_work(ES_METRIC_EFFICIENCY, &from->usage, &report->usage) : 1;
    for (uint32_t thread = 0; thread < power->host.threads; thread++) {
        core *const next = &self->cores[rank * power->host.threads + thread];
        next->busy = fmin(fmax(1 - (report->waiting_s[thread] - next->waiting_s) / span_s, 0), 1);
        next->useful += SMOOTHING * (kept * next->busy - next->useful);
        next->waiting_s = report->waiting_s[thread];
    }
    from->cores_w = (report->cores_j - from->cores_j) / span_s;
    from->cores_j = report->cores_j;
    from->usage = report->usage;
}

/* Carries each rank on from its last report. Its next report makes good any error. */
static double modelled_cores_j(const es_leader *self, double wall_s)
{
    double joules = 0;
    for (const member *next = self->members; next < self->members + self->power->host.ranks; next++)
        joules += next->cores_j + next->cores_w * (wall_s - next->usage.wall_s);
    return joules;
}

/* Returns the mean power since the last reading. */
static double record(es_leader *self, double wall_s, double energy_j)
{
    const double span_s = wall_s - self->watch.points[0].wall_s;
    const double power_w = es_watch_add(&self->watch, wall_s, energy_j);
    if (self->cap.floored) {
        self->floor_s += span_s;
        self->floor_j += span_s * power_w;
    }
    return power_w;
}

/* The hardware limits packages only, so they get what memory leaves of the cap. */
static bool share_limit(es_leader *self, double wall_s, double dram_j, GError **error)
{
    if (self->dram_s > 0 && wall_s - self->dram_s < SHARING_S)
        return true;
    dram_j = isnan(dram_j) ? self->dram_j : dram_j;
    const double dram_w = (dram_j - self->dram_j) / (wall_s - self->dram_s);
    self->dram_s = wall_s;
    self->dram_j = dram_j;
    return set_limit(self, self->cap.cap_w - dram_w, error);
}

static void go_blind(es_leader *self, const GError *reason)
{
    es_note(self->power->notes, "the cap fell back on the lowest frequency, as %s",
            reason->message);
    update_knobs(self);
    es_cap_start(&self->cap, false);
}

static bool look(es_leader *self, double wall_s, GError **error)
{
    const es_power *const power = self->power;
    const double span_s = wall_s - self->watch.points[0].wall_s;
    es_energy energy;
    g_autoptr(GError) fault = NULL;
    if (!power->meter->read(power->meter_state, wall_s, &energy, &fault)) {
        if (!power->limiter && span_s > BLIND_S + (self->periods - 1) * ES_CAP_PERIOD_S)
            go_blind(self, fault);
        return true;
    }
    const double cores_j = power->meter->modelled ? modelled_cores_j(self, wall_s) : 0;
    const double power_w = record(self, wall_s, energy.total_j + cores_j);
    if (power->limiter)
        return share_limit(self, wall_s, energy.dram_j, error);
    update_knobs(self);
    es_cap_step(&self->cap, power_w, span_s / self->periods);
    return true;
}

bool es_leader_tick(es_leader *self, double wall_s)
{
    const es_power *const power = self->power;
    const bool due = wall_s >= self->next_look_s;
    const bool wished = self->heard && power->driver && !es_power_steers_cap(power);
    if (self->broken || !(due || wished))
        return false;
    self->heard = false;
    if (wished)
        grant_wishes(self);
    if (due) /* at least half a period ahead, however late this look is */
        self->next_look_s =
            (round((wall_s - LAG_S) / ES_CAP_PERIOD_S) + self->periods) * ES_CAP_PERIOD_S + LAG_S;

    g_autoptr(GError) error = NULL;
    if ((due && !look(self, wall_s, &error)) || (power->driver && !apply_states(self, &error))) {
        self->broken = true;
        es_sim_stop(power->sim, ES_FAILED, error->message);
    }
    return power->driver;
}

void es_leader_grant_all(es_leader *self, double hz)
{
    for (uint32_t rank = 0; rank < self->power->host.ranks; rank++)
        self->members[rank].wish_hz = hz;
    grant_wishes(self);
    g_autoptr(GError) error = NULL;
    if (!self->broken && !apply_states(self, &error)) {
        self->broken = true;
        es_sim_stop(self->power->sim, ES_FAILED, error->message);
    }
}

const double *es_leader_frequencies(const es_leader *self, uint32_t rank)
{
    return &self->hz[rank * self->power->host.threads];
}

bool es_leader_take_change(es_leader *self, uint32_t rank)
{
    const bool changed = self->members[rank].changed;
    self->members[rank].changed = false;
    return changed;
}

static void note_missed(const es_leader *self, double mean_w)
{
    const es_power *const power = self->power;
    const char *const node = power->host.alone ? "the node" : g_get_host_name();
    if (self->floor_j > self->cap.cap_w * self->floor_s)
        es_note(power->notes,
                "the cap of %g W cannot be met: at the lowest frequency %s drew %.1f W",
                self->cap.cap_w, node, self->floor_j / self->floor_s);
    else
        es_note(power->notes, "the cap of %g W was not met: %s drew %.1f W on average",
                self->cap.cap_w, node, mean_w);
}

es_cap_record es_leader_finish(es_leader *self, double wall_s, double energy_j)
{
    if (isnan(energy_j) || wall_s <= 0)
        return (es_cap_record){.over_s = NAN, .peak_w = NAN, .missed = NAN};
    if (wall_s > self->watch.points[0].wall_s)
        record(self, wall_s, energy_j);
    const double mean_w = energy_j / wall_s;
    const bool missed = mean_w > self->cap.cap_w * (self->power->limiter ? LIMITER_TOLERANCE : 1);
    if (missed)
        note_missed(self, mean_w);
    return (es_cap_record){
        .over_s = self->watch.over_s, .peak_w = self->watch.peak_w, .missed = missed};
}

void es_leader_close(es_leader *self)
{
    g_free(self->members);
    g_free(self->cores);
    g_free(self->hz);
    g_free(self->cap.knobs);
    g_free(self);
}
