#include "engine/run/cargo.h"

enum {
    BLOCK_BYTES = 256 << 10 /* it stays in a core's own cache */
};

/* Its state follows, then what it holds of the levels, and then any arena. */
typedef struct parcel {
    uint64_t id;
    es_cursor cursor;
    uint64_t event_count;
    uint32_t home, has_arena;
} parcel;

/* The results follow. */
typedef struct totals {
    uint64_t beyond_end;
    es_rounded_delays rounded;
} totals;

/* ---- Packing ---- */

static void renew(es_packer *packer, size_t length)
{
    if (packer->size > 0)
        packer->take(packer->self, packer->block, packer->size);
    packer->size = 0;
    if (packer->capacity == MAX(length, (size_t)BLOCK_BYTES))
        return;
    packer->capacity = MAX(length, (size_t)BLOCK_BYTES);
    g_free(packer->block);
    packer->block = g_malloc(packer->capacity + ES_INLINE_PAYLOAD);
}

ES_INLINE uint8_t *reserve(es_packer *packer, size_t length)
{
    if (ES_UNLIKELY(packer->size + length > packer->capacity))
        renew(packer, length);
    packer->size += length;
    return packer->block + packer->size - length;
}

void *es_packer_add(es_packer *packer, uint32_t kind, size_t size)
{
    const uint64_t word = es_control_word(kind, (uint32_t)size);
    uint8_t *const record = reserve(packer, sizeof word + es_padded(size));
    memset(record + es_padded(size), 0, sizeof word);
    memcpy(record, &word, sizeof word);
    return record + sizeof word;
}

void es_packer_finish(es_packer *packer)
{
    if (packer->size > 0)
        packer->take(packer->self, packer->block, packer->size);
    g_clear_pointer(&packer->block, g_free);
}

typedef struct packing {
    const es_cargo *cargo;
    es_packer *packer;
    uint32_t
        stride; /* if an LP's id follows from its handle, so that its record need not be read */
} packing;

static void pack_lp(const packing *self, uint64_t index)
{
    es_lps *const lps = self->cargo->lps;
    const es_lp_record *const record = es_lps_by_index(lps, index);
    es_arena *const arena = record->has_arena ? lps->arenas[index] : NULL;
    const size_t state_size = es_padded(es_lps_type(lps, record)->state_size);
    const size_t levels_size = es_results_lp_size(self->cargo->results);
    parcel *const packed = es_packer_add(self->packer, ES_CARGO_LP,
                                         sizeof *packed + state_size + levels_size +
                                             (arena ? es_arena_packed_size(arena) : 0));
    *packed = (parcel){.id = record->id,
                       .cursor = record->cursor,
                       .event_count = lps->event_counts ? lps->event_counts[index] : 0,
                       .home = lps->homes ? lps->homes[index] : lps->mapping.rank,
                       .has_arena = arena != NULL};
    uint8_t *const state = memcpy(packed + 1, record->state, state_size);
    es_results_pack_lp(self->cargo->results, index, state + state_size);
    if (arena)
        es_arena_pack(arena, state + state_size + levels_size);
    if (arena && self->cargo->consume) {
        es_memory_refund(self->cargo->queue->memory, es_arena_size(arena));
        g_clear_pointer(&lps->arenas[index], es_arena_destroy);
    }
}

/* Its sender's event is committed, so there will be no other copy to tell it from. */
static void pack_event(void *self, const es_pending *event)
{
    const packing *const state = self;
    const es_lps *const lps = state->cargo->lps;
    es_message message = {.stamp = event->stamp,
                          .size = event->size,
                          .target = state->stride ? lps->mapping.first + event->lp / state->stride
                                                  : es_lps_at(lps, event->lp)->id};
    message.stamp.tag = 1;
    const size_t head = es_batch_head_size(&message);
    es_batch_write(reserve(state->packer, head + es_padded(message.size)), head, &message,
                   es_pending_payload(event));
}

static bool consume_event(void *self, const es_pending *event)
{
    pack_event(self, event);
    es_queue_free_payload(((packing *)self)->cargo->queue, event);
    return true;
}

es_cargo es_cargo_of(es_pe *pe)
{
    return (es_cargo){.lps = &pe->lps,
                      .queue = &pe->queue,
                      .results = pe->results,
                      .beyond_end = pe->beyond_end,
                      .rounded = pe->rounded};
}

void es_cargo_pack(const es_cargo *cargo, es_packer *packer)
{
    const es_lps *const lps = cargo->lps;
    const totals own = {.beyond_end = cargo->beyond_end, .rounded = cargo->rounded};
    g_autoptr(GByteArray) bytes = g_byte_array_new();
    g_byte_array_append(bytes, (const uint8_t *)&own, sizeof own);
    es_results_pack(cargo->results, bytes);
    memcpy(es_packer_add(packer, ES_CARGO_TOTALS, bytes->len), bytes->data, bytes->len);

    packing state = {.cargo = cargo,
                     .packer = packer,
                     .stride =
                         lps->mapping.kind == ES_MAPPING_BLOCK && !lps->handles ? lps->stride : 0};
    for (uint64_t index = 0; index < lps->mapping.count; index++)
        pack_lp(&state, index);
    if (cargo->consume)
        es_queue_remove_if(cargo->queue, consume_event, &state);
    else
        es_queue_visit(cargo->queue, pack_event, &state);
}

/* ---- Unpacking ---- */

static void install(void *self, G_GNUC_UNUSED uint32_t from, G_GNUC_UNUSED uint32_t kind,
                    const void *data)
{
    es_unpacker *const unpacker = self;
    es_pe *const pe = unpacker->pe;
    es_lps *const lps = &pe->lps;
    const parcel *const packed = data;
    const uint64_t index = es_mapping_index(&lps->mapping, packed->id);
    es_lp_record *const record = es_lps_by_index(lps, index);
    const size_t state_size = es_padded(es_lps_type(lps, record)->state_size);
    const uint8_t *const state = (const uint8_t *)(packed + 1);
    record->cursor = packed->cursor;
    memcpy(record->state, state, state_size);
    es_results_unpack_lp(pe->results, index, state + state_size);
    if (lps->event_counts)
        lps->event_counts[index] = packed->event_count;
    if (lps->homes)
        lps->homes[index] = packed->home;
    unpacker->lps++;
    if (!packed->has_arena)
        return;
    lps->arenas[index] =
        es_arena_unpack(lps->space, state + state_size + es_results_lp_size(pe->results));
    record->has_arena = lps->arenas[index] != NULL;
    if (record->has_arena)
        es_memory_charge(&pe->memory, es_arena_size(lps->arenas[index]));
    else
        es_pe_stop(pe, ES_FAILED,
                   "the addresses of an LP's allocated memory cannot be had in this process");
}

static void add_totals(es_pe *pe, const totals *other)
{
    pe->beyond_end += other->beyond_end;
    const uint64_t count = pe->rounded.count + other->rounded.count;
    if (other->rounded.time < pe->rounded.time ||
        (other->rounded.time == pe->rounded.time && other->rounded.lp < pe->rounded.lp))
        pe->rounded = other->rounded;
    pe->rounded.count = count;
    es_results_merge(pe->results, (const uint8_t *)(other + 1));
}

static void take_control(es_unpacker *unpacker, const es_message *message, const uint8_t *data)
{
    es_pe *const pe = unpacker->pe;
    if (message->control == ES_CARGO_TOTALS) {
        add_totals(pe, (const void *)data);
    } else if (message->control == ES_CARGO_LP) {
        const uint32_t rank =
            es_mapping_rank(&pe->lps.mapping, ((const parcel *)(const void *)data)->id);
        if (rank == pe->rank)
            install(unpacker, rank, ES_CARGO_LP, data);
        else
            es_transport_control(&pe->transport, rank, ES_CARGO_LP, data, message->size);
    } else if (unpacker->other) {
        unpacker->other(unpacker->self, message->control, data);
    }
}

ES_INLINE void take_event(es_pe *pe, const es_message *message, const uint8_t *payload)
{
    const es_mapping *const mapping = &pe->lps.mapping;
    const uint64_t index = es_mapping_index(mapping, message->target);
    if (message->stamp.time >= pe->first_end)
        pe->beyond_end++;
    else if (index < mapping->count)
        es_pe_enqueue(pe, &message->stamp, es_lps_handle(&pe->lps, index), payload, message->size);
    else
        es_transport_send(&pe->transport, es_mapping_rank(mapping, message->target), message,
                          payload);
}

void es_unpacker_begin(es_unpacker *unpacker)
{
    unpacker->pe->listener = (es_listener){.self = unpacker, .control = install};
    MPI_Barrier(unpacker->pe->comm);
}

void es_unpacker_take(void *unpacker, const uint8_t *block, size_t size)
{
    es_pe *const pe = ((es_unpacker *)unpacker)->pe;
    for (const uint8_t *at = block; at < block + size;) {
        es_message message;
        const uint8_t *const payload = es_batch_read(at, &message);
        at = payload + es_padded(message.size);
        if (message.control)
            take_control(unpacker, &message, payload);
        else
            take_event(pe, &message, payload);
    }
    es_pe_poll(pe);
    es_pe_await_room(pe);
}

void es_unpacker_end(es_unpacker *unpacker)
{
    es_pe *const pe = unpacker->pe;
    es_pe_settle(pe);
    pe->listener = (es_listener){0};
    es_mapping_keep_neighbours(&pe->lps.mapping, pe->lps.links, &pe->memory);
}
