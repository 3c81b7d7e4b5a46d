#include "models/multicore/wire.h"

#include <inttypes.h>
#include <string.h>

enum {
    KEY_TICK,
    KEY_SIGNAL
};

void es_mc_push(es_lp *lp, es_mc_slot *queue, uint32_t slots, es_mc_message message, double due)
{
    uint32_t at = 0;
    while (at < slots && queue[at].message.kind != ES_MC_NOTHING)
        at++;
    if (at < slots)
        queue[at] = (es_mc_slot){.message = message, .due = due};
    else
        es_fail(lp, "a message for line %" PRIu32 " found its buffer full", message.line);
}

es_mc_message es_mc_pop(es_mc_slot *queue, uint32_t slots)
{
    const es_mc_message head = queue->message;
    memmove(queue, queue + 1, (slots - 1) * sizeof *queue);
    queue[slots - 1] = (es_mc_slot){0};
    return head;
}

void es_mc_send(es_lp *lp, uint64_t target, es_mc_signal_type type, uint32_t channel,
                es_mc_message message)
{
    const es_mc_signal signal = {
        .message = message, .type = (uint16_t)type, .channel = (uint16_t)channel};
    es_send_keyed(lp, target, 1, KEY_SIGNAL, &signal, sizeof signal);
}

void es_mc_post(es_lp *lp, es_mc_message message, uint8_t *credits)
{
    const es_mc_net net = es_mc_net_of(message);
    credits[net]--;
    es_mc_send(lp, es_mc_id(es_params(lp), ES_MC_INTERFACE, message.source), ES_MC_PACKET, net,
               message);
}

es_mc_message es_mc_take(es_lp *lp, es_mc_slot *inbox, uint32_t slots)
{
    const es_mc_message message = es_mc_pop(inbox, slots);
    es_mc_send(lp, es_mc_id(es_params(lp), ES_MC_INTERFACE, message.target), ES_MC_PACKET_CREDIT,
               es_mc_net_of(message), (es_mc_message){0});
    return message;
}

void es_mc_add_credit(es_lp *lp, uint8_t *credits, uint32_t slots)
{
    if (*credits < slots)
        ++*credits;
    else
        es_fail(lp, "it was given a credit that it had not spent");
}

bool es_mc_admit_flit(es_lp *lp, es_mc_message flit, es_mc_message *packet, uint32_t held,
                      uint32_t gone)
{
    if (packet->kind == ES_MC_NOTHING)
        *packet = flit;
    const bool fits = memcmp(packet, &flit, sizeof flit) == 0 && held < ES_MC_FLIT_SLOTS &&
                      held + gone < es_mc_flits(flit);
    if (!fits)
        es_fail(lp, "a flit for line %" PRIu32 " found its channel full or taken", flit.line);
    return fits;
}

void es_mc_wake(es_lp *lp, double *alarm, double time)
{
    if (time >= *alarm)
        return;
    const double now = es_now(lp);
    const double tick = es_mc_later(time, now + 1);
    if (tick < *alarm) {
        *alarm = tick;
        es_send_keyed(lp, es_id(lp), tick - now, KEY_TICK, NULL, 0);
    }
}
