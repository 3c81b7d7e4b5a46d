/* A slice of the inclusive L2: the home of its lines in a blocking MESI directory protocol.
 *
 * A transaction goes through those of these steps that it needs, one command a tick:
 *   1. probe the L1s that stand in the way, of the line or of the victim, and await their replies;
 *   2. write a dirty victim to memory;
 *   3. read the line from memory, and await it;
 *   4. answer the requester.
 * A request for a busy set waits at the head of its queue. */
#include "models/multicore/slice.h"

#include <inttypes.h>
#include <string.h>

/* An event touches one set at most, so undoing it costs the same for a cache of any size. */
typedef struct undo {
    es_mc_slice_control control;
    es_mc_l2_set set;
    uint32_t set_number; /* from 1; 0 if none was touched */
} undo;

static es_mc_entry *open_set(es_mc_slice *slice, uint32_t index, undo *saved)
{
    saved->set = slice->sets[index];
    saved->set_number = index + 1;
    return slice->sets[index].ways;
}

static bool holds(const es_mc_entry *entry, uint32_t line)
{
    return entry->valid && entry->line == line;
}

/* The way that holds the line, or else the victim's. */
static uint32_t find(const es_mc_entry *ways, uint32_t line)
{
    uint32_t way = 0;
    while (way < ES_MC_WAYS - 1 && !holds(&ways[way], line))
        way++;
    return way;
}

static uint64_t bit_of(uint32_t core)
{
    return UINT64_C(1) << core;
}

static bool in_use(const es_mc_slice_control *c, uint32_t place)
{
    return place < ES_MC_TRANSACTIONS && c->transactions[place].request.kind != ES_MC_NOTHING;
}

/* The place of the set's transaction, or else the first free one, or else ES_MC_TRANSACTIONS. */
static uint32_t place_for(const es_mc_slice_control *c, uint32_t set)
{
    uint32_t place = 0;
    while (in_use(c, place) && c->transactions[place].set != set)
        place++;
    return place;
}

static bool has_command(const es_mc_transaction *t)
{
    return t->unprobed != 0 || t->awaited == 0;
}

/* The place of the oldest transaction that has a command to send, or one that is not in use. */
static uint32_t first_ready(const es_mc_slice_control *c)
{
    uint32_t place = 0;
    while (in_use(c, place) && !has_command(&c->transactions[place]))
        place++;
    return place;
}

/* If a probe crossed the writeback, it has brought the data, and the sender owns the line no more.
 */
static void write_back(es_mc_entry *entry, es_mc_message request)
{
    if (!holds(entry, request.line))
        return;
    if (entry->owned && entry->holders == bit_of(request.source)) {
        entry->dirty = true;
        entry->owned = false;
    }
    entry->holders &= ~bit_of(request.source);
}

static void begin(es_mc_slice_control *c, es_mc_transaction *t, es_mc_entry *ways)
{
    const uint32_t way = find(ways, t->request.line);
    if (t->request.kind == ES_MC_WRITEBACK) {
        write_back(&ways[way], t->request);
        return;
    }
    const es_mc_entry entry = ways[way];
    memmove(ways + 1, ways, way * sizeof *ways);
    ways[0] = entry;
    c->lookups++;
    if (!holds(&entry, t->request.line)) {
        c->misses++;
        t->unprobed = entry.holders;
    } else if (entry.owned || t->request.kind != ES_MC_GET_SHARED) {
        t->unprobed = entry.holders & ~bit_of(t->request.source);
    }
}

static es_mc_message probe(es_mc_transaction *t, es_mc_entry *entry)
{
    const uint32_t core = (uint32_t)__builtin_ctzll(t->unprobed);
    const bool may_keep = t->request.kind == ES_MC_GET_SHARED && holds(entry, t->request.line);
    t->unprobed &= ~bit_of(core);
    t->awaited++;
    entry->owned = false;
    if (!may_keep)
        entry->holders &= ~bit_of(core);
    return es_mc_compose(may_keep ? ES_MC_DOWNGRADE : ES_MC_INVALIDATE, entry->line,
                         t->request.target, core);
}

/* A write needs no reply: a later read of the line cannot overtake it. */
static es_mc_message replace(const es_mc_params *p, es_mc_transaction *t, es_mc_entry *entry)
{
    const uint32_t memory = (uint32_t)p->cores;
    if (entry->dirty) {
        entry->dirty = false;
        return es_mc_compose(ES_MC_MEMORY_WRITE, entry->line, t->request.target, memory);
    }
    *entry = (es_mc_entry){.line = t->request.line, .valid = true};
    t->awaited++;
    return es_mc_compose(ES_MC_MEMORY_READ, entry->line, t->request.target, memory);
}

/* An upgrade from an L1 that has since been invalidated needs the data after all. */
static es_mc_kind grant(es_mc_entry *entry, es_mc_message request)
{
    const uint64_t requester = bit_of(request.source);
    const bool has_copy = request.kind == ES_MC_UPGRADE && (entry->holders & requester) != 0;
    entry->holders |= requester;
    entry->owned = entry->holders == requester;
    if (has_copy)
        return ES_MC_GRANT_UPGRADE;
    return entry->owned ? ES_MC_GRANT_EXCLUSIVE : ES_MC_GRANT_SHARED;
}

static es_mc_message conclude(es_mc_slice_control *c, uint32_t place, es_mc_kind answer)
{
    es_mc_transaction *const t = &c->transactions[place];
    const es_mc_message request = t->request;
    memmove(t, t + 1, (ES_MC_TRANSACTIONS - 1 - place) * sizeof *t);
    c->transactions[ES_MC_TRANSACTIONS - 1] = (es_mc_transaction){0};
    return es_mc_compose(answer, request.line, request.target, request.source);
}

/* Sends the transaction's next command, if it has one and there is a credit for it. */
static void advance(es_lp *lp, es_mc_slice_control *c, uint32_t place, es_mc_entry *entry)
{
    es_mc_transaction *const t = &c->transactions[place];
    if (!has_command(t) || c->credits[ES_MC_COMMANDS] == 0)
        return;
    es_mc_message command;
    if (t->request.kind == ES_MC_WRITEBACK)
        command = conclude(c, place, ES_MC_WRITEBACK_DONE);
    else if (t->unprobed != 0)
        command = probe(t, entry);
    else if (!holds(entry, t->request.line))
        command = replace(es_params(lp), t, entry);
    else
        command = conclude(c, place, grant(entry, t->request));
    es_mc_post(lp, command, c->credits);
}

static void take_reply(es_lp *lp, es_mc_slice *slice, undo *saved)
{
    es_mc_slice_control *const c = &slice->control;
    const es_mc_message reply = es_mc_take(lp, c->replies, ES_MC_PACKET_SLOTS);
    const uint32_t set = es_mc_l2_index(es_params(lp), reply.line);
    const uint32_t place = place_for(c, set);
    es_mc_entry *const entry = open_set(slice, set, saved);
    if (!in_use(c, place) || c->transactions[place].awaited == 0 || !holds(entry, reply.line)) {
        es_fail(lp, "it got a reply for line %" PRIu32 " that it did not ask for", reply.line);
        return;
    }
    c->transactions[place].awaited--;
    entry->dirty |= reply.kind == ES_MC_DIRTY_DATA;
    advance(lp, c, place, entry);
}

static void take_request(es_lp *lp, es_mc_slice *slice, undo *saved)
{
    es_mc_slice_control *const c = &slice->control;
    const es_mc_message request = es_mc_take(lp, c->requests, ES_MC_PACKET_SLOTS);
    const uint32_t set = es_mc_l2_index(es_params(lp), request.line);
    const uint32_t place = place_for(c, set);
    es_mc_entry *const ways = open_set(slice, set, saved);
    c->transactions[place] = (es_mc_transaction){.request = request, .set = set};
    begin(c, &c->transactions[place], ways);
    advance(lp, c, place, ways);
}

static double command_time(const es_mc_slice_control *c, double input)
{
    const double due = in_use(c, first_ready(c)) ? 0 : INFINITY;
    return es_mc_when(due, c->credits[ES_MC_COMMANDS] == 0, input);
}

/* A request that must wait can go on only after a transaction has sent its last command. */
static double request_time(const es_mc_params *p, const es_mc_slice_control *c)
{
    const uint32_t place = place_for(c, es_mc_l2_index(p, c->requests->message.line));
    return place == ES_MC_TRANSACTIONS || in_use(c, place) ? INFINITY : es_mc_head_due(c->requests);
}

static void tick(es_lp *lp, es_mc_slice *slice, double now, undo *saved)
{
    es_mc_slice_control *const c = &slice->control;
    if (es_mc_head_due(c->replies) <= now) {
        take_reply(lp, slice, saved);
    } else if (command_time(c, INFINITY) <= now) {
        const uint32_t place = first_ready(c);
        advance(lp, c, place, open_set(slice, c->transactions[place].set, saved));
    } else if (request_time(es_params(lp), c) <= now) {
        take_request(lp, slice, saved);
    }
}

/* Whatever a slice does sends a credit or a command. */
static double next_send(const es_mc_params *p, const es_mc_slice_control *c, double input)
{
    return es_mc_earlier(es_mc_earlier(es_mc_head_due(c->replies), request_time(p, c)),
                         command_time(c, input));
}

static void init(es_lp *lp, void *state)
{
    (void)lp;
    es_mc_slice_control *const c = state;
    c->alarm = INFINITY;
    c->credits[ES_MC_COMMANDS] = ES_MC_PACKET_SLOTS;
}

static void event(es_lp *lp, void *state, const es_event *event)
{
    es_mc_slice_control *const c = state;
    const es_mc_signal *const signal = event->payload;
    undo *const saved = event->undo;
    saved->control = *c;
    if (es_mc_rings(&c->alarm, event))
        tick(lp, state, event->time, saved);
    else if (event->size == 0)
        return;
    else if (signal->type == ES_MC_PACKET)
        es_mc_push(lp, signal->channel == ES_MC_REQUESTS ? c->requests : c->replies,
                   ES_MC_PACKET_SLOTS, signal->message, event->time + ES_MC_LOOKUP);
    else
        es_mc_add_credit(lp, &c->credits[signal->channel], ES_MC_PACKET_SLOTS);
    es_mc_wake(lp, &c->alarm, next_send(es_params(lp), c, INFINITY));
}

static void reverse(es_lp *lp, void *state, const es_event *event)
{
    (void)lp;
    es_mc_slice *const slice = state;
    const undo *const saved = event->undo;
    slice->control = saved->control;
    if (saved->set_number > 0)
        slice->sets[saved->set_number - 1] = saved->set;
}

static double forecast(es_lp *lp, const void *state, uint64_t target, double input)
{
    (void)target;
    return es_mc_earlier(next_send(es_params(lp), state, input), input + ES_MC_LOOKUP);
}

static void finish(es_lp *lp, const void *state)
{
    const es_mc_slice_control *const c = state;
    es_record_many(lp, "l2_miss_rate", (double)c->misses, (double)c->lookups);
}

es_lp_type es_mc_slice_type(const es_mc_params *p)
{
    return (es_lp_type){.name = "L2 slice",
                        .state_size = sizeof(es_mc_slice) + p->l2_sets * sizeof(es_mc_l2_set),
                        .undo_size = sizeof(undo),
                        .init = init,
                        .event = event,
                        .reverse = reverse,
                        .finish = finish,
                        .forecast = forecast};
}
