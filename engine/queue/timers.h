/* The timers that were cancelled. Each stays in the queue until it comes to the front, or until
 * there are so many that one sweep for all of them pays. A cancellation that may yet be rolled back
 * only sets its timer aside. */
#ifndef ES_QUEUE_TIMERS_H
#define ES_QUEUE_TIMERS_H

#include "engine/queue/queue.h"

typedef struct es_cancelled es_cancelled;

typedef struct es_timers {
    es_queue *queue;
    es_cancelled *slots; /* a hash table, by LP and number of the send */
    uint64_t capacity, count;
    uint64_t committed; /* of `count` */
} es_timers;

void es_timers_clear(es_timers *timers);

/* A speculative cancellation is staged, and later undone or committed. Any other is only committed.
 */
void es_timers_stage(es_timers *timers, uint64_t lp, uint64_t seq);
void es_timers_undo(es_timers *timers, uint64_t lp, uint64_t seq);
void es_timers_commit(es_timers *timers, uint64_t lp, uint64_t seq);

/* For the queue's first event, which its LP sent to itself. Takes it out of the queue if its
 * cancellation is committed, or with `staged`, if that is only staged. Returns whether it did. */
bool es_timers_intercept(es_timers *timers, const es_pending *first, bool staged);

static inline bool es_timers_need_sweep(const es_timers *timers)
{
    return timers->committed > 1024 &&
           timers->committed > (timers->queue->count + timers->count) / 3;
}

/* Every pending event must be in the queue. `is_own` tells whether an event's LP sent it. */
void es_timers_sweep(es_timers *timers, bool (*is_own)(const void *self, const es_pending *event),
                     const void *self);

#endif
