#include "protocols/timewarp/history.h"

enum {
    MOST_SHARED_BLOCK = 8 * ES_HISTORY_BLOCK /* a bigger block holds one entry */
};

void es_history_init(es_history *history, es_pe *pe)
{
    *history = (es_history){.pe = pe, .blocks = g_ptr_array_new()};
}

void es_history_clear(es_history *history)
{
    es_pe *const pe = history->pe;
    for (uint64_t index = 0; history->blocks_made > 0 && index < pe->lps.mapping.count; index++)
        es_lps_by_index(&pe->lps, index)->history = 0;
    g_clear_pointer(&history->blocks, g_ptr_array_unref);
}

static size_t block_size_for(const es_history *history, size_t length)
{
    if (length > ES_HISTORY_BLOCK)
        return sizeof(es_block) + length + ES_ROOM_FOR_SENDS;
    const size_t most = MIN((size_t)MOST_SHARED_BLOCK, history->pe->memory.limit / 64);
    size_t size = MIN((size_t)ES_HISTORY_BLOCK, (size_t)1 << (g_bit_storage(most) - 1));
    while (size < 8 * length && size < most)
        size *= 2;
    return MAX(size, sizeof(es_block) + length);
}

void es_history_grow(es_history *history, size_t length, bool whole)
{
    const uint64_t number = ++history->blocks_made;
    if (!history->tail || (whole && (history->generation_size >= history->generation_goal ||
                                     history->generation_states >= history->states_goal))) {
        history->generation = number;
        history->generation_size = history->generation_states = 0;
    }
    const size_t size = block_size_for(history, length);
    const double start = length >= ES_LARGE_STATE ? es_clock_now() : 0;
    es_block *const block = es_memory_take(&history->pe->memory, size);
    *block = (es_block){.number = number,
                        .generation = history->generation,
                        .capacity = size - sizeof *block,
                        .earliest = INFINITY};
    g_ptr_array_add(history->blocks, block);
    if (length >= ES_LARGE_STATE)
        history->growing_s += es_clock_now() - start;
    history->tail = block;
    history->held += size;
    history->generation_size += size;
}

void es_history_close_generation(es_history *history)
{
    history->tail = NULL;
}

static es_block *block_at(const es_history *history, guint index)
{
    return g_ptr_array_index(history->blocks, index);
}

static es_block *find_block(const es_history *history, uint64_t position)
{
    const uint64_t number = position >> ES_POSITION_BITS;
    guint low = 0;
    guint high = history->blocks->len;
    if (high == 0 || number < block_at(history, 0)->number)
        return NULL;
    while (high - low > 1) {
        const guint middle = low + (high - low) / 2;
        if (block_at(history, middle)->number <= number)
            low = middle;
        else
            high = middle;
    }
    return block_at(history, low)->number == number ? block_at(history, low) : NULL;
}

static es_entry *entry_in(es_block *block, size_t offset)
{
    return (es_entry *)(void *)(block->bytes + offset);
}

static size_t offset_of(uint64_t position)
{
    return (size_t)(position & ((UINT64_C(1) << ES_POSITION_BITS) - 1)) * 8;
}

es_entry *es_history_at(const es_history *history, uint64_t position)
{
    es_block *const block = find_block(history, position);
    return block ? entry_in(block, offset_of(position)) : NULL;
}

void es_history_strike(es_history *history, uint64_t position)
{
    es_block *const block = find_block(history, position);
    es_entry *const entry = entry_in(block, offset_of(position));
    entry->status = ES_ENTRY_GONE;
    block->live--;
    block->mixed = true;
    if (entry->sent_apart) {
        const es_entry *const holder = (const void *)(entry->sent - offsetof(es_entry, data));
        es_history_strike(history, holder->previous);
    }
}

void es_history_keep_sends_apart(es_history *history, es_entry *entry, const es_outbox *outbox)
{
    if (outbox->used == 0)
        return;
    uint64_t position = 0;
    es_entry *const holder =
        es_history_append(history, &entry->stamp, outbox->used, true, &position);
    holder->status = ES_ENTRY_SENDS;
    holder->previous = position;
    history->tail->mixed = true;
    entry->sent_apart = true;
    entry->sent = memcpy(holder->data, outbox->bytes, outbox->used);
}

size_t es_outbox_omit_payloads(es_outbox *outbox)
{
    size_t kept = 0;
    for (size_t at = 0; at < outbox->used;) {
        es_message *const message = (es_message *)(void *)(outbox->bytes + at);
        at += es_message_length(message);
        if (message->control == ES_EFFECT_POOLED_SEND)
            message->control = 0;
        message->size = message->control ? message->size : 0;
        const size_t length = es_message_length(message);
        if ((uint8_t *)message != outbox->bytes + kept)
            memmove(outbox->bytes + kept, message, length);
        kept += length;
    }
    const size_t omitted = outbox->used - kept;
    outbox->used = kept;
    return omitted;
}

static void commit(es_pe *pe, es_entry *entry)
{
    es_lp_record *const record = es_lps_at(&pe->lps, entry->lp);
    if (pe->has_staged)
        es_pe_commit_effects(pe, entry->sent, entry->sent_size);
    if (pe->lps.commits && es_lps_type(&pe->lps, record)->commit) {
        const es_event event = es_entry_event(entry);
        es_outbox_empty(&pe->lp.outbox);
        if (!es_pe_commit(pe, record, &entry->stamp, &event))
            return;
        if (pe->lp.outbox.used > 0)
            es_pe_commit_effects(pe, pe->lp.outbox.bytes, pe->lp.outbox.used);
    }
    pe->counters[ES_EVENTS_COMMITTED]++;
    pe->last_committed = MAX(pe->last_committed, entry->stamp.time);
}

/* The log's order is each LP's order, among the entries that stand. */
static void commit_one_by_one(es_pe *pe, es_block *block, const es_stamp *bound)
{
    double earliest = INFINITY;
    for (size_t at = block->settled; at < block->used;) {
        es_entry *const entry = entry_in(block, at);
        at += entry->length;
        if (entry->status != ES_ENTRY_GONE && es_stamp_before(&entry->stamp, bound)) {
            ES_ASSERT(entry->status != ES_ENTRY_POSTED);
            if (entry->status == ES_ENTRY_RAN)
                commit(pe, entry);
            entry->status = ES_ENTRY_GONE;
            block->live--;
        }
        if (entry->status != ES_ENTRY_GONE)
            earliest = MIN(earliest, entry->stamp.time);
        else if (isinf(earliest))
            block->settled = at;
    }
    block->earliest = earliest;
}

static void commit_whole(es_pe *pe, es_block *block)
{
    pe->counters[ES_EVENTS_COMMITTED] += block->live;
    pe->last_committed = MAX(pe->last_committed, block->latest);
    block->live = 0;
    block->settled = block->used;
    block->earliest = INFINITY;
}

static void drop_dead_generations(es_history *history)
{
    guint kept = 0;
    for (guint first = 0, end = 0; first < history->blocks->len; first = end) {
        const uint64_t generation = block_at(history, first)->generation;
        bool needed = history->tail && generation == history->generation;
        for (; end < history->blocks->len && block_at(history, end)->generation == generation;
             end++)
            needed |= block_at(history, end)->live > 0;
        for (guint i = first; i < end; i++) {
            es_block *const block = block_at(history, i);
            if (needed) {
                g_ptr_array_index(history->blocks, kept++) = block;
            } else {
                history->states_held -= block->states;
                history->held -= sizeof *block + block->capacity + block->omitted;
                history->omitted -= block->omitted;
                es_memory_give(&history->pe->memory, block, sizeof *block + block->capacity);
            }
        }
    }
    g_ptr_array_set_size(history->blocks, (gint)kept);
}

bool es_history_collect(es_history *history, const es_stamp *bound, bool thorough)
{
    es_pe *const pe = history->pe;
    ES_ASSERT(!es_stamp_before(&pe->gvt, bound));
    const uint64_t before = pe->counters[ES_EVENTS_COMMITTED];
    for (guint i = 0; i < history->blocks->len; i++) {
        es_block *const block = block_at(history, i);
        if (block->live == 0 || block->earliest > bound->time)
            continue;
        const bool all_before = block->latest < bound->time;
        if (all_before && !block->mixed && !pe->lps.commits)
            commit_whole(pe, block);
        else if (all_before || thorough || pe->lps.commits)
            commit_one_by_one(pe, block, bound);
    }
    drop_dead_generations(history);
    return pe->counters[ES_EVENTS_COMMITTED] > before;
}

void es_history_visit(const es_history *history, void (*visit)(void *self, const es_entry *entry),
                      void *self)
{
    for (guint i = 0; i < history->blocks->len; i++) {
        es_block *const block = block_at(history, i);
        for (size_t at = block->settled; at < block->used; at += entry_in(block, at)->length)
            if (entry_in(block, at)->status == ES_ENTRY_RAN)
                visit(self, entry_in(block, at));
    }
}
