#include "protocols/cmb/channels.h"

enum {
    CONTROL_NULL = 1,
    CONTROL_CALL, /* carries the number of a round */
    CONTROL_LINK, /* carries an es_link_in, before the run */
    CONTROL_PROMISES,
    MOST_UNSEEN = 16,
    MOST_LISTED = 4096 /* channels in a report */
};

typedef struct null_message {
    double promise, forecast;
    uint64_t nulls_heard; /* the sender had all that we sent before this many nulls */
} null_message;

typedef struct unseen_span {
    uint64_t after_nulls;
    double earliest;
} unseen_span;

void es_channels_raise_clock(es_channels *channels, es_peer *peer, double clock)
{
    channels->clocks_moved |= clock > peer->clock;
    peer->clock = MAX(peer->clock, clock);
}

static void hear_null(es_channels *channels, uint32_t from, const void *data)
{
    es_peer *const peer = &channels->peers[channels->index_of[from]];
    null_message null;
    memcpy(&null, data, sizeof null);
    es_channels_raise_clock(channels, peer, null.promise);
    peer->forecast = null.forecast;
    peer->nulls_heard++;
    guint seen = 0;
    while (peer->unseen && seen < peer->unseen->len &&
           g_array_index(peer->unseen, unseen_span, seen).after_nulls < null.nulls_heard)
        seen++;
    if (seen > 0)
        g_array_remove_range(peer->unseen, 0, seen);
}

static void hear_call(es_channels *channels, uint32_t from, const void *data)
{
    uint64_t round = 0;
    memcpy(&round, data, sizeof round);
    if (round > channels->called_round) {
        channels->calls_heard++;
        channels->called_round = round;
        channels->caller = from;
    }
}

static void hear(void *self, uint32_t from, uint32_t kind, const void *data)
{
    es_channels *const channels = self;
    if (kind == CONTROL_NULL)
        hear_null(channels, from, data);
    else if (kind == CONTROL_PROMISES)
        es_minimum_hear(&channels->promises, data);
    else if (kind == CONTROL_CALL)
        hear_call(channels, from, data);
    else
        g_array_append_vals(channels->links_in, data, 1);
}

void es_channels_pass_on(es_channels *channels)
{
    if (!channels->promises.stale)
        return;
    const uint32_t nulls = es_minimum_pass_on(&channels->promises);
    channels->pe->counters[ES_NULL_MESSAGES] += nulls;
    es_channels_raise_clock(channels, &channels->peers[0], channels->promises.others);
    if (nulls > 0)
        es_pe_flush(channels->pe);
}

bool es_channels_round_is_called(const es_channels *channels)
{
    return channels->called_round > channels->pe->counters[ES_GVT_ROUNDS];
}

void es_channels_call_round(const es_channels *channels)
{
    es_pe *const pe = channels->pe;
    const uint64_t round = pe->counters[ES_GVT_ROUNDS] + 1;
    const uint32_t caller = es_channels_round_is_called(channels) ? channels->caller : pe->rank;
    for (uint32_t i = 0, rank = 0; (rank = es_round_neighbour(&pe->round, i)) != UINT32_MAX; i++)
        if (rank != caller)
            es_transport_control(&pe->transport, rank, CONTROL_CALL, &round, sizeof round);
}

/* Only a model's forecast can break a promise. */
static void check_promise(void *self, uint32_t from, const es_stamp *stamp, uint64_t target)
{
    es_channels *const channels = self;
    const double clock = channels->peers[channels->index_of[from]].clock;
    if (ES_LIKELY(stamp->time >= clock))
        return;
    ES_ASSERT(channels->forecasts);
    g_autofree char *reason = g_strdup_printf(
        "LP %" G_GUINT64_FORMAT " sent an event for time %.15g to LP %" G_GUINT64_FORMAT
        ", after rank %u had promised none before %.15g: a forecast of the model is too late",
        stamp->sender, stamp->time, target, from, clock);
    es_pe_stop(channels->pe, ES_FAILED, reason);
}

/* Fills the least lookahead of the links from and to each rank. A rank knows only the links that
 * leave it, so it tells each of the others about those that reach it. */
static void measure_links(es_channels *channels, double *in, double *out)
{
    es_pe *const pe = channels->pe;
    const GArray *const links = pe->model.links;
    for (uint32_t rank = 0; rank < pe->ranks; rank++)
        in[rank] = out[rank] = links ? INFINITY : pe->model.lookahead;
    if (!links)
        return;
    for (guint i = 0; i < links->len; i++) {
        const es_link *const link = &g_array_index(links, es_link, i);
        const uint32_t rank = es_mapping_rank(&pe->lps.mapping, link->to);
        if (rank == pe->rank || (!channels->forecasts && link->lookahead >= out[rank]))
            continue;
        out[rank] = MIN(out[rank], link->lookahead);
        es_link_in told;
        memset(&told, 0, sizeof told);
        told.to = link->to;
        told.lookahead = link->lookahead;
        told.rank = pe->rank;
        es_transport_control(&pe->transport, rank, CONTROL_LINK, &told, sizeof told);
    }
    es_pe_settle(pe);
    for (guint i = 0; i < channels->links_in->len; i++) {
        const es_link_in *const link = &g_array_index(channels->links_in, es_link_in, i);
        in[link->rank] = MIN(in[link->rank], link->lookahead);
    }
}

static void add_peer(es_channels *channels, uint32_t rank, double in, double out)
{
    const bool tracked = channels->forecasts && !isinf(in);
    channels->peers[channels->count++] =
        (es_peer){.rank = rank,
                  .lookahead_in = in,
                  .clock = channels->pe->leg_start + in,
                  .lookahead_out = out,
                  .promised = channels->pe->leg_start + out,
                  .unseen = tracked ? g_array_new(FALSE, FALSE, sizeof(unseen_span)) : NULL};
}

static void meet_all_as_one(es_channels *channels)
{
    es_pe *const pe = channels->pe;
    channels->peers = g_new(es_peer, 1);
    add_peer(channels, pe->rank, pe->model.lookahead, pe->model.lookahead);
    es_minimum_init(&channels->promises, &pe->transport, CONTROL_PROMISES,
                    channels->peers[0].promised);
    channels->width = pe->transport.hop_count + pe->transport.routes.size;
}

static void meet_each(es_channels *channels)
{
    es_pe *const pe = channels->pe;
    g_autofree double *in = g_new(double, pe->ranks);
    g_autofree double *out = g_new(double, pe->ranks);
    measure_links(channels, in, out);
    in[pe->rank] = out[pe->rank] = INFINITY;
    for (uint32_t rank = 0; rank < pe->ranks; rank++) {
        channels->width += !isinf(in[rank]) || !isinf(out[rank]);
        channels->most_senders += !isinf(in[rank]);
    }
    MPI_Allreduce(MPI_IN_PLACE, &channels->most_senders, 1, MPI_UINT32_T, MPI_MAX, pe->comm);
    channels->peers = g_new(es_peer, channels->width);
    for (uint32_t rank = 0; rank < pe->ranks; rank++) {
        if (isinf(in[rank]) && isinf(out[rank]))
            continue;
        channels->index_of[rank] = channels->count;
        add_peer(channels, rank, in[rank], out[rank]);
    }
}

void es_channels_init(es_channels *channels, es_pe *pe, bool forecasts)
{
    *channels =
        (es_channels){.pe = pe,
                      .index_of = g_new0(uint32_t, pe->ranks),
                      .links_in = g_array_new(FALSE, FALSE, sizeof(es_link_in)),
                      .combined = !pe->model.links && es_routes_relay(&pe->transport.routes),
                      .forecasts = forecasts,
                      .clocks_moved = true};
    pe->listener = (es_listener){.self = channels,
                                 .control = hear,
                                 .event = forecasts || ES_CHECKING ? check_promise : NULL};
    if (channels->combined)
        meet_all_as_one(channels);
    else
        meet_each(channels);
    if (!forecasts)
        return;
    pe->transport.earliest_to = g_new(double, pe->ranks);
    for (uint32_t rank = 0; rank < pe->ranks; rank++)
        pe->transport.earliest_to[rank] = INFINITY;
}

void es_channels_clear(es_channels *channels)
{
    for (uint32_t i = 0; i < channels->count; i++)
        g_clear_pointer(&channels->peers[i].unseen, g_array_unref);
    g_free(channels->peers);
    g_free(channels->index_of);
    g_clear_pointer(&channels->links_in, g_array_unref);
    g_clear_pointer(&channels->pe->transport.earliest_to, g_free);
    es_minimum_clear(&channels->promises);
}

double es_channels_least_clock(es_channels *channels)
{
    if (channels->clocks_moved) {
        channels->least_clock = INFINITY;
        for (uint32_t i = 0; i < channels->count; i++)
            channels->least_clock = MIN(channels->least_clock, channels->peers[i].clock);
        channels->clocks_moved = false;
    }
    return channels->least_clock;
}

bool es_channels_is_news(const es_channels *channels, const es_peer *peer, double promise)
{
    return promise > peer->promised && peer->promised < channels->pe->end;
}

void es_channels_send_null(es_channels *channels, es_peer *peer, double promise, double forecast)
{
    es_pe *const pe = channels->pe;
    ES_ASSERT(promise >= peer->promised);
    peer->promised = promise;
    if (channels->combined) {
        es_minimum_set(&channels->promises, promise);
        es_channels_pass_on(channels);
        return;
    }
    double *const earliest = pe->transport.earliest_to;
    if (peer->unseen && !isinf(earliest[peer->rank])) {
        unseen_span span = {.after_nulls = peer->nulls_sent, .earliest = earliest[peer->rank]};
        if (peer->unseen->len == MOST_UNSEEN) { /* the peer is silent: the last two become one */
            span.earliest = MIN(span.earliest,
                                g_array_index(peer->unseen, unseen_span, MOST_UNSEEN - 1).earliest);
            g_array_set_size(peer->unseen, MOST_UNSEEN - 1);
        }
        g_array_append_val(peer->unseen, span);
    }
    if (earliest)
        earliest[peer->rank] = INFINITY;

    const null_message null = {
        .promise = promise, .forecast = forecast, .nulls_heard = peer->nulls_heard};
    es_transport_control(&pe->transport, peer->rank, CONTROL_NULL, &null, sizeof null);
    peer->nulls_sent++;
    pe->counters[ES_NULL_MESSAGES]++;
}

double es_channels_earliest_unseen(const es_channels *channels, const es_peer *peer)
{
    double earliest = channels->pe->transport.earliest_to[peer->rank];
    for (guint i = 0; peer->unseen && i < peer->unseen->len; i++)
        earliest = MIN(earliest, g_array_index(peer->unseen, unseen_span, i).earliest);
    return earliest;
}

static void list_channels(const es_pe *pe, const GArray *own, json_t *details)
{
    const int count = (int)own->len;
    g_autofree int *counts = g_new0(int, pe->ranks);
    g_autofree int *starts = g_new0(int, pe->ranks + 1);
    MPI_Gather(&count, 1, MPI_INT, counts, 1, MPI_INT, 0, pe->comm);
    for (uint32_t rank = 0; rank < pe->ranks; rank++)
        starts[rank + 1] = starts[rank] + counts[rank];
    g_autofree json_int_t *all = g_new(json_int_t, (size_t)starts[pe->ranks] + 1);
    MPI_Gatherv(own->data, count, MPI_LONG_LONG, all, counts, starts, MPI_LONG_LONG, 0, pe->comm);

    json_t *const list = json_array();
    for (int at = 0; at < starts[pe->ranks]; at += 3)
        json_array_append_new(
            list, json_pack("{sIsIsI}", "from", all[at], "to", all[at + 1], "nulls", all[at + 2]));
    json_object_set_new(details, "nulls_by_link", list);
}

void es_channels_report(const es_channels *channels, const es_totals *totals, json_t *details)
{
    const es_pe *const pe = channels->pe;
    es_pe_report_sum(pe, details, "calls_heard", channels->calls_heard);
    g_autoptr(GArray) own = g_array_new(FALSE, FALSE, sizeof(json_int_t));
    for (uint32_t i = 0; i < channels->count && !channels->combined; i++) {
        const es_peer *const peer = &channels->peers[i];
        const json_int_t row[3] = {pe->rank, peer->rank, (json_int_t)peer->nulls_sent};
        if (!isinf(peer->lookahead_out))
            g_array_append_vals(own, row, 3);
    }
    uint64_t links = channels->combined ? pe->ranks - 1 : own->len / 3;
    MPI_Allreduce(MPI_IN_PLACE, &links, 1, MPI_UINT64_T, MPI_SUM, pe->comm);
    json_object_set_new(details, "links", json_integer((json_int_t)links));
    if (links == 0 || totals->wall_s == 0)
        return;
    const double per_link = (double)totals->counters[ES_NULL_MESSAGES] / (double)links;
    json_object_set_new(details, "nulls_per_link", json_real(per_link));
    const double ticks = pe->model.period > 0 ? totals->committed_time / pe->model.period : 0;
    if (ticks > 0)
        json_object_set_new(details, "nulls_per_link_tick", json_real(per_link / ticks));
    if (links <= MOST_LISTED && !channels->combined)
        list_channels(pe, own, details);
}
