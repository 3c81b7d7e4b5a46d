#include "test/unit/chip_audit.h"

#include "driver/settings.h"
#include "engine/handler/handler.h"
#include "engine/model/links.h"
#include "engine/model/setup.h"
#include "models/models.h"
#include "models/multicore/core.h"
#include "models/multicore/interface.h"
#include "models/multicore/memory.h"
#include "models/multicore/router.h"
#include "models/multicore/slice.h"
#include "test/suite.h"

/* Check's own assertions write to a file each time they pass. */
#define require(condition, ...)                                                                    \
    do {                                                                                           \
        if (!(condition))                                                                          \
            ck_abort_msg(__VA_ARGS__);                                                             \
    } while (0)

typedef struct promise {
    uint64_t target;
    double made, input, time;
} promise;

typedef struct watched {
    const void *state;
    uint32_t coming[ES_MC_FLIT_CREDIT + 1][ES_MC_CHANNELS]; /* signals on their way to it */
    GArray *promises;
} watched;

static struct {
    const es_setup *setup;
    const es_mc_params *p;
    es_lp_type types[ES_MC_PARTS]; /* the model's own */
    watched *lps;
    double now;
    chip_findings found;
} audit;

static const void *state_of(es_mc_part part, uint32_t node)
{
    return audit.lps[es_mc_id(audit.p, part, node)].state;
}

/* ---- Coherence ---- */

static bool is_readable(es_mc_copy copy)
{
    return copy.holding != ES_MC_INVALID && copy.holding != ES_MC_FETCHING;
}

static void check_directory(uint32_t core, uint32_t line)
{
    const es_mc_slice *const home = state_of(ES_MC_SLICE, es_mc_home(audit.p, line));
    const uint32_t set = es_mc_l2_index(audit.p, line);
    bool probing = false;
    for (uint32_t i = 0; i < ES_MC_TRANSACTIONS; i++)
        probing |=
            home->control.transactions[i].awaited > 0 && home->control.transactions[i].set == set;
    for (uint32_t way = 0; way < ES_MC_WAYS; way++) {
        const es_mc_entry *const entry = &home->sets[set].ways[way];
        if (entry->valid && entry->line == line && (probing || entry->holders >> core & 1))
            return;
    }
    ck_abort_msg("at %g the directory does not know that core %u has line %u", audit.now, core,
                 line);
}

static void check_copy(uint32_t core, uint32_t set, es_mc_copy copy)
{
    const bool writable = copy.holding == ES_MC_EXCLUSIVE || copy.holding == ES_MC_MODIFIED;
    const es_mc_core_control *const own = state_of(ES_MC_CORE, core);
    const es_mc_message command = own->commands->message;
    audit.found.written_lines += writable;
    audit.found.lost_upgrades += copy.holding == ES_MC_UPGRADING &&
                                 command.kind == ES_MC_INVALIDATE && command.line == copy.line;
    for (uint32_t other = 0; other < audit.p->cores; other++) {
        const es_mc_core *const rival = state_of(ES_MC_CORE, other);
        for (uint32_t way = 0; other != core && way < ES_MC_WAYS; way++) {
            const es_mc_copy second = rival->sets[set].ways[way];
            if (!is_readable(second) || second.line != copy.line)
                continue;
            require(!writable, "at %g core %u may write line %u, which core %u may read", audit.now,
                    core, (unsigned)copy.line, other);
            audit.found.shared_lines++;
        }
    }
    check_directory(core, copy.line);
}

static void check_core(uint32_t node)
{
    const es_mc_core *const core = state_of(ES_MC_CORE, node);
    for (uint32_t set = 0; set < audit.p->l1_sets; set++)
        for (uint32_t way = 0; way < ES_MC_WAYS; way++)
            if (is_readable(core->sets[set].ways[way]))
                check_copy(node, set, core->sets[set].ways[way]);

    const es_mc_core_control *const c = &core->control;
    audit.found.crossed_writebacks += c->writeback.holding == ES_MC_SURRENDERED;
    audit.found.full_writeback_buffers += c->awaits_writeback;
    audit.found.longest_miss = MAX(audit.found.longest_miss, audit.now - c->missed_at);
}

/* ---- Credits ---- */

typedef struct channel_end {
    uint64_t id;
    uint32_t channel;
    uint32_t count; /* the sender's credits, or the receiver's slots in use */
} channel_end;

/* Each slot is a credit with the sender, a signal on its way, in use, or a credit on its way. */
static void check_channel(es_mc_signal_type type, uint32_t slots, channel_end from, channel_end to)
{
    const uint32_t total = from.count + audit.lps[to.id].coming[type][to.channel] + to.count +
                           audit.lps[from.id].coming[type + 1][from.channel];
    require(total == slots, "at %g channel %u from LP %u to LP %u has %u credits in all, not %u",
            audit.now, from.channel, (unsigned)from.id, (unsigned)to.id, total, slots);
    audit.found.spent_packet_credits += type == ES_MC_PACKET && from.count == 0;
    audit.found.spent_flit_credits += type == ES_MC_FLIT && from.count == 0;
}

static uint32_t filled(const es_mc_slot *queue, uint32_t slots)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < slots; i++)
        count += queue[i].message.kind != ES_MC_NOTHING;
    return count;
}

static void check_packets(uint32_t node, es_mc_net net, const uint8_t *credits,
                          const es_mc_slot *inbox)
{
    const uint64_t id = es_mc_id(audit.p, ES_MC_INTERFACE, node);
    const es_mc_passage *const way = &((const es_mc_interface *)audit.lps[id].state)->nets[net];
    const uint32_t slots = es_mc_terminal_slots(audit.p, node);
    if (credits)
        check_channel(ES_MC_PACKET, ES_MC_PACKET_SLOTS,
                      (channel_end){es_mc_producer(audit.p, node, net), net, credits[net]},
                      (channel_end){id, net, filled(way->outbound, ES_MC_PACKET_SLOTS)});
    if (inbox)
        check_channel(ES_MC_PACKET, slots, (channel_end){id, net, way->packet_credits},
                      (channel_end){es_mc_consumer(audit.p, node, net), net, filled(inbox, slots)});
}

static void check_terminals(uint32_t node)
{
    if (node == audit.p->cores) {
        const es_mc_memory *const memory = state_of(ES_MC_MEMORY, node);
        check_packets(node, ES_MC_COMMANDS, NULL, memory->commands);
        check_packets(node, ES_MC_REPLIES, memory->credits, NULL);
        return;
    }
    const es_mc_core_control *const core = state_of(ES_MC_CORE, node);
    const es_mc_slice_control *const slice = state_of(ES_MC_SLICE, node);
    check_packets(node, ES_MC_REQUESTS, core->credits, slice->requests);
    check_packets(node, ES_MC_COMMANDS, slice->credits, core->commands);
    check_packets(node, ES_MC_REPLIES, core->credits, slice->replies);
}

static void check_router(uint32_t node)
{
    const uint64_t id = es_mc_id(audit.p, ES_MC_ROUTER, node);
    const es_mc_router *const router = audit.lps[id].state;
    for (uint32_t channel = 0; channel < ES_MC_CHANNELS; channel++) {
        const es_mc_port port = channel / ES_MC_PORT_CHANNELS;
        const uint64_t next = es_mc_neighbour(audit.p, node, port);
        const uint32_t far = es_mc_far_channel(channel);
        const channel_end output = {id, channel, router->credits[channel]};
        const channel_end input = {id, channel, router->inputs[channel].held};
        audit.found.wrapped_flits += channel % ES_MC_LANES * input.count;
        if (port != ES_MC_LOCAL) {
            const es_mc_router *const other = audit.lps[next].state;
            check_channel(ES_MC_FLIT, ES_MC_FLIT_SLOTS, output,
                          (channel_end){next, far, other->inputs[far].held});
        } else if (node <= audit.p->cores && channel % ES_MC_LANES == 0) {
            const es_mc_interface *const interface = audit.lps[next].state;
            const es_mc_passage *const way = &interface->nets[channel / ES_MC_LANES];
            check_channel(ES_MC_FLIT, ES_MC_FLIT_SLOTS, output,
                          (channel_end){next, far, way->held});
            check_channel(ES_MC_FLIT, ES_MC_FLIT_SLOTS, (channel_end){next, far, way->flit_credits},
                          input);
        }
    }
}

static void check_chip(void)
{
    for (uint32_t node = 0; node < audit.p->width * audit.p->height; node++) {
        if (node < audit.p->cores)
            check_core(node);
        if (node <= audit.p->cores)
            check_terminals(node);
        check_router(node);
    }
}

/* ---- Forecasts ---- */

static void drop_promises(watched *own, bool had_input)
{
    for (guint i = own->promises->len; i-- > 0;) {
        const promise *const old = &g_array_index(own->promises, promise, i);
        if (old->time < audit.now || (had_input && audit.now < old->input))
            g_array_remove_index_fast(own->promises, i);
    }
}

static void hold_to_promises(const watched *own, uint64_t id, uint64_t target)
{
    for (guint i = 0; i < own->promises->len; i++) {
        const promise *const old = &g_array_index(own->promises, promise, i);
        if (old->target != target)
            continue;
        require(old->time <= audit.now,
                "LP %u sent to LP %u at %g; at %g it forecast %g, given no input before %g",
                (unsigned)id, (unsigned)target, audit.now, old->made, old->time, old->input);
        audit.found.exact_forecasts += old->time > old->made + 1;
    }
}

static void make_promises(es_lp *lp, watched *own, const es_lp_type *type)
{
    static const double quiet[] = {0, 1, 4, INFINITY};
    const GArray *const links = lp->lps->links;
    for (guint at = es_links_first(links, es_id(lp)); at < links->len; at++) {
        const es_link *const link = &g_array_index(links, es_link, at);
        if (link->from != es_id(lp))
            break;
        for (size_t i = 0; i < G_N_ELEMENTS(quiet); i++) {
            promise made = {.target = link->to, .made = audit.now, .input = audit.now + quiet[i]};
            made.time = type->forecast(lp, own->state, link->to, made.input);
            g_array_append_val(own->promises, made);
        }
    }
}

/* ---- The model, with its handlers wrapped ---- */

static const es_lp_type *type_of(const es_lp *lp)
{
    return &audit.types[es_setup_type_of(audit.setup, es_id(lp))];
}

static void init(es_lp *lp, void *state)
{
    watched *const own = &audit.lps[es_id(lp)];
    own->state = state;
    own->promises = g_array_new(FALSE, FALSE, sizeof(promise));
    type_of(lp)->init(lp, state);
}

static void event(es_lp *lp, void *state, const es_event *event)
{
    watched *const own = &audit.lps[es_id(lp)];
    if (event->time > audit.now)
        check_chip();
    audit.now = event->time;
    const es_mc_signal *signal = event->payload;
    if (event->size > 0)
        own->coming[signal->type][signal->channel]--;
    drop_promises(own, event->size > 0);

    type_of(lp)->event(lp, state, event);

    for (size_t at = 0; at < lp->outbox.used;) {
        const es_message *const sent = es_message_at(lp->outbox.bytes, at);
        at += es_message_length(sent);
        if (sent->size == 0)
            continue;
        signal = (const void *)sent->payload;
        audit.lps[sent->target].coming[signal->type][signal->channel]++;
        hold_to_promises(own, es_id(lp), sent->target);
    }
    make_promises(lp, own, type_of(lp));
}

static void setup(es_setup *model, void *params)
{
    es_multicore.setup(model, params);
    ck_assert_uint_eq(model->types->len, ES_MC_LOAD);
    audit.setup = model;
    audit.p = params;
    audit.lps = g_new0(watched, model->lp_count);
    for (guint part = 0; part < model->types->len; part++) {
        es_lp_type *const type = &g_array_index(model->types, es_lp_type, part);
        audit.types[part] = *type;
        type->init = init;
        type->event = event;
    }
}

chip_findings audit_chip(const char *settings)
{
    memset(&audit, 0, sizeof audit);
    es_model model = es_multicore;
    model.setup = setup;
    const es_model *const models[] = {&model, NULL};
    g_autoptr(es_config) config = es_settings_new(models, NULL);
    g_auto(GStrv) words = g_strsplit_set(settings, " =", -1);
    for (char **word = words; *word; word += 2)
        ck_assert(es_config_assign(config, word[0], word[1], NULL));
    es_job job = {.comm = MPI_COMM_SELF};
    ck_assert(es_settings_choose(config, models, 1, &job, NULL));
    es_sim *const sim = es_sim_open(&job, NULL);
    ck_assert_ptr_nonnull(sim);

    /* A deadlock of the whole chip would leave no events. */
    ck_assert_str_eq(es_sim_run(sim)->stop_reason, "end time reached");

    for (uint64_t id = 0; id < audit.setup->lp_count; id++)
        g_array_unref(audit.lps[id].promises);
    g_free(audit.lps);
    es_sim_close(sim);
    return audit.found;
}
