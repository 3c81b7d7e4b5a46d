#include "compat/statistics.h"

#include "compat/directory.h"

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
    printf("\t%-50s %11.1f\n", "Event Rate (events/sec)",
           committed > 0 ? (double)committed / outcome->totals.wall_s : 0);
    print_count("Total Events Scheduled Past End Time", es_ross.past_end);
    putchar('\n');
}
