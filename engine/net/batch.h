/* What a batch holds: records that lie end to end, each padded to 8 bytes. A record's first word
 * tells its form. Times are not negative, so a plain es_message has the top bit clear. Most events
 * fit a short form, whose time has that bit set. A control message has a word that is no time at
 * all. So has the label that goes before a record which is relayed. Snapshots hold
 * records too, so a form may be added but none changed. */
#ifndef ES_NET_BATCH_H
#define ES_NET_BATCH_H

#include "engine/queue/event.h"

enum {
    ES_SHORT_SIZE_BITS = 11,
    ES_SHORT_DEPTH_BITS = 4,
    ES_SHORT_TAG_BITS = 32 - ES_SHORT_SIZE_BITS - ES_SHORT_DEPTH_BITS,
    ES_LABEL_RANK_BITS = 24
};

#define ES_SHORT_MARK (UINT64_C(1) << 63)
#define ES_LABEL_MARK (UINT64_C(0xfff8) << 48) /* its last two bits are an epoch */
#define ES_CONTROL_MARK (UINT64_C(0xffff) << 48)

typedef struct es_short_event {
    uint64_t marked_time, key;
    uint32_t sender, seq, target;
    uint32_t rest; /* from the top: the tag, the depth and the size */
} es_short_event;

static inline bool es_message_is_short(const es_message *message)
{
    const es_stamp *const stamp = &message->stamp;
    return ((stamp->sender | stamp->seq | message->target) >> 32 | stamp->tag >> ES_SHORT_TAG_BITS |
            stamp->depth >> ES_SHORT_DEPTH_BITS | message->size >> ES_SHORT_SIZE_BITS) == 0;
}

static inline es_short_event es_message_shorten(const es_message *message)
{
    const es_stamp *const stamp = &message->stamp;
    return (es_short_event){.marked_time = es_time_bits(stamp->time) | ES_SHORT_MARK,
                            .key = stamp->key,
                            .sender = (uint32_t)stamp->sender,
                            .seq = (uint32_t)stamp->seq,
                            .target = (uint32_t)message->target,
                            .rest = (stamp->tag << ES_SHORT_DEPTH_BITS | stamp->depth)
                                        << ES_SHORT_SIZE_BITS |
                                    message->size};
}

static inline size_t es_batch_head_size(const es_message *message)
{
    return es_message_is_short(message) ? sizeof(es_short_event) : sizeof *message;
}

/* `payload` stands for the message's own. */
ES_INLINE void es_batch_write(uint8_t *record, size_t head_size, const es_message *message,
                              const void *payload)
{
    if (ES_LIKELY(head_size == sizeof(es_short_event)))
        *(es_short_event *)(void *)record = es_message_shorten(message);
    else
        *(es_message *)(void *)record = *message;
    if (message->size > 0) {
        memset(record + head_size + es_padded(message->size) - 8, 0, 8);
        memcpy(record + head_size, payload, message->size);
    }
}

static inline uint64_t es_control_word(uint32_t control, uint32_t size)
{
    return ES_CONTROL_MARK | (uint64_t)control << 32 | size;
}

typedef struct es_label {
    uint32_t epoch, from, to;
} es_label;

static inline uint64_t es_label_word(es_label label)
{
    return ES_LABEL_MARK |
           ((uint64_t)label.epoch << ES_LABEL_RANK_BITS | label.from) << ES_LABEL_RANK_BITS |
           label.to;
}

/* Whether a label lies at `at`. */
static inline bool es_batch_read_label(const uint8_t *at, es_label *label)
{
    const uint64_t word = *(const uint64_t *)(const void *)at;
    if (ES_LIKELY(word < ES_LABEL_MARK) || word >= ES_CONTROL_MARK)
        return false;
    const uint32_t mask = (1U << ES_LABEL_RANK_BITS) - 1;
    *label = (es_label){.epoch = (uint32_t)((word - ES_LABEL_MARK) >> 2 * ES_LABEL_RANK_BITS),
                        .from = (uint32_t)(word >> ES_LABEL_RANK_BITS) & mask,
                        .to = (uint32_t)word & mask};
    return true;
}

/* Fills `message`, all but its payload, from the record at `record`. Returns where that lies. */
ES_INLINE const uint8_t *es_batch_read(const uint8_t *record, es_message *message)
{
    const es_short_event *const event = (const void *)record;
    const uint64_t first = *(const uint64_t *)(const void *)record;
    if (first >= ES_CONTROL_MARK) {
        *message = (es_message){.control = (uint16_t)(first >> 32), .size = (uint32_t)first};
        return record + sizeof first;
    }
    if (ES_UNLIKELY(first < ES_SHORT_MARK)) {
        *message = *es_message_at(record, 0);
        return record + sizeof *message;
    }
    *message = (es_message){
        .stamp = {.time = es_bits_time(first ^ ES_SHORT_MARK),
                  .key = event->key,
                  .sender = event->sender,
                  .seq = event->seq,
                  .depth = (event->rest >> ES_SHORT_SIZE_BITS) % (1U << ES_SHORT_DEPTH_BITS),
                  .tag = event->rest >> (ES_SHORT_SIZE_BITS + ES_SHORT_DEPTH_BITS)},
        .size = event->rest % (1U << ES_SHORT_SIZE_BITS),
        .target = event->target};
    return record + sizeof *event;
}

#endif
