/* Withdrawing what undone events sent. Aggressive cancellation sends anti-messages at once.
 *
 * Under lazy cancellation, a rollback holds an LP's sends instead. If the LP makes the
 * very same send again, nothing needs to travel. A held send is cancelled once the LP has used its
 * sequence number for something else, or has passed the event that made it.
 *
 * That event is back in the queue meanwhile, so GVT cannot pass a held send. */
#include "protocols/timewarp/timewarp.h"

/* An LP's list is in order of sequence number, and so of cause. */
struct es_held_send {
    es_held_send *next;
    es_stamp cause;
    _Alignas(8) uint8_t message[];
};

static const es_message *message_of(const es_held_send *held)
{
    return es_message_at(held->message, 0);
}

/* Keeps an undone entry's sends, in case the LP makes them again. */
static void hold(es_warp *warp, const es_lp_record *record, const es_entry *entry)
{
    es_held_send **link = &warp->held[record->index];
    for (size_t at = 0, length = 0; at < entry->sent_size; at += length) {
        length = es_message_length(es_message_at(entry->sent, at));
        if (es_message_at(entry->sent, at)->control)
            continue;
        es_held_send *const held = es_memory_take(&warp->pe->memory, sizeof *held + length);
        held->next = *link;
        held->cause = entry->stamp;
        memcpy(held->message, entry->sent + at, length);
        *link = held;
        link = &held->next;
        warp->held_count++;
    }
}

static void send_anti(es_warp *warp, const es_message *message)
{
    es_message anti = {.stamp = message->stamp, .target = message->target};
    anti.stamp.tag--;
    ES_ASSERT(!es_stamp_before(&anti.stamp, &warp->pe->gvt));
    es_pe_route(warp->pe, &anti, 0);
    warp->pe->counters[ES_ANTI_MESSAGES]++;
}

void es_warp_withdraw_sends(es_warp *warp, const es_lp_record *record, const es_entry *entry)
{
    const es_pe *const pe = warp->pe;
    for (size_t at = 0; at < entry->sent_size;) {
        const es_message *const message = es_message_at(entry->sent, at);
        at += es_message_length(message);
        if (message->control) {
            es_pe_undo_effect(warp->pe, message);
            continue;
        }
        if (!warp->held)
            send_anti(warp, message);
        const uint32_t rank = es_mapping_rank(&pe->lps.mapping, message->target);
        for (uint32_t i = 0; rank != pe->rank && i < warp->policy_count; i++)
            if (warp->policies[i].undone_send)
                warp->policies[i].undone_send(warp->policies[i].self, rank);
    }
    if (warp->held)
        hold(warp, record, entry);
}

static void release_first(es_warp *warp, es_held_send **list)
{
    es_held_send *const held = *list;
    *list = held->next;
    es_memory_give(&warp->pe->memory, held, sizeof *held + es_message_length(message_of(held)));
    warp->held_count--;
}

static void cancel_first(es_warp *warp, es_held_send **list)
{
    send_anti(warp, message_of(*list));
    release_first(warp, list);
}

static bool repeats(const es_message *message, const es_message *held)
{
    es_stamp stamp = message->stamp;
    stamp.tag = held->stamp.tag;
    return es_stamp_equal(&stamp, &held->stamp) && message->target == held->target &&
           message->size == held->size &&
           memcmp(message->payload, held->payload, message->size) == 0;
}

void es_lazy_route(es_warp *warp, const es_lp_record *record, es_outbox *outbox)
{
    es_held_send **const list = &warp->held[record->index];
    for (size_t at = 0; at < outbox->used;) {
        es_message *const message = (es_message *)(void *)(outbox->bytes + at);
        const size_t length = es_message_length(message);
        if (message->control) {
            es_pe_stage_effect(warp->pe, message);
            /* Some may be the timer's own, and it will never come to the front to expire them. */
            while (message->control == ES_EFFECT_CANCEL && *list)
                cancel_first(warp, list);
        } else if (*list && repeats(message, message_of(*list))) {
            message->stamp.tag = message_of(*list)->stamp.tag;
            release_first(warp, list);
            warp->sends_kept++;
        } else {
            while (*list && message_of(*list)->stamp.seq <= message->stamp.seq)
                cancel_first(warp, list);
            es_pe_route_all(warp->pe, outbox->bytes + at, length, true);
        }
        at += length;
    }
}

void es_lazy_expire(es_warp *warp, const es_lp_record *record, const es_stamp *stamp)
{
    es_held_send **const list = &warp->held[record->index];
    while (*list && !es_stamp_before(stamp, &(*list)->cause))
        cancel_first(warp, list);
}

void es_lazy_cancel_all(es_warp *warp)
{
    for (uint64_t index = 0; warp->held_count > 0; index++)
        while (warp->held[index])
            cancel_first(warp, &warp->held[index]);
}
