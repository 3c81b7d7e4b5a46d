/* ROSS's order of events, written into the words of a stamp.
 *
 * After time, ROSS compares the priority and then a list of draws. An event with a delay starts a
 * list, and one without adds its draw to that of its cause. So the events of one time form trees,
 * walked depth first, with siblings in the order of their draws. A stamp holds, from the top:
 *
 *     62 bits   the priority
 *     53        the draw of the tree's root
 *     64        the position in the tree
 *     32 + 13   the sender and the low bits of its count of sends, which keep stamps distinct
 *
 * Only the order of siblings matters, so a position is a path of their ranks. */
#ifndef ES_ROSS_ORDER_H
#define ES_ROSS_ORDER_H

#include "engine/queue/event.h"

enum {
    ES_ROSS_DRAW_BITS = 53,
    ES_ROSS_COUNT_BITS = 13,
    ES_ROSS_LOW_BITS = 32 + ES_ROSS_COUNT_BITS,
    /* A position: the path from its top bit on, the level, and how many bits of the path are used.
     * A first child has its cause's path, and follows it by its level. */
    ES_ROSS_PATH_BITS = 48,
    ES_ROSS_LEVEL_BITS = 10,
    ES_ROSS_USED_BITS = 6,
    ES_ROSS_MOST_LEVEL = (1 << ES_ROSS_LEVEL_BITS) - 1
};

typedef struct es_ross_order {
    uint64_t priority; /* the bits of a double from 0 to 1 */
    uint64_t draw;
    uint64_t position; /* 0 for a root */
} es_ross_order;

static inline es_ross_order es_ross_root(double priority, double draw)
{
    return (es_ross_order){.priority = es_time_bits(priority),
                           .draw = (uint64_t)(int64_t)(draw * (0x1p53 - 1))};
}

static inline es_stamp es_ross_stamp(double time, const es_ross_order *order, uint64_t sender,
                                     uint64_t sends)
{
    return (es_stamp){
        .time = time,
        .depth = (uint32_t)(order->priority >> 30),
        .key = order->priority << 34 | order->draw >> (64 - ES_ROSS_LOW_BITS),
        .sender = order->draw << ES_ROSS_LOW_BITS | order->position >> (64 - ES_ROSS_LOW_BITS),
        .seq = order->position << ES_ROSS_LOW_BITS | (sender & UINT32_MAX) << ES_ROSS_COUNT_BITS |
               sends % (1U << ES_ROSS_COUNT_BITS)};
}

static inline es_ross_order es_ross_order_of(const es_stamp *stamp)
{
    const uint64_t draw = stamp->key << (64 - ES_ROSS_LOW_BITS) | stamp->sender >> ES_ROSS_LOW_BITS;
    return (es_ross_order){.priority = (uint64_t)stamp->depth << 30 | stamp->key >> 34,
                           .draw = draw % (UINT64_C(1) << ES_ROSS_DRAW_BITS),
                           .position = stamp->sender << (64 - ES_ROSS_LOW_BITS) |
                                       stamp->seq >> ES_ROSS_LOW_BITS};
}

static inline uint64_t es_ross_sender_of(const es_stamp *stamp)
{
    return (uint32_t)(stamp->seq >> ES_ROSS_COUNT_BITS);
}

static inline uint32_t es_ross_level(uint64_t position)
{
    return (position >> ES_ROSS_USED_BITS) % (1U << ES_ROSS_LEVEL_BITS);
}

static inline uint32_t es_ross_path_used(uint64_t position)
{
    return position % (1U << ES_ROSS_USED_BITS);
}

/* The position of the child with this rank, written in `bits` bits. There must be room. */
static inline uint64_t es_ross_child(uint64_t position, uint64_t rank, uint32_t bits)
{
    const uint64_t step = bits > 0 ? rank << (64 - es_ross_path_used(position) - bits) : 0;
    return position + step + (1U << ES_ROSS_USED_BITS) + bits;
}

#endif
