#include "compat/send.h"

#include "compat/clcg4.h"
#include "compat/console.h"
#include "compat/directory.h"
#include "compat/draft.h"
#include "engine/run/internal.h"

typedef es_ross_draft draft;

/* The message follows it, padded to whole words. */
typedef struct deferred_letter {
    es_ross_letter letter;
    uint64_t earlier; /* the sender's letter before this, plus one */
} deferred_letter;

/* The first `used` are the running handler's. The rest wait to be used again. */
static struct {
    draft **all;
    size_t used, count;
    bool at_once; /* some of them arrive at the time of their cause */
} drafts;

static struct {
    GArray *letters;
    uint32_t *latest; /* by sender: its last letter, plus one */
    uint64_t replayed_lps;
} deferred;

static draft *new_draft(void)
{
    return g_malloc0(sizeof(draft) + es_padded(es_ross.message_size));
}

static G_GNUC_NO_INLINE void add_drafts(void)
{
    drafts.count = 2 * drafts.used + 1;
    drafts.all = g_renew(draft *, drafts.all, drafts.count);
    for (size_t i = drafts.used; i < drafts.count; i++)
        drafts.all[i] = new_draft();
}

/* Every check, for the events that the quick one in `create` does not pass. */
static G_GNUC_NO_INLINE bool admit(const tw_lp *sender, double offset)
{
    const es_ross_stage stage = es_ross.stage;
    if (stage == ES_ROSS_REVERSING || stage == ES_ROSS_COMMITTING)
        es_ross_fail("LP %" PRIu64 " created an event in its %s handler", sender->gid,
                     stage == ES_ROSS_REVERSING ? "reverse" : "commit");
    else if (!(offset >= 0))
        es_ross_fail("LP %" PRIu64 " created an event with an offset of %.15g; the least is 0",
                     sender->gid, offset);
    else if (stage == ES_ROSS_FORWARD && sender != es_ross.event.dest_lp)
        es_ross_fail("an event's sender must be the LP that is running, not LP %" PRIu64,
                     sender->gid);
    else if (stage == ES_ROSS_PAUSED && tw_now(sender) + offset < es_ross.sim->pe.leg_start)
        es_ross_fail("in the GVT hook at %.15g, LP %" PRIu64 " created an event for the earlier "
                     "time %.15g; offsets count from lp->kp->last_time, so set that to pe->GVT",
                     g_tw_pe->GVT, sender->gid, tw_now(sender) + offset);
    else
        return stage != ES_ROSS_FINISHED;
    return false;
}

/* Returns whether the event is to be delivered. */
ES_INLINE bool address(draft *made, tw_lpid target, double offset, tw_lp *sender, double priority)
{
    const bool forward = es_ross.stage == ES_ROSS_FORWARD;
    if (ES_UNLIKELY(!(forward && offset >= 0 && sender == es_ross.event.dest_lp)) &&
        !admit(sender, offset))
        return false;

    const double draw = es_clcg4_next(es_ross_lp_of(sender)->ties);
    const bool past_end = made->event.recv_ts >= g_tw_ts_end;
    if (ES_LIKELY(forward)) {
        es_ross.undo->created++;
        es_ross.undo->past_end += past_end;
    } else {
        es_ross.past_end += past_end;
    }
    made->sender = sender;
    made->letter = (es_ross_letter){.target = es_ross_id_of(target),
                                    .time = made->event.recv_ts,
                                    .offset = offset,
                                    .order = es_ross_root(priority, draw)};
    return !past_end;
}

ES_INLINE tw_event *create(tw_lpid target, double offset, tw_lp *sender, double priority)
{
    if (ES_UNLIKELY(drafts.used == drafts.count))
        add_drafts();
    draft *const made = drafts.all[drafts.used++];
    made->event.recv_ts = tw_now(sender) + offset;
    made->event.dest_lpid = target;
    const bool open = address(made, target, offset, sender, priority);
    made->event.es_status = open ? ES_ROSS_OPEN : ES_ROSS_DISCARDED;

    const size_t size = es_padded(es_ross.message_size);
    if (size == sizeof(uint64_t)) /* inlined, where a call would dominate */
        made->event.es_message = memset(made + 1, 0, sizeof(uint64_t));
    else if (es_ross.pool && open)
        made->event.es_message = memset(es_memory_take(es_ross.pool, size), 0, size);
    else
        made->event.es_message = memset(made + 1, 0, size);
    return &made->event;
}

tw_event *tw_event_new(tw_lpid target, tw_stime offset, tw_lp *sender)
{
    return create(target, offset, sender, 1);
}

tw_event *tw_event_new_user_prio(tw_lpid target, tw_stime offset, tw_lp *sender, tw_stime priority)
{
    if (ES_UNLIKELY(!(priority >= 0 && priority <= 1))) {
        es_ross_fail("LP %" PRIu64 " gave an event the priority %.15g, which is not from 0 to 1",
                     sender->gid, priority);
        priority = 1;
    }
    return create(target, offset, sender, fabs(priority));
}

void *(tw_event_data)(tw_event *event)
{
    return tw_event_data(event);
}

static G_GNUC_NO_INLINE void refuse(const tw_event *event)
{
    const draft *const made = (const draft *)event;
    if (event->es_status == ES_ROSS_ABANDONED)
        es_ross_fail("an event must be sent by the handler that created it");
    else if (event->es_status != ES_ROSS_OPEN)
        es_ross_fail("an event was sent twice");
    else if (made->letter.target >= es_ross_all.count)
        es_ross_fail("LP %" PRIu64 " sent an event to the gid %" PRIu64 ", which no LP has",
                     made->sender->gid, event->dest_lpid);
    else if (event->recv_ts != made->letter.time)
        es_ross_fail("an event's recv_ts was changed, which is not supported");
    else
        es_ross_fail("LP %" PRIu64 " sent an event with an offset of %.15g, %s the lookahead of "
                     "%.15g that a conservative run needs (g_tw_lookahead, or --cons-lookahead)",
                     made->sender->gid, made->letter.offset,
                     made->letter.offset < g_tw_lookahead ? "below" : "which rounding takes below",
                     g_tw_lookahead);
}

/* Arrival times are compared, as in the engine, so an offset equal to the lookahead passes. */
static bool may_send(const draft *made)
{
    const double now = tw_now(made->sender);
    const double time = made->letter.time;
    return made->letter.target < es_ross_all.count && made->event.recv_ts == time &&
           (g_tw_synchronization_protocol != CONSERVATIVE ||
            (time >= now + g_tw_lookahead && (time > now || g_tw_lookahead == 0)));
}

void tw_event_send(tw_event *event)
{
    if (ES_LIKELY(event->es_status == ES_ROSS_OPEN && may_send((draft *)event))) {
        event->es_status = ES_ROSS_SENT;
        drafts.at_once |= event->recv_ts == es_ross.event.recv_ts;
    } else if (event->es_status != ES_ROSS_DISCARDED) {
        refuse(event);
    }
}

/* One size serves all of a model's kinds of message, so most end in many zeros. */
static size_t trimmed_size(const void *message)
{
    const uint64_t *const first = message;
    const uint64_t *end = first + es_padded(es_ross.message_size) / sizeof *first;
    while (end - first >= 8 &&
           !(end[-1] | end[-2] | end[-3] | end[-4] | end[-5] | end[-6] | end[-7] | end[-8]))
        end -= 8;
    return MIN((size_t)(end - first) * sizeof *first, es_ross.message_size);
}

static bool is_local(const es_lp *context, uint64_t target)
{
    return es_mapping_index(&context->lps->mapping, target) < context->lps->mapping.count;
}

/* A `pooled` message becomes the engine's, or is freed. */
ES_INLINE void post(es_lp *context, const es_ross_letter *letter, void *message, bool pooled)
{
    es_lp_record *const record = context->record;
    const es_stamp stamp =
        es_ross_stamp(letter->time, &letter->order, record->id, record->cursor.sends++);
    const bool handed = pooled && es_ross.message_size > context->most_in_outbox &&
                        (!es_ross.undoes || is_local(context, letter->target));
    const size_t size = pooled && !handed ? trimmed_size(message) : es_ross.message_size;
    void *const payload =
        es_lp_add_send(context, stamp, letter->target, size, handed ? message : NULL);
    if (payload)
        es_ross_copy_message(payload, message, size);
    if (pooled && !handed)
        es_memory_give(es_ross.pool, message, es_ross.message_size);
    if (ES_UNLIKELY(es_lp_may_round(context, letter->offset)))
        es_lp_note_rounding(context, letter->offset);
}

/* The model may still hold an event that it did not send, so that one is never used again. */
static inline void retire_if_open(size_t index)
{
    if (ES_UNLIKELY(drafts.all[index]->event.es_status == ES_ROSS_OPEN)) {
        drafts.all[index]->event.es_status = ES_ROSS_ABANDONED;
        drafts.all[index] = new_draft();
    }
}

void es_ross_sends_post(es_lp *context)
{
    if (drafts.at_once) {
        drafts.at_once = false;
        es_ross_place_in_tree(context, drafts.all, drafts.used);
    }
    for (size_t i = 0; i < drafts.used; i++) {
        const draft *const made = drafts.all[i];
        if (ES_LIKELY(made->event.es_status == ES_ROSS_SENT))
            post(context, &made->letter, made->event.es_message, es_ross.pool);
        else
            retire_if_open(i);
    }
    drafts.used = 0;
}

void es_ross_sends_forget(void)
{
    for (size_t i = 0; i < drafts.used; i++)
        retire_if_open(i);
    drafts.used = 0;
    drafts.at_once = false;
}

void es_ross_sends_route(void)
{
    es_pe *const pe = &es_ross.sim->pe;
    for (size_t i = 0; i < drafts.used; i++) {
        draft *const made = drafts.all[i];
        if (made->event.es_status != ES_ROSS_SENT)
            continue;
        made->event.es_status = ES_ROSS_ROUTED;
        const uint64_t index = es_mapping_index(&pe->lps.mapping, es_ross_id_of(made->sender->gid));
        es_lp_attach(&pe->lp, es_lps_by_index(&pe->lps, index), pe->leg_start, ES_IN_ENGINE);
        es_outbox_empty(&pe->lp.outbox);
        post(&pe->lp, &made->letter, made->event.es_message, false);
        es_pe_stop_on_error(pe);
        es_pe_route_all(pe, pe->lp.outbox.bytes, pe->lp.outbox.used, false);
    }
}

static deferred_letter *deferred_at(size_t index)
{
    return (void *)(deferred.letters->data + index * g_array_get_element_size(deferred.letters));
}

void es_ross_sends_defer(void)
{
    const size_t size = es_padded(es_ross.message_size);
    if (!deferred.letters) {
        deferred.letters = g_array_new(FALSE, FALSE, (guint)(sizeof(deferred_letter) + size));
        deferred.latest = g_new0(uint32_t, es_ross_all.local_count);
    }
    for (size_t i = 0; i < drafts.used; i++) {
        const draft *const made = drafts.all[i];
        if (made->event.es_status != ES_ROSS_SENT)
            continue;
        g_array_set_size(deferred.letters, deferred.letters->len + 1);
        deferred_letter *const kept = deferred_at(deferred.letters->len - 1);
        *kept = (deferred_letter){made->letter, deferred.latest[made->sender->id]};
        memcpy(kept + 1, made->event.es_message, size);
        deferred.latest[made->sender->id] = deferred.letters->len;
    }
    es_ross_sends_forget();
}

bool es_ross_sends_wait_at(double time)
{
    for (size_t i = 0; i < deferred.letters->len; i++)
        if (deferred_at(i)->letter.time == time)
            return true;
    return false;
}

void es_ross_sends_replay(es_lp *context, const tw_lp *sender)
{
    for (uint64_t next = deferred.latest[sender->id]; next > 0;) {
        deferred_letter *const kept = deferred_at(next - 1);
        post(context, &kept->letter, kept + 1, false);
        next = kept->earlier;
    }
    if (++deferred.replayed_lps == es_ross_all.local_count) {
        g_clear_pointer(&deferred.letters, g_array_unref);
        g_clear_pointer(&deferred.latest, g_free);
    }
}
