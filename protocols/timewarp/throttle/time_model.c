/* The elapsed time that equation 16 of Tay and Teo, "Performance Optimization of Throttled
 * Time-Warp Simulation", predicts from costs and rollback distances measured in the run. */
#include "protocols/timewarp/throttle/throttle.h"

enum {
    TIMED_ROUNDS = 16
};

double es_time_model_predict(const es_warp_costs *costs)
{
    const double total = costs->events * (1 + costs->undone);
    const double computation = total * costs->event_s;
    const double messages = costs->arrivals * costs->buffer_s +
                            costs->departures * (costs->buffer_s + costs->transmit_s);
    const double gvt = total / costs->gvt_interval * (4 * costs->buffer_s + 2 * costs->transmit_s);
    const double gvt_delay = computation * (1 + costs->undone);
    const double starved = computation * (costs->amplifier - 1);
    return computation + messages + gvt + gvt_delay + starved;
}

/* The paper times empty messages to and fro. An empty round does that along the tree. */
static double measure_transmission(es_pe *pe)
{
    const uint32_t hops = 2 * pe->round.tree.depth;
    es_pe_settle(pe);
    const double start = es_clock_now();
    for (uint32_t i = 0; i < TIMED_ROUNDS; i++)
        es_pe_settle(pe);
    return hops > 0 ? (es_clock_now() - start) / TIMED_ROUNDS / hops : 0;
}

static es_warp_costs measure(es_pe *pe, const es_warp_settings *settings, const es_totals *totals)
{
    const double committed = (double)totals->counters[ES_EVENTS_COMMITTED];
    const double processed = (double)totals->counters[ES_EVENTS_PROCESSED];
    const double remote = (double)totals->counters[ES_EVENTS_REMOTE];
    const double rounds = (double)totals->counters[ES_GVT_ROUNDS];
    const uint32_t diameter = pe->model.diameter;
    const double spread = es_progress_window_spread(settings, pe->ranks, diameter);
    const double path = es_progress_window_path_events(diameter);
    /* Each remote event is buffered twice, and each round four times a rank. */
    const double buffered = 2 * remote + 4 * rounds * pe->ranks;
    return (es_warp_costs){
        .events = committed / pe->ranks,
        .undone = processed / committed - 1,
        .event_s = (totals->phase_s[ES_PHASE_EVENTS] + totals->phase_s[ES_PHASE_QUEUE]) / processed,
        .arrivals = remote / pe->ranks,
        .departures = remote / pe->ranks,
        .buffer_s = (totals->phase_s[ES_PHASE_NETWORK] + totals->phase_s[ES_PHASE_SYNC]) / buffered,
        .transmit_s = measure_transmission(pe),
        .gvt_interval = path * (1 + spread) / 4,
        .amplifier = MAX(pe->ranks / (path * spread), 1)};
}

void es_time_model_report(es_pe *pe, const es_warp_settings *settings, const es_totals *totals,
                          json_t *details)
{
    if (totals->counters[ES_EVENTS_COMMITTED] == 0)
        return;
    const es_warp_costs costs = measure(pe, settings, totals);
    const double predicted_s = es_time_model_predict(&costs);
    json_object_set_new(details, "predicted_wall_s", json_real(predicted_s));
    json_object_set_new(details, "prediction_error", json_real(predicted_s / totals->wall_s - 1));
    json_object_set_new(details, "prediction_inputs",
                        json_pack("{sfsfsfsfsfsf}", "undone_per_event", costs.undone, "event_s",
                                  costs.event_s, "buffer_s", costs.buffer_s, "transmit_s",
                                  costs.transmit_s, "gvt_interval", costs.gvt_interval, "amplifier",
                                  costs.amplifier));
}
