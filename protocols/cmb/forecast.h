/* Forecast null messages, after Wang and others, "Optimizing Parallel Simulation of Multicore
 * Systems Using Domain-Specific Knowledge".
 *
 * Every future event descends from one that is pending here, or from one that a peer will send. So
 * the earliest input to each LP, and the earliest output to each peer, are shortest paths from
 * those sources over the model's links, where an LP's forecast gives the time to cross it. A peer
 * is one more node: it sends at its own forecast, or a lookahead after an event of ours that it
 * has not yet seen, and never before its channel's clock. */
#ifndef ES_CMB_FORECAST_H
#define ES_CMB_FORECAST_H

#include "protocols/cmb/channels.h"

typedef struct es_forecaster es_forecaster;

es_forecaster *es_forecaster_new(es_channels *channels);
void es_forecaster_free(es_forecaster *forecaster);

/* Sends each peer the latest promise that can be made, and raises the clocks where it can. */
void es_forecaster_send_nulls(es_forecaster *forecaster);

/* Whether enough has been done since the last search to make up for the cost of another. */
bool es_forecaster_is_worth_asking(const es_forecaster *forecaster);

#endif
