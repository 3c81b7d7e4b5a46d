/* An in-order core that runs one instruction a tick and stalls on a miss, with its MESI L1.
 *
 * Clean lines are evicted silently. A modified one waits in the writeback buffer until its home
 * answers. Commands arrive in the order in which the home sent them, which leaves three races:
 * - a probe for a line that is gone or being fetched concerns an old copy, and is just
 * acknowledged;
 * - an invalidation overtakes an upgrade, which then becomes a fetch;
 * - a probe crosses a writeback, and is answered from the buffer. */
#include "models/multicore/core.h"

#include <inttypes.h>
#include <string.h>

/* An event touches one set at most, so undoing it costs the same for a cache of any size. */
typedef struct undo {
    es_mc_core_control control;
    es_mc_l1_set set;
    uint32_t set_number; /* from 1; 0 if none was touched */
} undo;

static es_mc_copy *open_set(es_lp *lp, es_mc_core *core, uint32_t line, undo *saved)
{
    const uint32_t index = line % ((const es_mc_params *)es_params(lp))->l1_sets;
    saved->set = core->sets[index];
    saved->set_number = index + 1;
    return core->sets[index].ways;
}

/* The way that holds the line, or else ES_MC_WAYS. */
static uint32_t find(const es_mc_copy *ways, uint32_t line)
{
    uint32_t way = 0;
    while (way < ES_MC_WAYS && (ways[way].line != line || ways[way].holding == ES_MC_INVALID))
        way++;
    return way;
}

static uint32_t choose_victim(const es_mc_copy *ways)
{
    uint32_t way = 0;
    while (way < ES_MC_WAYS - 1 && ways[way].holding != ES_MC_INVALID)
        way++;
    return way;
}

static void move_to_front(es_mc_copy *ways, uint32_t way)
{
    const es_mc_copy used = ways[way];
    memmove(ways + 1, ways, way * sizeof *ways);
    ways[0] = used;
}

static es_mc_message to_home(es_lp *lp, es_mc_kind kind, uint32_t line)
{
    const es_mc_params *const p = es_params(lp);
    return es_mc_compose(kind, line, es_mc_node(p, ES_MC_CORE, es_id(lp)), es_mc_home(p, line));
}

static void request(es_lp *lp, es_mc_core_control *c, es_mc_kind kind, uint32_t line)
{
    es_mc_push(lp, c->requests, ES_MC_REQUEST_SLOTS, to_home(lp, kind, line),
               es_now(lp) + ES_MC_LOOKUP);
}

static void retire(es_lp *lp, es_mc_core_control *c)
{
    const double now = es_now(lp);
    c->instructions += c->stream.instructions;
    c->accesses++;
    if (c->missed_at <= now) {
        c->misses++;
        c->miss_ticks += now - c->missed_at;
        c->missed_at = INFINITY;
    }
    es_mc_stream_next(lp, &c->stream);
    c->access_at = now + (double)c->stream.instructions;
}

static void fetch(es_lp *lp, es_mc_core_control *c, es_mc_copy *ways)
{
    const uint32_t way = choose_victim(ways);
    const es_mc_copy victim = ways[way];
    const bool dirty = victim.holding == ES_MC_MODIFIED;
    c->awaits_writeback = dirty && c->writeback.holding != ES_MC_INVALID;
    if (c->awaits_writeback)
        return;
    request(lp, c, c->stream.store ? ES_MC_GET_MODIFIED : ES_MC_GET_SHARED, c->stream.line);
    if (dirty) {
        c->writeback = victim;
        request(lp, c, ES_MC_WRITEBACK, victim.line);
    }
    ways[way] = (es_mc_copy){.line = c->stream.line & ES_MC_LAST_LINE, .holding = ES_MC_FETCHING};
    move_to_front(ways, way);
}

static void access_memory(es_lp *lp, es_mc_core_control *c, es_mc_copy *ways)
{
    const uint32_t way = find(ways, c->stream.line);
    if (way < ES_MC_WAYS)
        move_to_front(ways, way);
    if (way < ES_MC_WAYS && !(c->stream.store && ways->holding == ES_MC_SHARED)) {
        if (c->stream.store)
            ways->holding = ES_MC_MODIFIED;
        retire(lp, c);
        return;
    }
    c->access_at = INFINITY;
    c->missed_at = es_mc_earlier(c->missed_at, es_now(lp));
    if (way == ES_MC_WAYS) {
        fetch(lp, c, ways);
    } else {
        ways->holding = ES_MC_UPGRADING;
        request(lp, c, ES_MC_UPGRADE, c->stream.line);
    }
}

/* The core has been stalled since the miss, so the line is still the first of its set. */
static void take_grant(es_lp *lp, es_mc_core_control *c, es_mc_copy *ways, es_mc_message grant)
{
    const bool awaited = ways->holding == ES_MC_UPGRADING ||
                         (ways->holding == ES_MC_FETCHING && grant.kind != ES_MC_GRANT_UPGRADE);
    if (!awaited || ways->line != grant.line) {
        es_fail(lp, "it was granted line %" PRIu32 " in a way that it did not ask for", grant.line);
        return;
    }
    if (grant.kind == ES_MC_GRANT_SHARED)
        ways->holding = ES_MC_SHARED;
    else
        ways->holding = c->stream.store ? ES_MC_MODIFIED : ES_MC_EXCLUSIVE;
    retire(lp, c);
}

static void answer_probe(es_lp *lp, es_mc_core_control *c, es_mc_copy *ways, es_mc_message probe)
{
    bool dirty = c->writeback.holding == ES_MC_MODIFIED && c->writeback.line == probe.line;
    if (dirty)
        c->writeback.holding = ES_MC_SURRENDERED;
    const uint32_t way = find(ways, probe.line);
    if (way < ES_MC_WAYS) {
        es_mc_copy *const copy = &ways[way];
        dirty |= copy->holding == ES_MC_MODIFIED;
        if (copy->holding == ES_MC_UPGRADING && probe.kind == ES_MC_INVALIDATE)
            copy->holding = ES_MC_FETCHING;
        else if (copy->holding <= ES_MC_MODIFIED)
            copy->holding = probe.kind == ES_MC_INVALIDATE ? ES_MC_INVALID : ES_MC_SHARED;
    }
    es_mc_post(lp, to_home(lp, dirty ? ES_MC_DIRTY_DATA : ES_MC_ACK, probe.line), c->credits);
}

static void end_writeback(es_lp *lp, es_mc_core_control *c)
{
    c->writeback = (es_mc_copy){0};
    if (c->awaits_writeback)
        c->access_at = es_now(lp) + 1;
    c->awaits_writeback = false;
}

static bool is_probe(es_mc_message command)
{
    return command.kind == ES_MC_INVALIDATE || command.kind == ES_MC_DOWNGRADE;
}

static double command_time(const es_mc_core_control *c, double input)
{
    const bool stalled = is_probe(c->commands->message) && c->credits[ES_MC_REPLIES] == 0;
    return es_mc_when(es_mc_head_due(c->commands), stalled, input);
}

static double request_time(const es_mc_core_control *c, double input)
{
    return es_mc_when(es_mc_head_due(c->requests), c->credits[ES_MC_REQUESTS] == 0, input);
}

/* The L1 has one port, on which a command goes before the core's access. */
static void tick(es_lp *lp, es_mc_core *core, double now, undo *saved)
{
    es_mc_core_control *const c = &core->control;
    if (request_time(c, INFINITY) <= now)
        es_mc_post(lp, es_mc_pop(c->requests, ES_MC_REQUEST_SLOTS), c->credits);
    if (command_time(c, INFINITY) <= now) {
        const es_mc_message command = es_mc_take(lp, c->commands, ES_MC_PACKET_SLOTS);
        if (command.kind == ES_MC_WRITEBACK_DONE)
            end_writeback(lp, c);
        else if (is_probe(command))
            answer_probe(lp, c, open_set(lp, core, command.line, saved), command);
        else
            take_grant(lp, c, open_set(lp, core, command.line, saved), command);
    } else if (c->access_at <= now) {
        access_memory(lp, c, open_set(lp, core, c->stream.line, saved));
    }
}

static double next_send(const es_mc_core_control *c, double input)
{
    return es_mc_earlier(command_time(c, input), request_time(c, input));
}

static void init(es_lp *lp, void *state)
{
    es_mc_core_control *const c = state;
    c->alarm = c->missed_at = INFINITY;
    c->credits[ES_MC_REQUESTS] = c->credits[ES_MC_REPLIES] = ES_MC_PACKET_SLOTS;
    es_mc_stream_start(lp, &c->stream);
    c->access_at = (double)c->stream.instructions;
    es_mc_wake(lp, &c->alarm, c->access_at);
}

static void event(es_lp *lp, void *state, const es_event *event)
{
    es_mc_core_control *const c = state;
    const es_mc_signal *const signal = event->payload;
    undo *const saved = event->undo;
    saved->control = *c;
    if (es_mc_rings(&c->alarm, event))
        tick(lp, state, event->time, saved);
    else if (event->size == 0)
        return;
    else if (signal->type == ES_MC_PACKET)
        es_mc_push(lp, c->commands, ES_MC_PACKET_SLOTS, signal->message,
                   event->time + ES_MC_LOOKUP);
    else
        es_mc_add_credit(lp, &c->credits[signal->channel], ES_MC_PACKET_SLOTS);
    es_mc_wake(lp, &c->alarm, es_mc_earlier(c->access_at, next_send(c, INFINITY)));
}

static void reverse(es_lp *lp, void *state, const es_event *event)
{
    (void)lp;
    es_mc_core *const core = state;
    const undo *const saved = event->undo;
    core->control = saved->control;
    if (saved->set_number > 0)
        core->sets[saved->set_number - 1] = saved->set;
}

/* The next access may miss, and the next signal may be a command: each needs a lookup first. */
static double forecast(es_lp *lp, const void *state, uint64_t target, double input)
{
    (void)lp;
    (void)target;
    const es_mc_core_control *const c = state;
    return es_mc_earlier(next_send(c, input), es_mc_earlier(c->access_at, input) + ES_MC_LOOKUP);
}

static void finish(es_lp *lp, const void *state)
{
    const es_mc_core_control *const c = state;
    es_record(lp, "instructions", (double)c->instructions);
    es_record_many(lp, "l1_miss_rate", (double)c->misses, (double)c->accesses);
    es_record_many(lp, "miss_latency", c->miss_ticks, (double)c->misses);
}

es_lp_type es_mc_core_type(const es_mc_params *p)
{
    return (es_lp_type){.name = "core",
                        .state_size = sizeof(es_mc_core) + p->l1_sets * sizeof(es_mc_l1_set),
                        .undo_size = sizeof(undo),
                        .init = init,
                        .event = event,
                        .reverse = reverse,
                        .finish = finish,
                        .forecast = forecast};
}
