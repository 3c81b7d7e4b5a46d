/* Sorts one bucket of events, in time linear in their number however they tie. */
#ifndef ES_QUEUE_SORT_H
#define ES_QUEUE_SORT_H

#include "engine/queue/event.h"

typedef struct es_sort_item {
    uint64_t word; /* on entry, the bits of the event's time */
    es_pending *event;
} es_sort_item;

/* Puts the items into `sorted`, and leaves `items` in any order. */
void es_sort(es_sort_item *items, es_sort_item *sorted, size_t count);

#endif
