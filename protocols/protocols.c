#include "protocols/protocols.h"

const es_protocol *const es_protocols[] = {
    &es_sequential, &es_timewarp, &es_wolf, &es_cmb, &es_treebarrier, &es_timestepped, NULL,
};
