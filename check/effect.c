#include "check/effect.h"

#include <inttypes.h>

static const es_difference none = {.offset = ES_NO_OFFSET};

void es_effect_init(es_effect *effect)
{
    *effect = (es_effect){.saved = g_byte_array_sized_new(1), .sends = g_byte_array_sized_new(1)};
}

void es_effect_clear(es_effect *effect)
{
    g_byte_array_unref(effect->saved);
    g_byte_array_unref(effect->sends);
    g_free(effect->error);
}

void es_effect_keep_state(es_effect *effect, const es_lp *lp)
{
    effect->cursor = lp->record->cursor;
    effect->state_size = es_lps_type(lp->lps, lp->record)->state_size;
    g_byte_array_set_size(effect->saved, (guint)es_lps_saved_size(lp->lps, lp->record));
    es_lps_save(lp->lps, lp->record, effect->saved->data);
}

void es_effect_keep_outbox(es_effect *effect, const es_outbox *outbox)
{
    g_byte_array_set_size(effect->sends, 0);
    effect->results = 0;
    for (size_t at = 0, length = 0; at < outbox->used; at += length) {
        const es_message *const message = es_message_at(outbox->bytes, at);
        length = es_message_length(message);
        if (message->control)
            effect->results = es_hash_bytes(effect->results, message, length);
        else
            g_byte_array_append(effect->sends, outbox->bytes + at, (guint)length);
    }
}

void es_effect_hash_state(es_effect *effect, es_lp *lp)
{
    const es_lp_type *const type = es_lps_type(lp->lps, lp->record);
    lp->handler = ES_IN_HASH;
    effect->hash = type->hash ? type->hash(lp, lp->record->state)
                              : es_hash_bytes(0, lp->record->state, type->state_size);
}

es_fingerprint es_effect_fingerprint(const es_effect *effect)
{
    uint64_t sends = 0;
    for (size_t at = 0; at < effect->sends->len;) {
        const es_message *const message = es_message_at(effect->sends->data, at);
        at += es_message_length(message);
        sends = es_hash_word(sends, es_time_bits(message->stamp.time));
        sends = es_hash_word(es_hash_word(sends, message->stamp.key), message->target);
        sends = es_hash_bytes(sends, message->payload, message->size);
    }
    return (es_fingerprint){.state = effect->hash,
                            .sends = sends,
                            .draws = effect->cursor.draws,
                            .results = effect->results};
}

const char *es_effect_change(const es_effect *effect, const es_fingerprint *logged)
{
    const es_fingerprint now = es_effect_fingerprint(effect);
    return effect->error                    ? "whether it failed"
           : now.state != logged->state     ? "its state"
           : now.sends != logged->sends     ? "the events that it sent"
           : now.draws != logged->draws     ? "the number of its random draws"
           : now.results != logged->results ? ES_OTHER_EFFECTS
                                            : NULL;
}

uint64_t es_first_difference(const uint8_t *a, const uint8_t *b, size_t size)
{
    if (size == 0 || memcmp(a, b, size) == 0)
        return ES_NO_OFFSET;
    uint64_t offset = 0;
    while (a[offset] == b[offset])
        offset++;
    return offset;
}

G_GNUC_PRINTF(2, 3) static es_difference differ(uint64_t offset, const char *format, ...)
{
    es_difference difference = {.offset = offset};
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(difference.what, sizeof difference.what, format, arguments);
    va_end(arguments);
    return difference;
}

es_difference es_effect_compare_states(const es_effect *a, const es_effect *b)
{
    const uint64_t offset =
        es_first_difference(a->saved->data, b->saved->data, MIN(a->saved->len, b->saved->len));
    if (offset < a->state_size)
        return differ(offset, "byte %" PRIu64 " of its state", offset);
    if (offset != ES_NO_OFFSET || a->saved->len != b->saved->len)
        return differ(ES_NO_OFFSET, "its memory from es_alloc");
    return a->hash != b->hash ? differ(ES_NO_OFFSET, "the hash of its state") : none;
}

static es_difference compare_messages(const es_message *a, const es_message *b, uint32_t number)
{
    const char *const field = a->target != b->target           ? "target"
                              : a->stamp.time != b->stamp.time ? "delay"
                              : a->stamp.key != b->stamp.key   ? "key"
                              : a->size != b->size             ? "size"
                                                               : NULL;
    if (field)
        return differ(ES_NO_OFFSET, "the %s of its send number %u", field, number);
    const uint64_t offset = es_first_difference(a->payload, b->payload, a->size);
    return offset == ES_NO_OFFSET
               ? none
               : differ(offset, "byte %" PRIu64 " of the payload of its send number %u", offset,
                        number);
}

static es_difference compare_sends(const es_effect *a, const es_effect *b)
{
    if (a->cursor.sends != b->cursor.sends)
        return differ(ES_NO_OFFSET, "the number of events that it sent");
    uint32_t number = 0;
    for (size_t at = 0; at < a->sends->len;) {
        const es_message *const message = es_message_at(a->sends->data, at);
        const es_difference difference =
            compare_messages(message, es_message_at(b->sends->data, at), ++number);
        if (*difference.what)
            return difference;
        at += es_message_length(message);
    }
    return none;
}

es_difference es_effect_compare(const es_effect *a, const es_effect *b)
{
    if (!a->error != !b->error)
        return differ(ES_NO_OFFSET, "whether it failed");
    es_difference difference = es_effect_compare_states(a, b);
    if (!*difference.what)
        difference = compare_sends(a, b);
    if (!*difference.what && a->cursor.draws != b->cursor.draws)
        difference = differ(ES_NO_OFFSET, "the number of its random draws");
    if (!*difference.what && a->results != b->results)
        difference = differ(ES_NO_OFFSET, ES_OTHER_EFFECTS);
    return difference;
}
