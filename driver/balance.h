/* Telling the user that one rank did far more than its share of the work. */
#ifndef ES_DRIVER_BALANCE_H
#define ES_DRIVER_BALANCE_H

#include "driver/output/ranks.h"

/* On rank 0. A new string with the figures and what to try, or NULL if there is nothing to say.
 * `may_remap` is whether the user can set run.mapping. */
char *es_balance_note(const es_finished_run *report, bool may_remap);

#endif
