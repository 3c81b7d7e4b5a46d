/* Time Warp's log: every event that has run and may yet be undone, with what undoing it takes.
 * It is append-only. An undone entry is marked, and fossil collection drops whole blocks.
 *
 * An entry without a saved state is rebuilt from an earlier entry of its LP. So blocks are grouped
 * in generations that are dropped together, and an LP's first entry in each saves its state. An LP
 * that falls idle then pins nothing. */
#ifndef ES_TIMEWARP_HISTORY_H
#define ES_TIMEWARP_HISTORY_H

#include "engine/pe/protocol.h"

enum {
    ES_HISTORY_BLOCK = 32 << 10,
    /* Left behind an entry for its sends. A block that holds them apart is slower to commit. */
    ES_ROOM_FOR_SENDS = 256,
    ES_LARGE_STATE = 4 << 10,
    ES_POSITION_BITS = 20 /* of a position, for the offset in a block, in units of 8 bytes */
};

typedef enum es_entry_status {
    ES_ENTRY_RAN,
    ES_ENTRY_POSTED, /* to a processing thread, which has not run it */
    ES_ENTRY_SENDS,  /* not an event: it holds the sends of one that had no room for them */
    ES_ENTRY_GONE    /* undone or committed */
} es_entry_status;

typedef struct es_entry {
    es_stamp stamp;
    uint32_t lp;
    uint32_t size;
    es_cursor cursor;    /* as it was before the event */
    uint64_t previous;   /* the position of the LP's entry before this, or 0 */
    const uint8_t *sent; /* messages */
    uint32_t sent_size;
    uint32_t saved_size;
    uint32_t length; /* up to the next entry */
    float cost_s;
    uint32_t undo_size;
    uint8_t status; /* es_entry_status */
    bool saved;
    bool sent_apart; /* `sent` is the data of an ES_ENTRY_SENDS, whose `previous` is its own
                        position */
    _Alignas(8) uint8_t data[]; /* the payload, the undo data and the saved state, each padded */
} es_entry;

typedef struct es_block {
    uint64_t number;     /* rises from 1 */
    uint64_t generation; /* the number of its generation's first block */
    size_t used, capacity;
    size_t states;  /* bytes of large saved states */
    size_t omitted; /* bytes of payloads, which it counts as held but does not keep */
    size_t settled; /* entries before this offset are gone */
    uint32_t live;  /* entries that are not gone */
    bool mixed;     /* not every entry is an event that ran and stands */
    double earliest, latest;
    _Alignas(8) uint8_t bytes[];
} es_block;

typedef struct es_history {
    es_pe *pe;
    GPtrArray *blocks; /* in order of number */
    es_block *tail;    /* takes the next entry; NULL when no generation is open */
    uint64_t blocks_made;
    uint64_t generation;      /* the open one */
    uint64_t generation_size; /* in bytes, so far */
    uint64_t generation_goal; /* it is closed once this big; 0 if every entry saves its state */
    uint64_t held;            /* bytes */
    uint64_t omitted;         /* of those */
    /* The same three for large saved states, which the two for generations above leave out. */
    uint64_t generation_states, states_goal, states_held;
    double growing_s; /* on blocks for large entries, which may be fresh pages; part of a save */
} es_history;

void es_history_init(es_history *history, es_pe *pe);
/* Clears the LPs' positions too, for the next leg. Any blocks that are left go with the pool. */
void es_history_clear(es_history *history);

/* Starts a block with room for `length` bytes. `whole` says that the entry needs no earlier one. */
void es_history_grow(es_history *history, size_t length, bool whole);

/* The entry at a position, or NULL if it was collected. */
es_entry *es_history_at(const es_history *history, uint64_t position);

/* Marks the entry at a position as undone. */
void es_history_strike(es_history *history, uint64_t position);

void es_history_keep_sends_apart(es_history *history, es_entry *entry, const es_outbox *outbox);

/* Takes the events' payloads out of an outbox that has been routed: an anti-message needs none.
 * Returns how many bytes that saves. */
size_t es_outbox_omit_payloads(es_outbox *outbox);

/* Counts bytes that the latest event has put elsewhere as held, so that the allowance bounds all
 * that speculation costs. */
static inline void es_history_count_omitted(es_history *history, size_t size)
{
    history->tail->omitted += size;
    history->held += size;
    history->omitted += size;
}

/* Commits entries before `bound`, and drops the blocks that nothing needs. Unless `thorough`, it
 * passes over the blocks that also hold later entries. Returns whether it committed any. */
bool es_history_collect(es_history *history, const es_stamp *bound, bool thorough);

/* Lets the blocks so far be dropped, at the cost of saving each LP's state again. */
void es_history_close_generation(es_history *history);

/* Calls `visit` on each event that is not gone. It may strike entries, but not append. */
void es_history_visit(const es_history *history, void (*visit)(void *self, const es_entry *entry),
                      void *self);

/* Entries are aligned to 8 bytes and undo data to 16, so its room has 8 to spare. */
static inline size_t es_entry_undo_room(const es_lp_type *type)
{
    return type->undo_size ? es_padded(type->undo_size) + 8 : 0;
}

static inline uint8_t *es_entry_undo(es_entry *entry)
{
    uint8_t *const room = entry->data + es_padded(entry->size);
    return room + (uintptr_t)room % 16;
}

static inline uint8_t *es_entry_saved(es_entry *entry)
{
    return entry->data + es_padded(entry->size) + entry->undo_size;
}

static inline es_event es_entry_event(es_entry *entry)
{
    return es_event_view(&entry->stamp, entry->data, entry->size, es_entry_undo(entry));
}

/* Notes that the entry just appended has a saved state of this size. */
static inline void es_history_count_state(es_history *history, size_t size)
{
    if (size < ES_LARGE_STATE)
        return;
    history->tail->states += size;
    history->states_held += size;
    history->generation_states += size;
    history->generation_size -= size;
}

/* Whether an entry that follows the one at `position` could lean on it for its state. */
static inline bool es_history_is_recent(const es_history *history, uint64_t position)
{
    return history->tail && position >> ES_POSITION_BITS >= history->generation;
}

/* Adds an entry with `extra` bytes of data. Only its stamp and length are set. */
static inline es_entry *es_history_append(es_history *history, const es_stamp *stamp, size_t extra,
                                          bool whole, uint64_t *position)
{
    const size_t length = sizeof(es_entry) + extra;
    if (ES_UNLIKELY(!history->tail ||
                    history->tail->used + length + ES_ROOM_FOR_SENDS > history->tail->capacity))
        es_history_grow(history, length, whole);
    es_block *const block = history->tail;
    es_entry *const entry = (es_entry *)(void *)(block->bytes + block->used);
    *position = block->number << ES_POSITION_BITS | block->used / 8;
    block->used += length;
    block->live++;
    block->earliest = MIN(block->earliest, stamp->time);
    block->latest = MAX(block->latest, stamp->time);
    entry->stamp = *stamp;
    entry->length = (uint32_t)length;
    entry->sent_apart = false;
    return entry;
}

/* Logs what an entry's event sent: right behind the entry, if that is still the end of the log. */
static inline void es_history_keep_sends(es_history *history, es_entry *entry,
                                         const es_outbox *outbox)
{
    es_block *const block = history->tail;
    uint8_t *const end = (uint8_t *)entry + entry->length;
    entry->sent_size = (uint32_t)outbox->used;
    if (ES_UNLIKELY(!block || end != block->bytes + block->used ||
                    block->used + outbox->used > block->capacity)) {
        es_history_keep_sends_apart(history, entry, outbox);
        return;
    }
    entry->sent = end;
    entry->length += entry->sent_size;
    block->used += outbox->used;
    if (outbox->used == sizeof(es_message))
        memcpy(end, outbox->bytes, sizeof(es_message)); /* inlined, where a call would dominate */
    else if (outbox->used > 0)
        memcpy(end, outbox->bytes, outbox->used);
}

#endif
