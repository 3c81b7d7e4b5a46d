#include "compat/debug.h"

#include "compat/dispatch.h"
#include "compat/options.h"

/* Its undo data follows it. */
typedef struct logged_event {
    struct logged_event *earlier;
    es_ross_lp *lp;
    double time;
} logged_event;

/* An LP at one moment. */
typedef struct checkpoint {
    const crv_checkpointer *custom;
    void *state;
    size_t size;
    tw_rng_stream *streams;
} checkpoint;

static logged_event *latest;
static uint64_t logged_count;
static GArray *checkpointers;

es_ross_undo *es_ross_debug_log(es_ross_lp *lp, double time)
{
    if (logged_count >= (uint64_t)g_tw_events_per_pe + es_ross_options.extramem)
        return NULL;
    logged_event *const event = g_malloc0(sizeof *event + es_ross_undo_size());
    *event = (logged_event){.earlier = latest, .lp = lp, .time = time};
    latest = event;
    logged_count++;
    return (void *)(event + 1);
}

void es_ross_debug_undo_all(void)
{
    while (latest) {
        g_autofree logged_event *event = latest;
        latest = event->earlier;
        es_ross_reverse(event->lp, event->time, (void *)(event + 1));
    }
}

void crv_add_custom_state_checkpoint(crv_checkpointer *checkpointer)
{
    if (!checkpointers)
        checkpointers = g_array_new(FALSE, FALSE, sizeof *checkpointer);
    g_array_append_val(checkpointers, *checkpointer);
}

static const crv_checkpointer *checkpointer_for(const tw_lptype *type)
{
    static const crv_checkpointer none = {0};
    for (guint i = 0; checkpointers && i < checkpointers->len; i++)
        if (g_array_index(checkpointers, crv_checkpointer, i).lptype == type)
            return &g_array_index(checkpointers, crv_checkpointer, i);
    return &none;
}

static checkpoint take_checkpoint(const tw_lp *lp)
{
    const crv_checkpointer *const custom = checkpointer_for(lp->type);
    checkpoint taken = {.custom = custom,
                        .size = lp->type->state_sz,
                        .state = g_malloc0(MAX(custom->sz_storage, lp->type->state_sz) + 1),
                        .streams = g_new(tw_rng_stream, es_ross.streams + 1)};
    memcpy(taken.streams, lp->rng, es_ross.streams * sizeof *lp->rng);
    if (custom->save_lp)
        custom->save_lp(taken.state, lp->cur_state);
    else
        memcpy(taken.state, lp->cur_state, taken.size);
    return taken;
}

static void clear_checkpoint(checkpoint *taken)
{
    if (taken->custom->clean_lp)
        taken->custom->clean_lp(taken->state);
    g_free(taken->state);
    g_free(taken->streams);
}

/* A new string that says how the LP differs from the checkpoint, or NULL. */
static char *find_difference(const checkpoint *taken, const tw_lp *lp)
{
    const uint8_t *const then = taken->state;
    const uint8_t *const now = lp->cur_state;
    if (taken->custom->check_lps && !taken->custom->check_lps(taken->state, lp->cur_state))
        return g_strdup("the model's check_lps finds the state changed");
    for (size_t at = 0; !taken->custom->check_lps && at < taken->size; at++)
        if (then[at] != now[at])
            return g_strdup_printf("byte %zu of the state is 0x%02x, not 0x%02x", at, now[at],
                                   then[at]);
    for (unsigned i = 0; i < es_ross.streams; i++)
        if (memcmp(taken->streams[i].es_state, lp->rng[i].es_state, sizeof lp->rng->es_state) != 0)
            return g_strdup_printf("stream %u stands at draw %ld, not %ld", i,
                                   (long)lp->rng[i].count, (long)taken->streams[i].count);
    return NULL;
}

static void show(const checkpoint *taken, const tw_lp *lp, es_ross_undo *undo)
{
    const crv_checkpointer *const custom = taken->custom;
    const print_lpstate_f print_taken =
        custom->save_lp ? custom->print_checkpoint : custom->print_lp;
    if (print_taken) {
        fputs("The state that was expected:\n", stderr);
        print_taken(stderr, "  ", taken->state);
    }
    if (custom->print_lp) {
        fputs("The state that was found:\n", stderr);
        custom->print_lp(stderr, "  ", lp->cur_state);
    }
    if (custom->print_event) {
        fputs("The event:\n", stderr);
        custom->print_event(stderr, "  ", lp->cur_state, undo->message);
    }
}

static bool compare(es_lp *context, const checkpoint *taken, const tw_lp *lp, es_ross_undo *undo,
                    const char *fault)
{
    g_autofree char *difference = es_failed(context) ? NULL : find_difference(taken, lp);
    if (difference) {
        show(taken, lp, undo);
        es_fail(context, "%s: %s", fault, difference);
    }
    return !es_failed(context);
}

bool es_ross_debug_check(es_lp *context, es_ross_lp *lp, const es_event *event, es_ross_undo *undo)
{
    checkpoint before = take_checkpoint(&lp->model);
    *undo = (es_ross_undo){0};
    es_ross_forward(context, lp, event, undo);
    es_ross_sends_forget();
    checkpoint after = take_checkpoint(&lp->model);
    es_ross_reverse(lp, event->time, undo);
    if (compare(context, &before, &lp->model, undo, "the reverse handler did not undo the event")) {
        *undo = (es_ross_undo){0};
        es_ross_forward(context, lp, event, undo);
        compare(context, &after, &lp->model, undo, "the event had another effect when run again");
    }
    clear_checkpoint(&before);
    clear_checkpoint(&after);
    return !es_failed(context);
}
