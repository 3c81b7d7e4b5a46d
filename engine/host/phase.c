#include "engine/host/phase.h"

const char *es_phase_name(es_phase phase)
{
    static const char *const names[ES_PHASES] = {
        [ES_PHASE_EVENTS] = "events",     [ES_PHASE_QUEUE] = "queue",
        [ES_PHASE_NETWORK] = "network",   [ES_PHASE_SYNC] = "sync",
        [ES_PHASE_ROLLBACK] = "rollback", [ES_PHASE_FOSSIL] = "fossil",
        [ES_PHASE_WAIT] = "wait",
    };
    return names[phase];
}
