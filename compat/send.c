#include "compat/send.h"

#include "compat/clcg4.h"
#include "compat/console.h"
#include "compat/directory.h"
#include "driver/console.h"
#include "engine/handler/handler.h"

/* ROSS orders ties by priority, then by a draw from the sender's hidden stream. The engine orders
 * them by depth, then by key. So the leading 42 bits of the priority fill the depth and the top of
 * the key, and the draw fills the rest. That leaves half of the depths for zero-delay chains. */
enum {
    DROPPED_PRIORITY_BITS = 20,
    DRAW_BITS = 53,
    PRIORITY_BITS_IN_KEY = 64 - DRAW_BITS,
    REMEMBERED_PRIORITIES = 64
};

/* The message follows it, padded to whole words. */
typedef struct letter {
    uint64_t target; /* an id */
    double offset;
    uint64_t key;
    uint32_t depth;
    uint32_t earlier; /* once deferred: the sender's letter before this, plus one */
} letter;

typedef enum draft_status {
    OPEN,
    DISCARDED, /* past the end, or refused: sending it does nothing */
    SENT,
    ABANDONED /* its handler returned without sending it */
} draft_status;

typedef struct draft {
    tw_event event; /* first, so that a pointer to either serves for both */
    draft_status status;
    uint32_t sender; /* an index */
    letter letter;
} draft;

/* The first `used` are the running handler's. The rest wait to be used again. */
static struct {
    draft **all;
    size_t used, count;
} drafts;

static struct {
    GArray *letters;
    uint32_t *latest; /* by sender: its last letter, plus one */
    uint64_t replayed_lps;
} deferred;

static draft *new_draft(void)
{
    draft *const made = g_malloc(sizeof *made + es_padded(es_ross.message_size));
    made->event.es_message = made + 1;
    return made;
}

static G_GNUC_NO_INLINE void add_drafts(void)
{
    drafts.count = 2 * drafts.used + 1;
    drafts.all = g_renew(draft *, drafts.all, drafts.count);
    for (size_t i = drafts.used; i < drafts.count; i++)
        drafts.all[i] = new_draft();
}

/* The message is cleared, because the digest covers every byte of it. */
static inline draft *take_draft(void)
{
    if (ES_UNLIKELY(drafts.used == drafts.count))
        add_drafts();
    draft *const taken = drafts.all[drafts.used++];
    if (es_padded(es_ross.message_size) == sizeof(uint64_t))
        memset(taken + 1, 0, sizeof(uint64_t));
    else
        memset(taken + 1, 0, es_padded(es_ross.message_size));
    return taken;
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
    else if (stage == ES_ROSS_FORWARD && sender != &es_ross.lp->model)
        es_ross_fail("an event's sender must be the LP that is running, not LP %" PRIu64,
                     sender->gid);
    else
        return stage != ES_ROSS_FINISHED;
    return false;
}

static inline tw_event *create(tw_lpid target, double offset, tw_lp *sender, double priority)
{
    draft *const made = take_draft();
    made->event.recv_ts = es_ross.event.recv_ts + offset;
    made->status = DISCARDED;
    const bool forward = es_ross.stage == ES_ROSS_FORWARD;
    if (ES_UNLIKELY(!(forward && offset >= 0 && sender == &es_ross.lp->model)) &&
        !admit(sender, offset))
        return &made->event;

    const double draw = es_clcg4_next(es_ross_lp_of(sender)->ties);
    const bool past_end = made->event.recv_ts >= g_tw_ts_end;
    if (ES_LIKELY(forward)) {
        es_ross.undo->created++;
        es_ross.undo->past_end += past_end;
    } else {
        es_ross.past_end += past_end;
    }
    if (past_end)
        return &made->event;

    const uint64_t rank = es_time_bits(priority) >> DROPPED_PRIORITY_BITS;
    made->sender = (uint32_t)sender->id;
    made->letter = (letter){.target = es_ross_id_of(target),
                            .offset = offset,
                            .key = rank << DRAW_BITS | (uint64_t)(int64_t)(draw * (0x1p53 - 1)),
                            .depth = (uint32_t)(rank >> PRIORITY_BITS_IN_KEY)};
    made->status = OPEN;
    if (ES_UNLIKELY(made->letter.target >= es_ross_all.count))
        made->letter.key = target; /* for the message, if it is ever sent */
    return &made->event;
}

tw_event *tw_event_new(tw_lpid target, tw_stime offset, tw_lp *sender)
{
    return create(target, offset, sender, 1);
}

/* Says so, once, if this priority and a recent one differ only in the bits that are dropped. */
static void compare_with_recent(double priority)
{
    static uint64_t recent[REMEMBERED_PRIORITIES] = {0};
    static bool said = false;
    const uint64_t bits = es_time_bits(priority);
    const uint64_t rank = bits >> DROPPED_PRIORITY_BITS;
    uint64_t *const other = &recent[es_hash_finish(rank) % REMEMBERED_PRIORITIES];
    if (*other != bits && *other >> DROPPED_PRIORITY_BITS == rank && !said) {
        es_say("note: the priority %.17g counts as equal to another that shares its first nine "
               "digits; ROSS would tell them apart",
               priority);
        said = true;
    }
    *other = bits;
}

tw_event *tw_event_new_user_prio(tw_lpid target, tw_stime offset, tw_lp *sender, tw_stime priority)
{
    if (!(priority >= 0 && priority <= 1)) {
        es_ross_fail("LP %" PRIu64 " gave an event the priority %.15g, which is not from 0 to 1",
                     sender->gid, priority);
        priority = 1;
    }
    compare_with_recent(fabs(priority));
    return create(target, offset, sender, fabs(priority));
}

void *tw_event_data(tw_event *event)
{
    return event->es_message;
}

static G_GNUC_NO_INLINE void refuse(const draft *event)
{
    if (&event->event == &es_ross.event || event->status == SENT)
        es_ross_fail("an event was sent twice");
    else if (event->status == ABANDONED)
        es_ross_fail("an event must be sent by the handler that created it");
    else if (event->letter.target >= es_ross_all.count)
        es_ross_fail("LP %" PRIu64 " sent an event to the gid %" PRIu64 ", which no LP has",
                     g_tw_lp[event->sender]->gid, event->letter.key);
    else if (event->event.recv_ts != es_ross.event.recv_ts + event->letter.offset)
        es_ross_fail("an event's recv_ts was changed, which is not supported");
    else
        es_ross_fail("LP %" PRIu64 " sent an event with an offset of %.15g, below the lookahead of "
                     "%.15g that a conservative run needs (g_tw_lookahead, or --cons-lookahead)",
                     g_tw_lp[event->sender]->gid, event->letter.offset, g_tw_lookahead);
}

/* Arrival times are compared, as in the engine, so rounding never breaks the lookahead. */
static bool may_send(const draft *event)
{
    const double now = es_ross.event.recv_ts;
    return event->status == OPEN && event->letter.target < es_ross_all.count &&
           event->event.recv_ts == now + event->letter.offset &&
           (g_tw_synchronization_protocol != CONSERVATIVE ||
            event->event.recv_ts >= now + g_tw_lookahead);
}

void tw_event_send(tw_event *event)
{
    draft *const sent = (draft *)event;
    if (ES_LIKELY(event != &es_ross.event && may_send(sent)))
        sent->status = SENT;
    else if (event == &es_ross.event || sent->status != DISCARDED)
        refuse(sent);
}

/* A zero-delay event keeps the depth that puts it after its cause, if that is the greater. */
static inline void post(es_lp *context, const letter *sent)
{
    const size_t at = context->outbox.used;
    es_send_keyed(context, sent->target, sent->offset, sent->key, sent + 1, es_ross.message_size);
    if (ES_LIKELY(context->outbox.used > at)) {
        es_message *const message = (void *)(context->outbox.bytes + at);
        message->stamp.depth = MAX(message->stamp.depth, sent->depth);
    }
}

/* The model may still hold an event that it did not send, so that one is never used again. */
static inline void retire_if_open(size_t index)
{
    if (ES_UNLIKELY(drafts.all[index]->status == OPEN)) {
        drafts.all[index]->status = ABANDONED;
        drafts.all[index] = new_draft();
    }
}

void es_ross_sends_post(es_lp *context)
{
    for (size_t i = 0; i < drafts.used; i++) {
        if (ES_LIKELY(drafts.all[i]->status == SENT))
            post(context, &drafts.all[i]->letter);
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
}

static size_t letter_size(void)
{
    return sizeof(letter) + es_padded(es_ross.message_size);
}

void es_ross_sends_defer(void)
{
    if (!deferred.letters) {
        deferred.letters = g_array_new(FALSE, FALSE, (guint)letter_size());
        deferred.latest = g_new0(uint32_t, es_ross_all.local_count);
    }
    for (size_t i = 0; i < drafts.used; i++) {
        draft *const event = drafts.all[i];
        if (event->status != SENT)
            continue;
        event->letter.earlier = deferred.latest[event->sender];
        g_array_append_vals(deferred.letters, &event->letter, 1);
        deferred.latest[event->sender] = deferred.letters->len;
    }
    es_ross_sends_forget();
}

void es_ross_sends_replay(es_lp *context, const tw_lp *sender)
{
    for (uint32_t next = deferred.latest[sender->id]; next > 0;) {
        const letter *const sent = (void *)(deferred.letters->data + (next - 1) * letter_size());
        post(context, sent);
        next = sent->earlier;
    }
    if (++deferred.replayed_lps == es_ross_all.local_count) {
        g_clear_pointer(&deferred.letters, g_array_unref);
        g_clear_pointer(&deferred.latest, g_free);
    }
}
