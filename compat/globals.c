/* The variables that a ROSS model reads and assigns. */
#include "compat/globals.h"

#include "engine/host/clock.h"

static tw_lpid first_type(__attribute__((unused)) tw_lpid gid)
{
    return 0;
}

static tw_event scratch_event = {.es_status = ES_ROSS_DISCARDED};
static tw_pe only_pe = {.abort_event = &scratch_event};

tw_lpid g_tw_nlp, g_tw_total_lps, g_tw_lp_offset;
tw_peid g_tw_mynode, g_tw_masternode;
unsigned g_tw_events_per_pe = 2048;
double g_tw_lookahead = 0.005;
double g_tw_ts_end = 100000;
tw_lptype *g_tw_lp_types;
tw_lpid (*g_tw_lp_typemap)(tw_lpid gid) = first_type;
tw_lp_map g_tw_mapping = LINEAR;
void (*g_tw_custom_initial_mapping)(void);
tw_lp *(*g_tw_custom_lp_global_to_local_map)(tw_lpid gid);
tw_lp **g_tw_lp;
tw_kp **g_tw_kp;
tw_pe *g_tw_pe = &only_pe;
tw_kpid g_tw_nkp = 1;
unsigned nkp_per_pe = 16;
tw_synch g_tw_synchronization_protocol = NO_SYNCH;
unsigned g_tw_gvt_interval = 16;
unsigned g_tw_mblock = 16;
unsigned g_tw_nRNG_per_lp = 1;
int32_t *g_tw_rng_seed;
size_t g_tw_msg_sz;
MPI_Comm MPI_COMM_ROSS = MPI_COMM_WORLD;
unsigned long long g_tw_clock_rate = 1000000000;
void (*g_tw_gvt_hook)(tw_pe *pe, bool past_end);
unsigned g_tw_gvt_done;
int g_st_ev_trace, g_st_model_stats, g_st_use_analysis_lps;
tw_peid g_tw_npe = 1;
unsigned g_tw_memory_nqueues;

es_ross_process es_ross = {.ranks = 1, .event.es_status = ES_ROSS_ROUTED};

unsigned tw_nnodes(void)
{
    return es_ross.ranks;
}

tw_clock tw_clock_read(void)
{
    return (tw_clock)(es_clock_now() * 1e9);
}

int tw_ismaster(void)
{
    return g_tw_mynode == g_tw_masternode;
}

tw_pe *tw_getpe(__attribute__((unused)) tw_peid index)
{
    return g_tw_pe;
}

tw_pe *tw_pe_next(tw_pe *previous)
{
    return previous ? NULL : g_tw_pe;
}
