/* The controller thread: it feeds the ports lowest timestamp first, and takes in what comes back.
 */
#include "protocols/timewarp/forward.h"
#include "protocols/timewarp/threads/pipeline.h"

enum {
    LEAST_DEPTH = 2, /* one event running, and one ready behind it */
    RETURNS_PER_CHOICE = 64,
    MOST_BACKLOG = 64,
    MOST_PER_STEP = 512
};

/* Squashes per event, above which the pipeline is shortened and below which it is lengthened. */
static const double often = 0.04, seldom = 0.01;

static es_port_view *view_of(const es_pipeline *pipeline, uint32_t lp)
{
    const uint64_t lps = pipeline->warp->pe->lps.mapping.count;
    return &pipeline->views[(uint64_t)lp * pipeline->view_count / lps];
}

static const es_flight *flight_at(const es_port_view *view, uint32_t place)
{
    return &view->flights[(view->first + place) % ES_PORT_BATCH];
}

static bool is_blocked(const es_lp_traffic *traffic)
{
    return traffic->bubble || traffic->squash;
}

static void set_aside(es_pe *pe, GArray *events, const es_pending *first)
{
    g_array_append_vals(events, first, 1);
    es_queue_drop(&pe->queue, first);
}

static void put_back(es_pe *pe, GArray *events)
{
    for (guint i = 0; i < events->len; i++) {
        const es_pending *const event = &g_array_index(events, es_pending, i);
        *es_queue_add(&pe->queue, &event->stamp) = *event;
    }
    g_array_set_size(events, 0);
}

static void block(es_pipeline *pipeline, es_lp_traffic *traffic, bool *reason)
{
    if (!is_blocked(traffic)) {
        g_ptr_array_add(pipeline->blocked, traffic);
        traffic->parked = g_array_new(FALSE, FALSE, sizeof(es_pending));
    }
    *reason = true;
}

static void unblock(es_pipeline *pipeline, es_lp_traffic *traffic, bool *reason)
{
    *reason = false;
    if (is_blocked(traffic))
        return;
    g_ptr_array_remove_fast(pipeline->blocked, traffic);
    put_back(pipeline->warp->pe, traffic->parked);
    g_clear_pointer(&traffic->parked, g_array_unref);
}

static void squash(es_pipeline *pipeline, const es_lp_record *record, es_stamp cause)
{
    es_warp *const warp = pipeline->warp;
    es_lp_traffic *const traffic = &pipeline->traffic[record->index];
    if (traffic->squash)
        return;
    block(pipeline, traffic, &traffic->squash);
    traffic->cause = cause;
    traffic->floor = es_stamp_never();
    const es_entry *entry = es_history_at(&warp->history, record->history);
    for (; entry && entry->status == ES_ENTRY_POSTED;
         entry = es_history_at(&warp->history, entry->previous))
        traffic->floor = entry->stamp;

    es_port_view *const view = view_of(pipeline, record->index);
    es_ring_put(&view->worker->port.urgent, (es_port_record){.kind = ES_RECORD_SQUASH,
                                                             .lp = record->index,
                                                             .counter = traffic->counter});
    es_ring_publish(&view->worker->port.urgent);
    view->squashes++;
    warp->pe->counters[ES_SQUASHES]++;
}

/* Whatever ran came back before the echo, so the entries that are still posted were discarded.
 * They need no restore. The squash's cause then finds out for itself whether it does. */
static void take_echo(es_pipeline *pipeline, es_lp_record *record)
{
    es_warp *const warp = pipeline->warp;
    es_lp_traffic *const traffic = &pipeline->traffic[record->index];
    const es_entry *entry = NULL;
    while ((entry = es_history_at(&warp->history, record->history)) &&
           entry->status == ES_ENTRY_POSTED)
        es_warp_unlog(warp, record, entry);
    traffic->posted = 0;
    pipeline->restores += es_warp_has_passed(warp, record, &traffic->cause);
    unblock(pipeline, traffic, &traffic->squash);
}

static void take_result(es_pipeline *pipeline, es_lp_record *record, es_flight *flight)
{
    es_warp *const warp = pipeline->warp;
    const bool halted = es_flight_halts_lp(flight);
    flight->entry->cost_s = warp->event_s = flight->cost_s;
    es_warp_conclude(warp, flight->entry, record, &flight->outbox, &flight->error);
    pipeline->traffic[record->index].posted--;
    warp->pe->counters[ES_EVENTS_PROCESSED]++;
    warp->pe->lvt = flight->stamp.time;
    if (halted)
        squash(pipeline, record, es_stamp_never());
}

static void release_flight(es_port_view *view)
{
    view->first = (view->first + 1) % ES_PORT_BATCH;
    view->busy--;
    if (++view->returns < MAX((uint32_t)RETURNS_PER_CHOICE, 2 * view->depth))
        return;
    const double share = (double)view->squashes / view->returns;
    if (share > often)
        view->depth = MAX(view->depth / 2, (uint32_t)LEAST_DEPTH);
    else if (share < seldom)
        view->depth = MIN(view->depth + view->depth / 2, (uint32_t)ES_PORT_BATCH);
    view->returns = view->squashes = 0;
}

static bool collect(es_pipeline *pipeline, es_port_view *view)
{
    es_pe *const pe = pipeline->warp->pe;
    bool any = false;
    for (es_port_record back; es_ring_take(&view->worker->port.output, &back); any = true) {
        if (pe->thread.phase != ES_PHASE_QUEUE)
            es_thread_enter(&pe->thread, ES_PHASE_QUEUE);
        es_lp_record *const record = es_lps_by_index(&pe->lps, back.lp);
        es_lp_traffic *const traffic = &pipeline->traffic[back.lp];
        if (back.kind == ES_RECORD_SQUASH)
            take_echo(pipeline, record);
        else if (back.kind == ES_RECORD_BUBBLE)
            unblock(pipeline, traffic, &traffic->bubble);
        else if (back.kind == ES_RECORD_EVENT)
            take_result(pipeline, record, back.flight);
        if (back.flight)
            release_flight(view);
    }
    /* While a backlog stands its port is full, so no event overtakes one in it. */
    if (view->busy < view->depth)
        put_back(pe, view->backlog);
    return any;
}

static void post(es_pipeline *pipeline, es_port_view *view, const es_pending *first,
                 es_lp_record *record, bool save)
{
    es_warp *const warp = pipeline->warp;
    es_lp_traffic *const traffic = &pipeline->traffic[record->index];
    es_flight *const flight = &view->flights[(view->first + view->busy++) % ES_PORT_BATCH];
    es_stamp_raise(&warp->frontier, &first->stamp);
    flight->stamp = first->stamp;
    flight->tag = warp->pe->lp.tag;
    flight->entry = es_warp_log(warp, first, record, save);
    es_pe_discard(warp->pe, first);
    flight->entry->status = ES_ENTRY_POSTED;
    traffic->posted++;
    es_ring_put(&view->worker->port.events, (es_port_record){.kind = ES_RECORD_EVENT,
                                                             .lp = record->index,
                                                             .counter = ++traffic->counter,
                                                             .flight = flight});
}

static void post_bubble(es_pipeline *pipeline, es_port_view *view, uint32_t lp)
{
    block(pipeline, &pipeline->traffic[lp], &pipeline->traffic[lp].bubble);
    es_ring_put(&view->worker->port.events, (es_port_record){.kind = ES_RECORD_BUBBLE, .lp = lp});
    pipeline->warp->pe->counters[ES_BUBBLES]++;
}

static bool any_port_is_hungry(const es_pipeline *pipeline)
{
    for (uint32_t i = 0; i < pipeline->view_count; i++)
        if (pipeline->views[i].busy < LEAST_DEPTH)
            return true;
    return false;
}

/* Deals with a straggler or anti-message at the front. Returns false if `first` is neither. */
static bool repair(es_pipeline *pipeline, es_port_view *view, const es_pending *first,
                   es_lp_record *record)
{
    es_warp *const warp = pipeline->warp;
    const bool anti = es_stamp_is_anti(&first->stamp);
    const bool passed =
        es_warp_is_behind(warp, first) && es_warp_has_passed(warp, record, &first->stamp);
    if (passed && pipeline->traffic[record->index].posted > 0)
        squash(pipeline, record, first->stamp);
    else if (anti && !passed && view->backlog->len > 0)
        set_aside(warp->pe, view->backlog, first); /* its event may be there */
    else if (anti)
        es_warp_annihilate(warp, first);
    else if (passed)
        es_warp_roll_back(warp, record, first->stamp, ES_BY_STRAGGLER);
    return anti || passed;
}

/* Deals with the queue's first event. Returns false if it must wait, and with it all the rest. */
static bool schedule(es_pipeline *pipeline, const es_warp_gate *gate, const es_pending *first,
                     uint32_t *posts)
{
    es_warp *const warp = pipeline->warp;
    es_lp_record *const record = es_lps_at(&warp->pe->lps, first->lp);
    es_lp_traffic *const traffic = &pipeline->traffic[record->index];
    es_port_view *const view = view_of(pipeline, record->index);
    if (is_blocked(traffic)) {
        /* Without a bound, a busy LP's whole queue would be moved aside and back at each bubble. */
        const bool pass_over = traffic->parked->len < MOST_BACKLOG;
        if (pass_over)
            set_aside(warp->pe, traffic->parked, first);
        return pass_over;
    }
    if (repair(pipeline, view, first, record))
        return true;
    if (view->backlog->len == 0 && es_warp_skip_timer(warp->pe, first)) /* or its anti is there */
        return true;
    if (*posts == 0 || !es_warp_admits(warp, gate, first, es_warp_is_behind(warp, first)))
        return false;
    if (view->busy >= view->depth) {
        const bool pass_over = view->backlog->len < MOST_BACKLOG && any_port_is_hungry(pipeline);
        if (pass_over)
            set_aside(warp->pe, view->backlog, first);
        return pass_over;
    }

    const bool save = es_warp_must_save(warp, record, traffic->posted == 0 && record->has_arena);
    if (save && traffic->posted > 0) {
        post_bubble(pipeline, view, record->index);
    } else {
        post(pipeline, view, first, record, save);
        --*posts;
    }
    return true;
}

bool es_pipeline_step(es_pipeline *pipeline, es_warp_limit limit)
{
    es_pe *const pe = pipeline->warp->pe;
    bool moved = false;
    for (uint32_t i = 0; i < pipeline->view_count; i++)
        moved |= collect(pipeline, &pipeline->views[i]);

    const es_warp_gate gate = es_warp_gate_for(pipeline->warp, limit);
    for (uint32_t i = 0; i < MOST_PER_STEP; i++) {
        const es_pending *const first = es_queue_first(&pe->queue);
        if (!first || !schedule(pipeline, &gate, first, &limit.events))
            break;
        if (pe->thread.phase != ES_PHASE_QUEUE)
            es_thread_enter(&pe->thread, ES_PHASE_QUEUE);
        moved = true;
    }
    for (uint32_t i = 0; i < pipeline->view_count; i++)
        es_ring_publish(&pipeline->views[i].worker->port.events);
    if (moved)
        es_thread_enter(&pe->thread, ES_PHASE_SYNC);
    return moved;
}

static void lower_by_all(es_stamp *earliest, const GArray *events)
{
    for (guint i = 0; i < events->len; i++)
        es_stamp_lower(earliest, &g_array_index(events, es_pending, i).stamp);
}

es_stamp es_pipeline_earliest(const es_pipeline *pipeline)
{
    es_stamp earliest = es_stamp_never();
    for (uint32_t i = 0; i < pipeline->view_count; i++) {
        const es_port_view *const view = &pipeline->views[i];
        for (uint32_t place = 0; place < view->busy; place++)
            es_stamp_lower(&earliest, &flight_at(view, place)->stamp);
        lower_by_all(&earliest, view->backlog);
    }
    for (guint i = 0; i < pipeline->blocked->len; i++) {
        const es_lp_traffic *const traffic = g_ptr_array_index(pipeline->blocked, i);
        if (traffic->squash)
            es_stamp_lower(&earliest, &traffic->floor);
        lower_by_all(&earliest, traffic->parked);
    }
    return earliest;
}

void es_pipeline_drain(es_pipeline *pipeline)
{
    es_pe *const pe = pipeline->warp->pe;
    for (uint32_t lp = 0; lp < pe->lps.mapping.count; lp++)
        if (pipeline->traffic[lp].posted > 0)
            squash(pipeline, es_lps_by_index(&pe->lps, lp), es_stamp_never());
    for (bool busy = true; busy;) {
        bool moved = false;
        busy = false;
        for (uint32_t i = 0; i < pipeline->view_count; i++) {
            moved |= collect(pipeline, &pipeline->views[i]);
            busy |= pipeline->views[i].busy > 0;
        }
        busy |= pipeline->blocked->len > 0;
        if (busy && !moved)
            es_thread_idle(&pe->thread);
    }
}
