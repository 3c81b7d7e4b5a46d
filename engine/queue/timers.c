#include "engine/queue/timers.h"

#include "engine/hash.h"

enum {
    LEAST_CAPACITY = 64
};

struct es_cancelled {
    uint64_t lp, seq;
    es_pending *aside; /* the timer, if it came to the front while this was only staged */
    uint32_t staged;   /* a timer can be cancelled more than once */
    bool used, committed;
    bool contested; /* during a sweep: an anti-message is waiting to meet a copy of the timer */
};

static uint64_t home_of(const es_timers *timers, uint64_t lp, uint64_t seq)
{
    return es_hash_word(es_hash_word(0, lp), seq) & (timers->capacity - 1);
}

/* Its slot, or the free one where it would go. */
static es_cancelled *slot_of(const es_timers *timers, uint64_t lp, uint64_t seq)
{
    uint64_t at = home_of(timers, lp, seq);
    while (timers->slots[at].used && (timers->slots[at].lp != lp || timers->slots[at].seq != seq))
        at = (at + 1) & (timers->capacity - 1);
    return &timers->slots[at];
}

static es_cancelled *find(const es_timers *timers, uint64_t lp, uint64_t seq)
{
    es_cancelled *const slot = timers->count > 0 ? slot_of(timers, lp, seq) : NULL;
    return slot && slot->used ? slot : NULL;
}

void es_timers_clear(es_timers *timers)
{
    if (timers->slots)
        es_memory_give(timers->queue->memory, timers->slots,
                       timers->capacity * sizeof *timers->slots);
    *timers = (es_timers){.queue = timers->queue};
}

/* After a sweep, the committed cancellations have done their work, or their timers had run. */
static void rebuild(es_timers *timers, uint64_t capacity, bool swept)
{
    es_timers fresh = {.queue = timers->queue, .capacity = capacity};
    const size_t size = capacity * sizeof *fresh.slots;
    fresh.slots = memset(es_memory_take(timers->queue->memory, size), 0, size);
    for (uint64_t at = 0; at < timers->capacity; at++) {
        es_cancelled *const old = &timers->slots[at];
        if (!old->used || (swept && old->committed && !old->contested))
            continue;
        old->contested = false;
        *slot_of(&fresh, old->lp, old->seq) = *old;
        fresh.count++;
        fresh.committed += old->committed;
    }
    es_timers_clear(timers);
    *timers = fresh;
}

static es_cancelled *enter(es_timers *timers, uint64_t lp, uint64_t seq)
{
    if (4 * timers->count >= 3 * timers->capacity)
        rebuild(timers, MAX(2 * timers->capacity, (uint64_t)LEAST_CAPACITY), false);
    es_cancelled *const slot = slot_of(timers, lp, seq);
    if (!slot->used) {
        *slot = (es_cancelled){.lp = lp, .seq = seq, .used = true};
        timers->count++;
    }
    return slot;
}

/* Later entries move up, so that no search stops short at the gap. */
static void erase(es_timers *timers, es_cancelled *slot)
{
    const uint64_t mask = timers->capacity - 1;
    timers->count--;
    timers->committed -= slot->committed;
    uint64_t gap = (uint64_t)(slot - timers->slots);
    for (uint64_t at = (gap + 1) & mask; timers->slots[at].used; at = (at + 1) & mask) {
        const uint64_t home = home_of(timers, timers->slots[at].lp, timers->slots[at].seq);
        if (((at - home) & mask) >= ((at - gap) & mask)) {
            timers->slots[gap] = timers->slots[at];
            gap = at;
        }
    }
    timers->slots[gap].used = false;
}

void es_timers_stage(es_timers *timers, uint64_t lp, uint64_t seq)
{
    enter(timers, lp, seq)->staged++;
}

void es_timers_undo(es_timers *timers, uint64_t lp, uint64_t seq)
{
    es_cancelled *const slot = find(timers, lp, seq);
    if (!slot || slot->committed || --slot->staged > 0)
        return;
    if (slot->aside) {
        *es_queue_add(timers->queue, &slot->aside->stamp) = *slot->aside;
        es_memory_give(timers->queue->memory, slot->aside, sizeof *slot->aside);
    }
    erase(timers, slot);
}

void es_timers_commit(es_timers *timers, uint64_t lp, uint64_t seq)
{
    es_cancelled *const slot = enter(timers, lp, seq);
    timers->committed += !slot->committed;
    slot->committed = true;
    if (slot->aside) {
        es_queue_free_payload(timers->queue, slot->aside);
        es_memory_give(timers->queue->memory, slot->aside, sizeof *slot->aside);
        erase(timers, slot);
    }
}

bool es_timers_intercept(es_timers *timers, const es_pending *first, bool staged)
{
    es_cancelled *const slot = find(timers, first->stamp.sender, first->stamp.seq);
    if (!slot || !(slot->committed || staged) || es_stamp_is_anti(&first->stamp))
        return false;
    ES_ASSERT(!slot->aside);
    if (slot->committed) {
        es_queue_free_payload(timers->queue, first);
        erase(timers, slot);
    } else {
        slot->aside =
            memcpy(es_memory_take(timers->queue->memory, sizeof *first), first, sizeof *first);
    }
    es_queue_drop(timers->queue, first);
    return true;
}

typedef struct sweep {
    es_timers *timers;
    bool (*is_own)(const void *self, const es_pending *event);
    const void *self;
} sweep;

static es_cancelled *find_committed(const sweep *self, const es_pending *event)
{
    es_cancelled *const slot = find(self->timers, event->stamp.sender, event->stamp.seq);
    return slot && slot->committed && self->is_own(self->self, event) ? slot : NULL;
}

static void mark_contested(void *self, const es_pending *event)
{
    es_cancelled *const slot = es_stamp_is_anti(&event->stamp) ? find_committed(self, event) : NULL;
    if (slot)
        slot->contested = true;
}

static bool free_if_dead(void *self, const es_pending *event)
{
    const es_cancelled *const slot = find_committed(self, event);
    if (slot && !slot->contested)
        es_queue_free_payload(((sweep *)self)->timers->queue, event);
    return slot && !slot->contested;
}

void es_timers_sweep(es_timers *timers, bool (*is_own)(const void *self, const es_pending *event),
                     const void *self)
{
    sweep state = {.timers = timers, .is_own = is_own, .self = self};
    es_queue_visit(timers->queue, mark_contested, &state);
    es_queue_remove_if(timers->queue, free_if_dead, &state);
    const uint64_t enough = UINT64_C(1) << g_bit_storage(timers->count + timers->count / 2);
    rebuild(timers, CLAMP(enough, (uint64_t)LEAST_CAPACITY, timers->capacity), true);
}
