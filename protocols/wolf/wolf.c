/* Wolf calls, as Maqbool describes them in "Energy-Aware Distributed Simulation for Mobile
 * Platforms": Time Warp, in which a rank that meets a straggler tells others to pause until it has
 * repaired the error. Anti-messages still do the repair; the pause keeps the error from spreading.
 *
 * A call pauses only events later than its straggler, so the earliest work always goes on. A
 * caller that is itself held up releases the others, so overlapping calls cannot deadlock. Calls to
 * all ranks are combined on their way, as only the earliest matters. */
#include "protocols/protocols.h"
#include "protocols/timewarp/policy.h"

typedef enum scope {
    SCOPE_ALL,
    SCOPE_AFFECTED
} scope;

enum {
    CONTROL_CALL = 1, /* carries the time after which to pause; an infinite one is the release */
    CONTROL_CALL_TO_ALL
};

typedef struct settings {
    uint32_t scope;
} settings;

static const char *const scopes[] = {"all", "affected", NULL};

static const es_option options[] = {
    {.key = "scope",
     .type = ES_CHOICE,
     .offset = offsetof(settings, scope),
     .preset = "all",
     .choices = scopes,
     .help = "whom a call pauses: every rank, or those that the undone events sent to"},
    {0},
};

static const es_section section = {.name = "wolf",
                                   .help = "Wolf calls; the [timewarp] keys apply too",
                                   .options = options,
                                   .size = sizeof(settings)};

/* A time for each of a few ranks. The others' is infinite. */
typedef struct rank_times {
    double *time; /* by rank */
    uint32_t *ranks;
    uint32_t count;
} rank_times;

typedef struct wolf {
    es_pe *pe;
    scope scope;
    es_minimum calls; /* to all */
    /* For the scope `affected`: */
    rank_times heard;   /* the calls that pause this rank */
    rank_times called;  /* this rank's call, as each other has it */
    rank_times reached; /* by the sends of the rollback that is under way */
    double repaired_at; /* the call stands until this rank has run past this time again */
    bool paused;
    uint64_t pauses, messages;
} wolf;

static rank_times new_times(uint32_t ranks)
{
    const rank_times times = {.time = g_new(double, ranks), .ranks = g_new(uint32_t, ranks)};
    for (uint32_t rank = 0; rank < ranks; rank++)
        times.time[rank] = INFINITY;
    return times;
}

static void set_time(rank_times *times, uint32_t rank, double time)
{
    if (isinf(times->time[rank]) && !isinf(time))
        times->ranks[times->count++] = rank;
    times->time[rank] = time;
    for (uint32_t i = times->count; isinf(time) && i-- > 0;) {
        if (times->ranks[i] == rank) {
            times->ranks[i] = times->ranks[--times->count];
            break;
        }
    }
}

static uint32_t last_rank(const rank_times *times)
{
    return times->ranks[times->count - 1];
}

static void hear(void *self, uint32_t from, uint32_t kind, const void *data)
{
    wolf *const state = self;
    if (kind == CONTROL_CALL_TO_ALL) {
        es_minimum_hear(&state->calls, data);
        return;
    }
    double time = 0;
    memcpy(&time, data, sizeof time);
    set_time(&state->heard, from, time);
}

static bool is_calling(const wolf *state)
{
    return state->called.count > 0 || !isinf(state->calls.own);
}

static void pass_on(wolf *state)
{
    const uint32_t messages = es_minimum_pass_on(&state->calls);
    state->messages += messages;
    if (messages > 0)
        es_transport_flush(&state->pe->transport);
}

static void tell(wolf *state, uint32_t rank, double time)
{
    set_time(&state->called, rank, time);
    es_transport_control(&state->pe->transport, rank, CONTROL_CALL, &time, sizeof time);
    state->messages++;
}

static void call(wolf *state, uint32_t rank, double time)
{
    if (rank != state->pe->rank && time < state->called.time[rank])
        tell(state, rank, time);
}

static void undone_send(void *self, uint32_t rank)
{
    set_time(&((wolf *)self)->reached, rank, 0);
}

/* With the scope `affected`, a secondary rollback calls too: so the call follows the error. */
static void rolled_back(void *self, const es_rollback *rollback)
{
    wolf *const state = self;
    const uint64_t messages = state->messages;
    const bool to_all = state->scope == SCOPE_ALL && rollback->primary;
    if (!to_all && state->reached.count == 0)
        return;
    state->repaired_at = MAX(is_calling(state) ? state->repaired_at : 0, rollback->from);
    if (to_all && rollback->to < state->calls.own) {
        es_minimum_set(&state->calls, rollback->to);
        pass_on(state);
    }
    while (state->reached.count > 0) {
        call(state, last_rank(&state->reached), rollback->to);
        set_time(&state->reached, last_rank(&state->reached), INFINITY);
    }
    if (state->messages > messages) {
        state->pe->counters[ES_WOLF_CALLS]++;
        es_transport_flush(&state->pe->transport);
    }
}

static void limit(void *self, double next, es_warp_limit *limit)
{
    wolf *const state = self;
    pass_on(state);
    double pause = state->calls.others;
    for (uint32_t i = 0; i < state->heard.count; i++)
        pause = MIN(pause, state->heard.time[state->heard.ranks[i]]);
    const bool paused = next > pause && next < state->pe->end;
    state->pauses += paused && !state->paused;
    state->paused = paused;
    limit->until = MIN(limit->until, pause);
    /* A caller ends its batch with the repair, so that the release does not wait on other work. */
    if (is_calling(state))
        limit->until = MIN(limit->until, state->repaired_at);
}

static void after_batch(void *self, bool moved)
{
    wolf *const state = self;
    if (!is_calling(state) || (moved && es_pe_next(state->pe).time <= state->repaired_at))
        return;
    while (state->called.count > 0)
        tell(state, last_rank(&state->called), INFINITY);
    es_minimum_set(&state->calls, INFINITY);
    pass_on(state);
    es_pe_flush(state->pe);
}

static void report(void *self, json_t *details)
{
    const wolf *const state = self;
    es_pe_report_sum(state->pe, details, "wolf_pauses", state->pauses);
    es_pe_report_sum(state->pe, details, "wolf_messages", state->messages);
}

static void close_wolf(void *self)
{
    wolf *const state = self;
    const rank_times all[] = {state->heard, state->called, state->reached};
    for (size_t i = 0; i < G_N_ELEMENTS(all); i++) {
        g_free(all[i].time);
        g_free(all[i].ranks);
    }
    es_minimum_clear(&state->calls);
    g_free(state);
}

static void *open_wolf(es_pe *pe, const es_config *config, GError **error)
{
    es_warp *const warp = es_warp_open(pe, config, error);
    if (!warp)
        return NULL;
    wolf *const state = g_new(wolf, 1);
    *state = (wolf){.pe = pe,
                    .scope = ((const settings *)es_config_values(config, section.name))->scope,
                    .heard = new_times(pe->ranks),
                    .called = new_times(pe->ranks),
                    .reached = new_times(pe->ranks)};
    es_minimum_init(&state->calls, &pe->transport, CONTROL_CALL_TO_ALL, INFINITY);
    pe->listener = (es_listener){.self = state, .control = hear};
    es_warp_add_policy(
        warp, (es_warp_policy){.self = state,
                               .limit = limit,
                               .after_batch = after_batch,
                               .undone_send = state->scope == SCOPE_AFFECTED ? undone_send : NULL,
                               .rolled_back = rolled_back,
                               .report = report,
                               .close = close_wolf});
    return warp;
}

const es_protocol es_wolf = {
    .name = "wolf",
    .help = "optimistic: Time Warp that pauses the other ranks while it repairs an error",
    .sections = {&es_timewarp_section, &section},
    .optimistic = true,
    .open = open_wolf,
    .run = es_warp_run,
    .report = es_warp_report,
    .details = (const char *const[]){ES_WARP_DETAILS, "wolf_pauses", "wolf_messages", NULL},
    .close = es_warp_close,
};
