#include "driver/tuning/contest.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_PASSES = 5
};

/* After each pass, a way that costs so many times the leader's is out. One slice can be unlucky. */
static const double margins[MOST_PASSES] = {2, 1.4, 1.15, 1.08, 0};

typedef struct entrant {
    es_way way;
    es_slice slices[MOST_PASSES]; /* the cheapest first */
    uint32_t count;
    bool out;
} entrant;

struct es_contest {
    es_objective objective;
    GArray *entrants;
    uint32_t pass;
};

double es_slice_cost(const es_slice *slice, es_objective objective)
{
    const double seconds = slice->wall_s / slice->events;
    const double joules = slice->energy_j / slice->events;
    const double cost = objective == ES_OBJECTIVE_TIME     ? seconds
                        : objective == ES_OBJECTIVE_ENERGY ? joules
                                                           : seconds * joules;
    return cost > 0 ? cost : INFINITY;
}

es_contest *es_contest_new(es_objective objective)
{
    es_contest *const contest = g_new(es_contest, 1);
    *contest = (es_contest){.objective = objective,
                            .entrants = g_array_new(FALSE, FALSE, sizeof(entrant))};
    return contest;
}

void es_contest_free(es_contest *contest)
{
    g_array_unref(contest->entrants);
    g_free(contest);
}

static entrant *entrant_at(const es_contest *contest, guint index)
{
    return &g_array_index(contest->entrants, entrant, index);
}

void es_contest_enter(es_contest *contest, es_way way)
{
    const entrant added = {.way = way};
    g_array_append_val(contest->entrants, added);
}

static entrant *find_turn(const es_contest *contest)
{
    for (guint i = 0; i < contest->entrants->len; i++)
        if (!entrant_at(contest, i)->out && entrant_at(contest, i)->count <= contest->pass)
            return entrant_at(contest, i);
    return NULL;
}

const es_way *es_contest_turn(const es_contest *contest)
{
    const entrant *const next = find_turn(contest);
    return next ? &next->way : NULL;
}

void es_contest_score(es_contest *contest, const es_slice *slice)
{
    entrant *const own = find_turn(contest);
    const double cost = es_slice_cost(slice, contest->objective);
    uint32_t place = own->count++;
    for (; place > 0 && es_slice_cost(&own->slices[place - 1], contest->objective) > cost; place--)
        own->slices[place] = own->slices[place - 1];
    own->slices[place] = *slice;
}

/* Of two, the cheaper: a disturbance only ever slows a slice. */
static const es_slice *middle_of(const entrant *own)
{
    return &own->slices[(own->count - 1) / 2];
}

static double cost_of(const es_contest *contest, const entrant *own)
{
    return own->count > 0 ? es_slice_cost(middle_of(own), contest->objective) : INFINITY;
}

static const entrant *find_leader(const es_contest *contest)
{
    const entrant *leader = NULL;
    for (guint i = 0; i < contest->entrants->len; i++) {
        const entrant *const each = entrant_at(contest, i);
        if (!each->out && (!leader || cost_of(contest, each) < cost_of(contest, leader)))
            leader = each;
    }
    return leader;
}

bool es_contest_go_on(es_contest *contest)
{
    const entrant *const leader = find_leader(contest);
    const double limit = margins[contest->pass++] * cost_of(contest, leader);
    uint32_t left = 0;
    for (guint i = 0; i < contest->entrants->len; i++) {
        entrant *const each = entrant_at(contest, i);
        each->out |= each != leader && !(cost_of(contest, each) < limit);
        left += !each->out;
    }
    return left > 1;
}

es_way es_contest_leader(const es_contest *contest, es_slice *typical)
{
    const entrant *const leader = find_leader(contest);
    *typical = *middle_of(leader);
    return leader->way;
}

double es_contest_least_busy_s(const es_contest *contest)
{
    double least = INFINITY;
    for (guint i = 0; i < contest->entrants->len; i++)
        for (uint32_t k = 0; k < entrant_at(contest, i)->count; k++)
            least = fmin(least, entrant_at(contest, i)->slices[k].busy_s /
                                    entrant_at(contest, i)->slices[k].events);
    return least;
}

static json_t *real_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *es_way_describe(es_way way)
{
    return json_pack("{ss sI so}", "protocol", way.protocol->name, "ranks", (json_int_t)way.team,
                     "frequency_mhz", real_or_null(way.hz > 0 ? way.hz / 1e6 : NAN));
}

json_t *es_contest_evidence(const es_contest *contest)
{
    json_t *const all = json_array();
    for (guint i = 0; i < contest->entrants->len; i++) {
        const entrant *const each = entrant_at(contest, i);
        const es_slice *const middle = middle_of(each);
        json_t *const entry = es_way_describe(each->way);
        json_object_update_new(
            entry, json_pack("{si so so}", "slices", (int)each->count, "event_rate",
                             real_or_null(middle->events / middle->wall_s), "energy_per_event_j",
                             real_or_null(middle->energy_j / middle->events)));
        json_array_append_new(all, entry);
    }
    return all;
}
