/* The throttles: policies that keep a rank from running too far ahead of the others. */
#ifndef ES_TIMEWARP_THROTTLE_H
#define ES_TIMEWARP_THROTTLE_H

#include "protocols/timewarp/policy.h"
#include "protocols/timewarp/settings.h"

/* A window beyond GVT: of the given width, or of one that adapts if that is 0. */
es_warp_policy es_moving_window_throttle(es_pe *pe, double width);

/* The global progress window of Tay and Teo. */
es_warp_policy es_progress_window_throttle(es_pe *pe, const es_warp_settings *settings);

/* f(d): the events that run while a message crosses the longest path of the model's links. */
double es_progress_window_path_events(uint32_t diameter);

/* The spread ratio r: the setting, or else equation 18. */
double es_progress_window_spread(const es_warp_settings *settings, uint32_t ranks,
                                 uint32_t diameter);

/* The inputs of equation 16, for one rank of the mean load. */
typedef struct es_warp_costs {
    double events;       /* Np: committed */
    double undone;       /* the sum of the rollback distances D, per committed event */
    double event_s;      /* Te + Ts */
    double arrivals;     /* EArr */
    double departures;   /* EDep */
    double buffer_s;     /* Tb */
    double transmit_s;   /* Tt */
    double gvt_interval; /* events per round */
    double amplifier;    /* A */
} es_warp_costs;

double es_time_model_predict(const es_warp_costs *costs);

/* Collective. Measures those inputs, and adds them and the prediction to `details`. */
void es_time_model_report(es_pe *pe, const es_warp_settings *settings, const es_totals *totals,
                          json_t *details);

#endif
