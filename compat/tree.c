/* Ordering the events that arrive at the time of their cause. compat/order.h has the scheme. */
#include "compat/draft.h"
#include "engine/handler/handler.h"

typedef struct sibling {
    uint64_t urgency; /* its priority if it would sort before its cause; otherwise the greatest */
    uint64_t draw;
    es_ross_order *order;
} sibling;

static struct {
    sibling *all;
    size_t capacity;
} siblings;

static int compare_siblings(const void *left, const void *right)
{
    const sibling *const a = left;
    const sibling *const b = right;
    if (a->urgency != b->urgency)
        return a->urgency < b->urgency ? -1 : 1;
    return (a->draw > b->draw) - (a->draw < b->draw);
}

/* An offset that was lost in rounding starts a tree, as on ROSS, if that comes after the cause. An
 * event that ROSS would sort before its cause comes first among its siblings. */
static size_t gather(const es_lp *context, const es_ross_order *cause, es_ross_draft *const *drafts,
                     size_t count)
{
    if (count > siblings.capacity) {
        siblings.capacity = 2 * count;
        siblings.all = g_renew(sibling, siblings.all, siblings.capacity);
    }
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        es_ross_letter *const letter = &drafts[i]->letter;
        if (drafts[i]->event.es_status != ES_ROSS_SENT || letter->time != context->now)
            continue;
        es_ross_order *const own = &letter->order;
        const bool early =
            own->priority < cause->priority ||
            (own->priority == cause->priority && letter->offset > 0 && own->draw <= cause->draw);
        if (early || letter->offset == 0)
            siblings.all[found++] = (sibling){
                .urgency = early ? own->priority : UINT64_MAX, .draw = own->draw, .order = own};
    }
    return found;
}

static bool check_room(es_lp *context, uint64_t position, size_t count, uint32_t bits)
{
    if (es_ross_level(position) == ES_ROSS_MOST_LEVEL)
        es_fail(context,
                "time stands still: a chain of events has more than %d links whose offset is 0, or "
                "is lost in rounding",
                ES_ROSS_MOST_LEVEL);
    else if (es_ross_path_used(position) + bits > ES_ROSS_PATH_BITS)
        es_fail(context,
                "its %zu events with an offset of 0 cannot be ordered as on ROSS: that takes %u "
                "bits, and the zero-offset events that led to it have used %u of %d; give some "
                "event in that chain an offset above 0",
                count, bits, es_ross_path_used(position), ES_ROSS_PATH_BITS);
    return !context->error;
}

void es_ross_place_in_tree(es_lp *context, es_ross_draft *const *drafts, size_t count)
{
    const es_ross_order cause = es_ross_order_of(context->stamp);
    const size_t found = gather(context, &cause, drafts, count);
    const uint32_t bits = found > 1 ? g_bit_storage(found - 1) : 0;
    if (found == 0 || !check_room(context, cause.position, found, bits))
        return;
    if (found > 1)
        qsort(siblings.all, found, sizeof *siblings.all, compare_siblings);
    for (size_t rank = 0; rank < found; rank++) {
        es_ross_order *const order = siblings.all[rank].order;
        *order = (es_ross_order){.priority = MAX(order->priority, cause.priority),
                                 .draw = cause.draw,
                                 .position = es_ross_child(cause.position, rank, bits)};
    }
}
