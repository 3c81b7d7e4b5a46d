#include "driver/tuning/tuner.h"

#include "driver/settings.h"
#include "driver/tuning/balancer.h"
#include "driver/tuning/contest.h"
#include "engine/run/internal.h"
#include "engine/run/migration.h"
#include "protocols/protocols.h"

enum {
    ENOUGH_EVENTS = 200, /* on rank 0, in a slice */
    MOST_FREQUENCIES = 8,
    MOST_DECISIONS = 1000
};

/* A shorter run is not worth tuning. A meter needs longer slices than a clock. */
static const double first_look_s = 0.1, trial_s = 0.015, metered_trial_s = 0.1, watch_s = 0.2;
/* A slice is so many times as long as a cut takes, and as a slice is otherwise if it has few
 * events. */
static const double trial_per_cut = 5, watch_per_cut = 100, longest_stretch = 5;
/* The run goes on for so many times a contest's length before the next: if its cost has changed by
 * that factor twice in a row, or else in any case. The second doubles while the same way wins. */
static const double changed_rest = 5, first_rest = 30, change = 1.5;
/* The busiest rank's work over the mean: enough to act on if it is seen twice, or at once. */
static const double uneven = 1.2, very_uneven = 1.5;
/* Until a move has been timed. */
static const double bytes_moved_per_s = 1e9;

/* Where the slice began, on this rank. */
typedef struct mark {
    double wall_s, events, busy_s;
    double energy_j; /* of all nodes */
} mark;

struct es_tuner {
    es_sim *sim;
    es_power *power;
    es_objective asked, objective; /* the second is time while the meter gives no figure */
    double meter_s;                /* the least slice that it gives one for */
    bool switches, moves;
    bool outgrown; /* a team, so no smaller one is tried again */
    bool has_moved, has_lacked_energy;
    uint64_t wish;
    es_way way;
    mark start;
    double leg_s;   /* since then */
    double slice_s; /* that this one is to last */
    double cut_s, move_s;
    double others_s;     /* that other handlers had taken by the last look */
    es_contest *contest; /* NULL between contests */
    bool teams_entered, frequencies_entered;
    const char *reason; /* for the contest */
    double contest_from_s, contest_s, settled_s, rest;
    es_way kept;
    double kept_cost; /* as it was first watched, or 0 */
    uint32_t changed_slices, uneven_slices, patience;
    GHashTable *time_under; /* by protocol: seconds */
    json_t *decisions;
};

/* What the ranks agree on at a cut. */
typedef struct look {
    es_slice slice;
    double wall_s;
    double own_busy_s, most_busy_s;
    double most_bytes;
    bool cramped; /* some rank is */
} look;

/* ---- Measuring ---- */

static mark mark_of(const es_sample *sample)
{
    return (mark){.wall_s = sample->wall_s,
                  .events = (double)sample->counters[ES_EVENTS_COMMITTED],
                  .busy_s = sample->phase_s[ES_PHASE_EVENTS] + sample->phase_s[ES_PHASE_QUEUE] -
                            sample->wasted_s};
}

/* On a smaller team, it must spread out while there is still room to. */
static bool is_cramped(const es_tuner *self)
{
    const es_memory *const memory = &self->sim->pe.memory;
    return self->moves && self->way.team < self->sim->pe.lps.mapping.ranks &&
           memory->used > memory->limit / 2;
}

static look take_look(es_tuner *self, const es_cut *cut)
{
    es_pe *const pe = &self->sim->pe;
    const es_sample sample = es_sim_sample(self->sim);
    const mark now = mark_of(&sample);
    const double busy_s = MAX(now.busy_s - self->start.busy_s, 0);
    /* Sums of doubles may differ between ranks, so one rank's are taken. */
    double sums[] = {now.events - self->start.events, busy_s, 0};
    double most[] = {busy_s,
                     now.wall_s,
                     (double)pe->memory.used,
                     now.wall_s - self->start.wall_s,
                     now.wall_s - self->start.wall_s - (cut->others_s - self->others_s),
                     is_cramped(self)};
    self->others_s = cut->others_s;
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, pe->comm);
    MPI_Allreduce(MPI_IN_PLACE, most, G_N_ELEMENTS(most), MPI_DOUBLE, MPI_MAX, pe->comm);
    sums[2] =
        (es_power_total_j(self->power, &sample) - self->start.energy_j) * self->leg_s / most[3];
    MPI_Bcast(sums, G_N_ELEMENTS(sums), MPI_DOUBLE, 0, pe->comm);
    self->cut_s = MAX(most[4] - self->leg_s, 0);
    return (look){
        .slice = {.events = sums[0], .wall_s = self->leg_s, .energy_j = sums[2], .busy_s = sums[1]},
        .wall_s = most[1],
        .own_busy_s = busy_s,
        .most_busy_s = most[0],
        .most_bytes = most[2],
        .cramped = most[5] > 0};
}

static void start_slice(es_tuner *self)
{
    es_thread_enter(&self->sim->pe.thread, ES_PHASE_SYNC);
    const es_sample sample = es_sim_sample(self->sim);
    const double least_s = self->objective == ES_OBJECTIVE_TIME ? trial_s : self->meter_s;
    self->start = mark_of(&sample);
    self->start.energy_j = es_power_total_j(self->power, &sample);
    self->leg_s = 0;
    self->slice_s = self->contest ? MAX(least_s, trial_per_cut * self->cut_s)
                                  : MAX(MAX(watch_s, self->meter_s), watch_per_cut * self->cut_s);
    if (self->moves && !self->contest && self->way.team == self->sim->pe.ranks)
        es_balance_forget(self->sim);
    else
        g_clear_pointer(&self->sim->pe.meter.loads, g_free);
}

static json_t *decide(es_tuner *self, const look *seen, const char *reason)
{
    json_t *const decision = json_pack("{sf sf ss}", "wall_s", seen->wall_s, "time",
                                       self->sim->pe.gvt.time, "reason", reason);
    json_object_update_new(decision, es_way_describe(self->way));
    if (json_array_size(self->decisions) == MOST_DECISIONS)
        json_array_remove(self->decisions, MOST_DECISIONS / 2);
    json_array_append_new(self->decisions, decision);
    return decision;
}

/* ---- Moving ---- */

/* A pointer may appear at any time, so this is asked before each move. */
static bool may_move(es_tuner *self)
{
    const char *const obstacle = self->moves ? es_sim_why_unmovable(self->sim) : NULL;
    if (obstacle)
        es_sim_note(self->sim, "the LPs stay on their ranks, as %s", obstacle);
    self->moves &= !obstacle;
    return self->moves;
}

static double expected_move_s(const es_tuner *self, const look *seen)
{
    return self->move_s > 0 ? self->move_s : seen->most_bytes / bytes_moved_per_s;
}

static void time_move(es_tuner *self, double started)
{
    self->move_s = es_clock_now() - started;
    self->has_moved = true;
    MPI_Allreduce(MPI_IN_PLACE, &self->move_s, 1, MPI_DOUBLE, MPI_MAX, self->sim->pe.comm);
}

static void take_way(es_tuner *self, es_way way)
{
    if (way.team != self->way.team && !may_move(self))
        way.team = self->way.team;
    if (way.team != self->way.team) {
        const double started = es_clock_now();
        es_sim_gather(self->sim, way.team);
        time_move(self, started);
    }
    es_sim_switch(self->sim, es_sim_fits(self->sim, way.protocol) ? way.protocol : &es_timewarp);
    if (way.hz != self->way.hz) {
        es_thread_enter(&self->sim->pe.thread, ES_PHASE_SYNC);
        const es_sample sample = es_sim_sample(self->sim);
        es_power_choose(self->power, &sample, way.hz);
    }
    self->way = way;
    self->way.protocol = self->sim->job.protocol;
}

/* The run is taken to last as long again, and a second at least. A balancing that did not help
 * makes the next wait longer. */
static bool balance(es_tuner *self, const look *seen)
{
    const uint32_t ranks = self->sim->pe.ranks;
    const double excess = seen->most_busy_s * ranks / seen->slice.busy_s;
    const double gain = (seen->most_busy_s - seen->slice.busy_s / ranks) / seen->slice.wall_s;
    if (!self->sim->pe.meter.loads || !(excess > uneven) || gain < 0.05) {
        self->uneven_slices = self->patience = 0;
        return false;
    }
    if (++self->uneven_slices <= self->patience + (excess < very_uneven) ||
        gain * MAX(seen->wall_s, 1) < 3 * expected_move_s(self, seen) ||
        !es_sim_fits_team(self->sim, ranks) || !may_move(self))
        return false;
    const double started = es_clock_now();
    const uint64_t moved = es_balance_lps(self->sim, seen->own_busy_s);
    self->uneven_slices = 0;
    self->patience = moved > 0 ? MIN(self->patience + 1, 4) / 2 * 2 : 2 * self->patience + 2;
    if (moved == 0)
        return false;
    time_move(self, started);
    json_object_update_new(
        decide(self, seen, "the load was uneven"),
        json_pack("{sI sf}", "lps_moved", (json_int_t)moved, "busiest_over_mean", excess));
    return true;
}

/* ---- Contests ---- */

static double top_hz(const es_tuner *self)
{
    const es_pstates *const choices = es_power_choices(self->power);
    return choices ? es_pstates_top(choices) : 0;
}

static void open_contest(es_tuner *self, const look *seen, const char *reason)
{
    const uint32_t ranks = self->sim->pe.ranks;
    if (self->way.team < ranks)
        take_way(self, (es_way){.protocol = &es_timewarp, .team = ranks, .hz = self->way.hz});
    self->objective = seen->slice.energy_j > 0 ? self->asked : ES_OBJECTIVE_TIME;
    const double hz = self->objective == ES_OBJECTIVE_TIME ? top_hz(self) : self->way.hz;
    self->contest = es_contest_new(self->objective);
    self->reason = reason;
    self->contest_from_s = seen->wall_s;
    self->teams_entered = self->frequencies_entered = false;
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++)
        if (es_sim_fits(self->sim, *protocol) && (self->way.team > 1 || (*protocol)->one_rank))
            es_contest_enter(self->contest,
                             (es_way){.protocol = *protocol, .team = self->way.team, .hz = hz});
}

/* A team is tried if it could win, were its ranks never to wait. Ranks that work with others are
 * busier for an event than one alone, so that is taken generously unless moving is dear. Fewer
 * ranks may take less energy in any case. */
static void enter_teams(es_tuner *self, const look *seen)
{
    es_slice best;
    const es_way leader = es_contest_leader(self->contest, &best);
    const bool cheap = expected_move_s(self, seen) < 0.005 * MAX(seen->wall_s, 5);
    const double busy_s = es_contest_least_busy_s(self->contest) * (cheap ? 0.5 : 1);
    self->teams_entered = true;
    for (uint32_t team = leader.team / 2; team > 0 && self->moves && !self->outgrown; team /= 2) {
        const bool could_win = busy_s / team < best.wall_s / best.events ||
                               (cheap && self->objective != ES_OBJECTIVE_TIME);
        if (!could_win || !es_sim_fits_team(self->sim, team) ||
            (team == leader.team / 2 && !may_move(self)))
            break;
        es_contest_enter(self->contest,
                         (es_way){.protocol = team == 1 ? &es_sequential : leader.protocol,
                                  .team = team,
                                  .hz = leader.hz});
    }
}

/* Of many states, some at even steps from the top to the lowest. */
static void enter_frequencies(es_tuner *self)
{
    const es_pstates *const choices = es_power_choices(self->power);
    self->frequencies_entered = true;
    if (!choices || self->objective == ES_OBJECTIVE_TIME)
        return;
    es_slice best;
    const es_way leader = es_contest_leader(self->contest, &best);
    const uint32_t count = MIN(choices->count, MOST_FREQUENCIES);
    for (uint32_t step = count; step-- > 0;) {
        es_way way = leader;
        way.hz = choices->hz[step * (choices->count - 1) / (count - 1)];
        if (way.hz != leader.hz)
            es_contest_enter(self->contest, way);
    }
}

static void close_contest(es_tuner *self, const look *seen)
{
    es_slice best;
    take_way(self, es_contest_leader(self->contest, &best));
    json_object_set_new(decide(self, seen, self->reason), "evidence",
                        es_contest_evidence(self->contest));
    g_clear_pointer(&self->contest, es_contest_free);
    const bool same = self->kept.protocol == self->way.protocol &&
                      self->kept.team == self->way.team && self->kept.hz == self->way.hz;
    self->rest = same ? 2 * self->rest : first_rest;
    self->kept = self->way;
    self->kept_cost = 0;
    self->changed_slices = 0;
    self->settled_s = seen->wall_s;
    self->contest_s = seen->wall_s - self->contest_from_s;
}

static void take_next_turn(es_tuner *self, const look *seen)
{
    if (!es_contest_turn(self->contest) && !self->teams_entered)
        enter_teams(self, seen);
    if (!es_contest_turn(self->contest) && !self->frequencies_entered)
        enter_frequencies(self);
    if (es_contest_turn(self->contest) || es_contest_go_on(self->contest))
        take_way(self, *es_contest_turn(self->contest));
    else
        close_contest(self, seen);
}

static const char *find_reason_to_look(es_tuner *self, const look *seen)
{
    if (!self->kept.protocol)
        return "the run began";
    const double cost = es_slice_cost(&seen->slice, self->objective);
    self->kept_cost = self->kept_cost > 0 ? self->kept_cost : cost;
    const bool changed = cost > change * self->kept_cost || cost < self->kept_cost / change;
    self->changed_slices = changed ? self->changed_slices + 1 : 0;
    const double rested = (seen->wall_s - self->settled_s) / self->contest_s;
    if (self->changed_slices >= 2 && rested >= changed_rest)
        return "the cost of an event changed";
    return rested >= self->rest ? "the last look was long ago" : NULL;
}

static void take_cut(void *tuner, const es_cut *cut)
{
    es_tuner *const self = tuner;
    self->leg_s += cut->leg_s;
    if (!cut->wished || cut->last)
        return;
    const look seen = take_look(self, cut);
    double *const under_s = g_hash_table_lookup(self->time_under, self->way.protocol);
    *under_s += seen.slice.wall_s;
    if (self->objective != ES_OBJECTIVE_TIME && !(seen.slice.energy_j > 0)) {
        if (!self->has_lacked_energy)
            es_sim_note(self->sim, "run.objective needs energy, but the meter gave no figure for a "
                                   "slice of the run, so auto then chose by time");
        self->has_lacked_energy = true;
        g_clear_pointer(&self->contest, es_contest_free);
        open_contest(self, &seen, "the meter gave no figure");
    } else if (seen.cramped) {
        self->outgrown = true;
        g_clear_pointer(&self->contest, es_contest_free);
        open_contest(self, &seen, "memory ran short");
    } else if (self->contest) {
        es_contest_score(self->contest, &seen.slice);
    } else if ((!balance(self, &seen) || !self->kept.protocol) && self->switches) {
        /* Only the first contest follows a move at once: until then the protocol is a guess. */
        const char *const reason = find_reason_to_look(self, &seen);
        if (reason)
            open_contest(self, &seen, reason);
    }
    if (self->contest)
        take_next_turn(self, &seen);
    start_slice(self);
    if (!self->switches && !self->moves)
        self->slice_s = INFINITY;
}

/* ---- The run ---- */

static void tick(void *tuner, const es_sample *sample)
{
    const es_tuner *const self = tuner;
    const double lasted = (sample->wall_s - self->start.wall_s) / self->slice_s;
    const double events = (double)sample->counters[ES_EVENTS_COMMITTED] - self->start.events;
    if (is_cramped(self) ||
        (self->sim->pe.rank == 0 && lasted >= (events >= ENOUGH_EVENTS ? 1 : longest_stretch)))
        es_sim_wish(self->sim, self->wish);
}

/* A commit handler may keep what it sees in its own process, for `finish`. */
static const char *why_stay(const es_sim *sim, bool asked)
{
    if (sim->setup.immobile)
        return sim->setup.immobile;
    if (sim->pe.extra_thread_count > 0)
        return "the load of processing threads is not measured";
    return !asked && es_setup_commits(&sim->setup) ? "the model has a commit handler" : NULL;
}

const char *es_why_not_tunable(const es_sim *sim)
{
    const es_config *const config = sim->job.config;
    if (es_has_protocol_keys(config))
        return "while a protocol's own keys are set";
    if (es_config_is_given(config, "power.governor"))
        return "under a governor";
    return sim->setup.immobile ? "on a model that cannot be moved" : NULL;
}

bool es_tuner_wants_frequency(const es_sim *sim, bool automatic)
{
    const es_run_settings *const run = es_config_values(sim->job.config, es_run_section.name);
    return automatic && run->objective != ES_OBJECTIVE_TIME && !es_why_not_tunable(sim);
}

static const char *why_fixed(const es_sim *sim, const es_power *power, bool automatic)
{
    if (!automatic)
        return "unless run.protocol is auto";
    const char *const why = es_why_not_tunable(sim);
    return !why && sim->pe.ranks == 1 && !es_power_choices(power)
               ? "on one rank, unless auto may set the frequency"
               : why;
}

es_tuner *es_tuner_open(es_sim *sim, es_power *power, bool automatic, GError **error)
{
    const es_run_settings *const run = es_config_values(sim->job.config, es_run_section.name);
    const char *const fixed = why_fixed(sim, power, automatic);
    const bool asked = run->migrate == ES_MIGRATE_YES;
    const char *const obstacle = why_stay(sim, asked);
    const es_objective objective = fixed ? ES_OBJECTIVE_TIME : run->objective;
    const double span_s = objective == ES_OBJECTIVE_TIME ? 0 : es_power_least_span_s(power);
    if (isnan(span_s)) {
        es_error(error, ES_ERROR_USAGE,
                 "run.objective: it needs energy, but power.meter is none; choose a meter, or set "
                 "run.objective=time");
        return NULL;
    }
    if (fixed)
        es_sim_ignore(sim, es_run_section.name, "objective", fixed);
    if (sim->pe.ranks == 1)
        es_sim_ignore(sim, es_run_section.name, "migrate", "on one rank");
    else if (asked && obstacle)
        es_error(error, ES_ERROR_USAGE, "run.migrate: the LPs cannot move, as %s", obstacle);
    /* A mapping that the user chose is what they want to see. */
    const bool moves = sim->pe.ranks > 1 && !obstacle &&
                       (asked || (!fixed && run->migrate == ES_MIGRATE_AUTO &&
                                  !es_config_is_set(sim->job.config, "run.mapping")));
    if (*error || (fixed && !moves))
        return NULL;

    es_tuner *const self = g_new(es_tuner, 1);
    *self = (es_tuner){.sim = sim,
                       .power = power,
                       .asked = objective,
                       .objective = objective,
                       .meter_s = MAX(metered_trial_s, span_s),
                       .switches = !fixed,
                       .moves = moves,
                       .way = {.protocol = sim->job.protocol, .team = sim->pe.ranks},
                       .slice_s = MAX(first_look_s, span_s),
                       .time_under = g_hash_table_new_full(NULL, NULL, NULL, g_free),
                       .decisions = json_array()};
    self->way.hz = top_hz(self);
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++)
        g_hash_table_insert(self->time_under, (void *)(uintptr_t)*protocol, g_new0(double, 1));
    if (moves)
        es_balance_forget(sim);
    self->wish = es_sim_on_cut(sim, take_cut, self);
    es_sim_observe(sim, (es_observer){.self = self, .tick = tick});
    return self;
}

bool es_tuner_switches(const es_tuner *tuner)
{
    return tuner && tuner->switches;
}

bool es_tuner_has_moved(const es_tuner *tuner)
{
    return tuner && tuner->has_moved;
}

static const es_protocol *find_longest(const es_tuner *self, double wall_s)
{
    const es_protocol *longest = self->way.protocol;
    double most_s = wall_s - self->start.wall_s +
                    *(const double *)g_hash_table_lookup(self->time_under, longest);
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++) {
        const double under_s = *(const double *)g_hash_table_lookup(self->time_under, *protocol);
        longest = under_s > most_s ? *protocol : longest;
        most_s = MAX(most_s, under_s);
    }
    return longest;
}

/* The details are those of the protocol that ran last. */
void es_tuner_describe(const es_tuner *tuner, json_t *summary)
{
    json_object_set_new(summary, "tuning", tuner ? json_deep_copy(tuner->decisions) : json_array());
    if (!tuner)
        return;
    const es_protocol *const longest = find_longest(tuner, tuner->sim->outcome.own.wall_s);
    json_object_set_new(summary, "protocol", json_string(longest->name));
    if (longest != tuner->way.protocol)
        json_object_set_new(summary, "protocol_details", json_object());
}

void es_tuner_close(es_tuner *tuner)
{
    g_clear_pointer(&tuner->contest, es_contest_free);
    g_hash_table_unref(tuner->time_under);
    json_decref(tuner->decisions);
    g_free(tuner);
}
