#include "compat/statistics.h"

#include "compat/directory.h"
#include "driver/console.h"

/* Only runs on one rank get here. */
static void recount(es_outcome *outcome)
{
    const tw_synch mode = g_tw_synchronization_protocol;
    uint64_t *const counters = outcome->totals.counters;
    const uint64_t run = counters[ES_EVENTS_COMMITTED] - es_ross.dropped;
    counters[ES_EVENTS_COMMITTED] = mode == OPTIMISTIC_DEBUG ? 0 : run;
    counters[ES_EVENTS_ROLLED_BACK] = es_ross.undoes ? run : 0;
    counters[ES_EVENTS_PROCESSED] = counters[ES_EVENTS_COMMITTED] + counters[ES_EVENTS_ROLLED_BACK];
    memcpy(outcome->own.counters, counters, sizeof outcome->totals.counters);

    outcome->totals.committed_time = mode == OPTIMISTIC_DEBUG ? 0 : outcome->totals.committed_time;
    outcome->last_event_time = NAN;
    for (uint64_t i = 0; counters[ES_EVENTS_COMMITTED] > 0 && i < es_ross_all.local_count; i++)
        outcome->last_event_time = fmax(outcome->last_event_time, g_tw_lp[i]->kp->es_committed);
}

void es_ross_amend(es_outcome *outcome)
{
    const tw_synch mode = g_tw_synchronization_protocol;
    if (es_ross.dropped > 0 || mode == OPTIMISTIC_DEBUG || mode == SEQUENTIAL_ROLLBACK_CHECK)
        recount(outcome);
    MPI_Allreduce(MPI_IN_PLACE, &es_ross.past_end, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_ROSS);
    if (outcome->status != ES_COMPLETED)
        return;
    if (mode == OPTIMISTIC_DEBUG)
        outcome->stop_reason = "every event was undone";
    else if (es_ross.past_end > 0 || es_ross.dropped > 0)
        outcome->stop_reason = "end time reached";
}

static void print_count(const char *label, uint64_t count)
{
    printf("\t%-50s %11" PRIu64 "\n", label, count);
}

/* ROSS's shares are of the committed events, so its efficiency may be negative. */
static double share(const es_outcome *outcome, es_counter counter)
{
    const uint64_t count = outcome->totals.counters[counter];
    return count > 0 ? 100 * (double)count / (double)outcome->totals.counters[ES_EVENTS_COMMITTED]
                     : 0;
}

static double event_rate(const es_outcome *outcome)
{
    const uint64_t committed = outcome->totals.counters[ES_EVENTS_COMMITTED];
    return committed > 0 ? (double)committed / outcome->totals.wall_s : 0;
}

void es_ross_print_statistics(const es_outcome *outcome)
{
    const uint64_t *const counters = outcome->totals.counters;
    const uint64_t committed = counters[ES_EVENTS_COMMITTED];
    printf("\n\t: Running Time = %.4f seconds\n\nTW Library Statistics:\n", outcome->totals.wall_s);
    print_count("Total Events Processed", counters[ES_EVENTS_PROCESSED]);
    print_count("Events Rolled Back", counters[ES_EVENTS_ROLLED_BACK]);
    printf("\t%-50s %11.2f %%\n", "Efficiency", 100 - share(outcome, ES_EVENTS_ROLLED_BACK));
    print_count("Total Remote (network) Events Processed", counters[ES_EVENTS_REMOTE]);
    printf("\t%-50s %11.2f %%\n\n", "Percent Remote Events", share(outcome, ES_EVENTS_REMOTE));
    print_count("Total Roll Backs",
                counters[ES_ROLLBACKS_PRIMARY] + counters[ES_ROLLBACKS_SECONDARY]);
    print_count("Primary Roll Backs", counters[ES_ROLLBACKS_PRIMARY]);
    print_count("Secondary Roll Backs", counters[ES_ROLLBACKS_SECONDARY]);
    print_count("Fossil Collect Attempts", counters[ES_FOSSIL_COLLECTIONS]);
    print_count("Total GVT Computations", counters[ES_GVT_ROUNDS]);
    putchar('\n');
    print_count("Net Events Processed", committed);
    printf("\t%-50s %11.1f\n", "Event Rate (events/sec)", event_rate(outcome));
    print_count("Total Events Scheduled Past End Time", es_ross.past_end);
    printf("\t%-50s %11.2f\n\n", "Simulation End Time", g_tw_ts_end);
}

/* ROSS's columns. Those after the first group describe its memory and its timers, and hold 0. */
static const char csv_filled[] =
    "total_pe,total_kp,total_lp,end_ts,mapping,model_events,network_events,total_events,runtime,"
    "events_processed,events_aborted,events_rb,pe_event_ties,eff,send_loc_remote,percent_loc,"
    "send_net_remote,percent_net,rb_total,rb_primary,rb_secondary,fc_attempts,num_gvt,net_events,"
    "event_rate,events_past_end";
static const char csv_empty[] =
    ",event_alloc,memory_alloc,memory_wasted,remote_sends,remote_recvs,pe_struct,kp_struct,"
    "lp_struct,lp_model_struct,lp_rngs,total_lp_size,event_struct,event_struct_model,init_time,"
    "pq_time,avl_time,lz4_time,buddy_time,event_proc_time,event_cancel_time,event_abort_time,"
    "gvt_time,fc_time,primary_rb_time,net_read_time,net_other_time,inst_comp_time,inst_write_time,"
    "total_time";

static void write_row(FILE *file, const es_outcome *outcome)
{
    static const char *const mappings[] = {"linear", "round robin", "model defined"};
    const uint64_t *const counters = outcome->totals.counters;
    fprintf(file, "%u,%lu,%" PRIu64 ",%.2f,%s,0,0,0,%.4f,", es_ross.ranks, es_ross.ranks * g_tw_nkp,
            es_ross_all.count, g_tw_ts_end, mappings[MIN(g_tw_mapping, CUSTOM)],
            outcome->totals.wall_s);
    fprintf(file, "%" PRIu64 ",0,%" PRIu64 ",0,%.2f,0,0.00,%" PRIu64 ",%.2f,",
            counters[ES_EVENTS_PROCESSED], counters[ES_EVENTS_ROLLED_BACK],
            100 - share(outcome, ES_EVENTS_ROLLED_BACK), counters[ES_EVENTS_REMOTE],
            share(outcome, ES_EVENTS_REMOTE));
    const uint64_t counts[] = {counters[ES_ROLLBACKS_PRIMARY] + counters[ES_ROLLBACKS_SECONDARY],
                               counters[ES_ROLLBACKS_PRIMARY],
                               counters[ES_ROLLBACKS_SECONDARY],
                               counters[ES_FOSSIL_COLLECTIONS],
                               counters[ES_GVT_ROUNDS],
                               counters[ES_EVENTS_COMMITTED]};
    for (size_t i = 0; i < G_N_ELEMENTS(counts); i++)
        fprintf(file, "%" PRIu64 ",", counts[i]);
    fprintf(file, "%.2f,%" PRIu64, event_rate(outcome), es_ross.past_end);
    for (const char *comma = csv_empty; (comma = strchr(comma, ',')); comma++)
        fputs(",0", file);
    fputc('\n', file);
}

void es_ross_append_csv(const es_outcome *outcome)
{
    FILE *const file = fopen("ross.csv", "ae");
    if (file && fseek(file, 0, SEEK_END) == 0 && ftell(file) == 0)
        fprintf(file, "%s%s\n", csv_filled, csv_empty);
    if (file)
        write_row(file, outcome);
    if (!file || fclose(file) != 0)
        es_say("note: cannot add this run to ross.csv: %s", g_strerror(errno));
}
