#include "driver/start_ranks.h"

int es_start_ranks(const es_call *call, int (*rank_main)(const es_call *call))
{
    return rank_main(call);
}
