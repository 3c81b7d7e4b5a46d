/* What a handler may ask about its LP, and its errors and memory. */
#include "engine/handler/handler.h"

#include "engine/model/setup.h"

enum {
    MOST_ALLOCATION = 256 << 20
};

/* A saved state's size must fit in 32 bits. */
static const size_t most_arena = (size_t)1 << 30;

/* So must a logged outbox's. */
static const size_t most_outbox = (size_t)1 << 30;

/* Never NULL, even on a rank that no link leaves. */
static const es_link *first_link(const GArray *links)
{
    static const es_link none = {0};
    return links->len > 0 ? &g_array_index(links, es_link, 0) : &none;
}

void es_lp_init(es_lp *lp, es_lps *lps, es_thread *thread, uint64_t seed, uint64_t memory_limit)
{
    const es_setup *const setup = lps->mapping.setup;
    *lp = (es_lp){.tag = 1,
                  .most_in_outbox = SIZE_MAX,
                  .seed = seed,
                  .key_seed = es_hash_finish(seed),
                  .params = setup->params,
                  .lp_count = setup->lp_count,
                  .most_unhashed = setup->opaque_payloads ? SIZE_MAX : 0,
                  .plain_delay = setup->linked || setup->period > 0 ? INFINITY : setup->lookahead,
                  .links = setup->linked ? first_link(lps->links) : NULL,
                  .setup = setup,
                  .lps = lps,
                  .thread = thread,
                  .memory_limit = memory_limit};
}

void es_lp_clear(es_lp *lp)
{
    g_clear_pointer(&lp->outbox.bytes, g_free);
    g_clear_pointer(&lp->error, g_free);
}

uint64_t es_id(const es_lp *lp)
{
    return lp->record->id;
}

uint64_t es_lp_count(const es_lp *lp)
{
    return lp->lp_count;
}

double es_now(const es_lp *lp)
{
    return lp->now;
}

const void *es_params(const es_lp *lp)
{
    return lp->params;
}

void es_fail(es_lp *lp, const char *format, ...)
{
    if (lp->error)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *raw = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    const char *const name = es_lps_type(lp->lps, lp->record)->name;
    g_autofree char *text =
        g_strdup_printf("LP %" G_GUINT64_FORMAT " (%s) at time %.15g: %s", lp->record->id,
                        name ? name : lp->setup->model->name, lp->now, raw);
    lp->error = g_utf8_make_valid(text, -1);
}

bool es_failed(const es_lp *lp)
{
    return lp->error != NULL;
}

bool es_lp_require_forward(es_lp *lp, const char *function)
{
    if (!es_lp_is_forward(lp))
        es_fail(lp, "%s may be called only in the init and event handlers", function);
    return es_lp_is_forward(lp);
}

bool es_lp_make_room(es_lp *lp, size_t size)
{
    es_outbox *const outbox = &lp->outbox;
    const size_t needed =
        outbox->used + outbox->bypassed + sizeof(es_message) + size + ES_INLINE_PAYLOAD;
    if (needed <= outbox->capacity)
        return true;
    const size_t most = MIN(most_outbox, lp->memory_limit);
    if (needed > most) {
        es_fail(lp, "what it sent, recorded and wrote at once would exceed run.memory, or 1GB");
        return false;
    }
    outbox->capacity = MIN(2 * needed, most);
    outbox->bytes = g_realloc(outbox->bytes, outbox->capacity);
    return true;
}

void es_stop(es_lp *lp)
{
    if (!es_lp_require_forward(lp, "es_stop"))
        return;
    if (isinf(lp->setup->stop_notice))
        es_fail(lp, "it called es_stop, but the model's setup did not call es_allow_stop");
    else
        es_lp_add_effect(lp, ES_EFFECT_STOP, 0);
}

void es_emulate_work(es_lp *lp, double seconds)
{
    if (!(seconds >= 0) || isinf(seconds))
        es_fail(lp, "es_emulate_work was asked for %g seconds", seconds);
    else if (seconds > 0)
        es_thread_emulate(lp->thread, seconds);
}

void *es_alloc(es_lp *lp, size_t size)
{
    es_lp_record *const record = lp->record;
    const es_lp_type *const type = es_lps_type(lp->lps, record);
    es_lp_require_forward(lp, "es_alloc");
    if (!type->hash || type->reverse)
        es_fail(lp, "a type that calls es_alloc needs a hash handler and no reverse handler");
    if (size > MOST_ALLOCATION) {
        es_fail(lp, "es_alloc was asked for %zu bytes; the most is 256MB", size);
        return NULL;
    }
    es_arena **const arena = &lp->lps->arenas[record->index];
    if (!record->has_arena) {
        *arena = es_arena_new(lp->lps->space);
        record->has_arena = true;
    }
    if (es_arena_saved_size(*arena) + size > MIN(most_arena, lp->memory_limit)) {
        es_fail(lp, "its allocations exceed run.memory, or the 1GB that one LP may hold");
        return NULL;
    }
    uint64_t grown = 0;
    void *const block = es_arena_take(*arena, size, &grown);
    if (lp->account)
        es_memory_charge(lp->account, grown);
    else if (grown)
        atomic_fetch_add_explicit(&lp->lps->arena_growth, grown, memory_order_relaxed);
    return block;
}

void es_free(es_lp *lp, void *block)
{
    if (!block || !es_lp_require_forward(lp, "es_free"))
        return;
    if (!lp->record->has_arena || !es_arena_give(lp->lps->arenas[lp->record->index], block))
        es_fail(lp, "es_free was given a block that this LP does not hold");
}
