/* Editing the pending events, in a GVT hook. The model may hold those that it takes for as long as
 * it likes, and put them back at another time. */
#include "compat/console.h"
#include "compat/directory.h"
#include "compat/hook.h"
#include "compat/send.h"
#include "engine/run/internal.h"

typedef struct held_event {
    tw_event event; /* first, so that a pointer to either serves for both */
    es_stamp stamp;
    uint32_t handle;
    _Alignas(8) uint8_t message[];
} held_event;

tw_event *tw_pq_dequeue(G_GNUC_UNUSED tw_pq *queue)
{
    es_ross_require_hook("tw_pq_dequeue");
    es_ross_sends_route();
    es_pe *const pe = &es_ross.sim->pe;
    const es_pending *const first = es_sim_first_pending(es_ross.sim);
    if (!first)
        return NULL;
    tw_lp *const lp = es_ross_lp_in_order(es_lps_at(&pe->lps, first->lp)->index);
    held_event *const held = g_malloc0(sizeof *held + es_ross.message_size);
    *held = (held_event){.event = {.recv_ts = first->stamp.time,
                                   .es_message = held->message,
                                   .es_status = ES_ROSS_HELD,
                                   .dest_lp = lp,
                                   .dest_lpid = lp->gid},
                         .stamp = first->stamp,
                         .handle = first->lp};
    memcpy(held->message, es_pending_payload(first), first->size);
    es_pe_discard(pe, first);
    return &held->event;
}

static held_event *held_event_of(const char *function, tw_event *event)
{
    es_ross_require_hook(function);
    if (!event || event->es_status != ES_ROSS_HELD)
        es_ross_abort("%s takes only an event that came from tw_pq_dequeue", function);
    return (held_event *)event;
}

void tw_pq_enqueue(G_GNUC_UNUSED tw_pq *queue, tw_event *event)
{
    g_autofree held_event *held = held_event_of("tw_pq_enqueue", event);
    es_pe *const pe = &es_ross.sim->pe;
    if (!(event->recv_ts >= pe->leg_start))
        es_ross_abort("in the GVT hook at %.15g, tw_pq_enqueue was given an event for the earlier "
                      "time %.15g",
                      g_tw_pe->GVT, event->recv_ts);
    if (event->dest_lp != es_ross_lp_in_order(es_lps_at(&pe->lps, held->handle)->index))
        es_ross_abort("tw_pq_enqueue was given an event whose dest_lp was changed, which is not "
                      "supported");
    held->stamp.time = fabs(event->recv_ts);
    if (held->stamp.time < pe->first_end)
        es_pe_requeue(pe, &held->stamp, held->handle, held->message,
                      (uint32_t)es_ross.message_size);
    else
        pe->beyond_end++;
}

void tw_event_free(G_GNUC_UNUSED tw_pe *pe, tw_event *event)
{
    g_free(held_event_of("tw_event_free", event));
}

/* ROSS's table finds the event that an anti-message cancels. Here the queue's order does that. */
void tw_hash_insert(G_GNUC_UNUSED void *table, G_GNUC_UNUSED tw_event *event,
                    G_GNUC_UNUSED long sender)
{
}

tw_event *tw_hash_remove(G_GNUC_UNUSED void *table, tw_event *event, G_GNUC_UNUSED long sender)
{
    return event;
}
