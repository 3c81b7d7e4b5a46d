#include "engine/pe/stats.h"

const char *es_counter_name(es_counter counter)
{
    static const char *const names[ES_COUNTERS] = {
        [ES_EVENTS_COMMITTED] = "events_committed",
        [ES_EVENTS_PROCESSED] = "events_processed",
        [ES_EVENTS_ROLLED_BACK] = "events_rolled_back",
        [ES_EVENTS_REMOTE] = "events_remote",
        [ES_ROLLBACKS_PRIMARY] = "rollbacks_primary",
        [ES_ROLLBACKS_SECONDARY] = "rollbacks_secondary",
        [ES_ANTI_MESSAGES] = "anti_messages",
        [ES_FOSSIL_COLLECTIONS] = "fossil_collections",
        [ES_GVT_ROUNDS] = "gvt_rounds",
        [ES_NULL_MESSAGES] = "null_messages",
        [ES_WOLF_CALLS] = "wolf_calls",
        [ES_MPI_MESSAGES] = "mpi_messages",
        [ES_SQUASHES] = "squashes",
        [ES_BUBBLES] = "bubbles",
    };
    return names[counter];
}
