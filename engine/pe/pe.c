/* Opening and closing a processing element. */
#include "engine/model/setup.h"
#include "engine/pe/protocol.h"

static bool is_crowded(const es_pe *pe)
{
    const uint32_t threads = 1 + pe->extra_thread_count;
    return threads > pe->node.own_processors || threads * pe->node.ranks > pe->node.processors;
}

void es_pe_open(es_pe *pe, MPI_Comm comm, es_idle_policy idle, uint64_t memory_limit,
                es_transport_choices network)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_dup(comm, &pe->comm);
    MPI_Comm_set_errhandler(pe->comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(pe->comm, &rank);
    MPI_Comm_size(pe->comm, &ranks);
    pe->rank = (uint32_t)rank;
    pe->ranks = (uint32_t)ranks;
    pe->stop_time = pe->pause_time = pe->rounded.time = INFINITY;
    pe->staged_stops = g_array_new(FALSE, FALSE, sizeof(double));
    pe->timers.queue = &pe->queue;
    pe->lvt = NAN;
    pe->last_committed = pe->committed_before = -1;
    pe->team = pe->ranks;
    pe->space = es_space_new(pe->rank, pe->ranks);
    pe->batch = 1;
    pe->fault = es_stamp_never();
    pe->next_tick = INFINITY;
    pe->node = es_node_survey(pe->comm);

    es_memory_init(&pe->memory, memory_limit ? memory_limit : pe->node.memory_share);
    es_thread_init(&pe->thread, idle, is_crowded(pe));
    es_queue_init(&pe->queue, &pe->memory, &pe->thread);
    es_transport_open(&pe->transport, pe->comm, &pe->memory, network);
    pe->thread.bell = pe->transport.wire.bell;
    es_round_init(&pe->round, &pe->transport);
}

bool es_pe_place_lps(es_pe *pe, const es_setup *setup, es_mapping_choice mapping, uint64_t seed,
                     double end, double warmup, GError **error)
{
    es_lps_init(&pe->lps, setup, mapping, pe->comm, pe->space, &pe->memory, error);
    if (!es_error_agree(pe->comm, error))
        return false;
    es_lp_init(&pe->lp, &pe->lps, &pe->thread, seed, pe->memory.limit);
    pe->lp.account = &pe->memory;
    pe->end = pe->first_end = end;
    pe->results = es_results_new(setup, pe->lps.mapping.count, warmup);
    pe->model = (es_model_facts){.name = setup->model->name,
                                 .lp_count = setup->lp_count,
                                 .lookahead = setup->lookahead,
                                 .period = setup->period,
                                 .stop_notice = setup->stop_notice,
                                 .links = pe->lps.links};
    es_pe_survey_links(pe);
    size_t undo_size = 1;
    for (guint type = 0; type < setup->types->len; type++) {
        undo_size = MAX(undo_size, pe->lps.types[type].undo_size);
        pe->model.forecasts |= pe->lps.types[type].forecast != NULL;
    }
    pe->undo = g_malloc(undo_size);
    return true;
}

void es_pe_close(es_pe *pe)
{
    for (uint32_t i = 0; i < pe->extra_thread_count; i++)
        g_free(pe->extra_threads[i]);
    es_pinning_free(pe->pinning);
    g_clear_error(&pe->notice);
    es_pe_form_team(pe, pe->ranks);
    es_round_clear(&pe->round);
    es_transport_close(&pe->transport);
    es_timers_clear(&pe->timers);
    es_results_free(pe->results);
    g_array_unref(pe->staged_stops);
    es_queue_clear(&pe->queue);
    es_lp_clear(&pe->lp);
    es_lps_clear(&pe->lps, &pe->memory);
    es_space_free(pe->space);
    g_free(pe->meter.loads);
    es_memory_clear(&pe->memory);
    MPI_Comm_free(&pe->comm);
    g_free(pe->extra_threads);
    g_free(pe->undo);
    g_free(pe->fault_message);
    g_free(pe->stop_reason);
}

void es_pe_add_threads(es_pe *pe, uint32_t count)
{
    if (pe->extra_threads) /* in an earlier leg */
        return;
    pe->extra_thread_count = count;
    pe->thread.crowded = is_crowded(pe);
    pe->extra_threads = g_new(es_thread *, count);
    for (uint32_t i = 0; i < count; i++) {
        pe->extra_threads[i] = g_new(es_thread, 1);
        es_thread_init(pe->extra_threads[i], pe->thread.idle, pe->thread.crowded);
    }

    const uint32_t threads = count + 1;
    g_autofree int32_t *cpus = g_new(int32_t, threads);
    pe->pinning = es_pinning_new();
    const uint32_t cores = es_pinning_choose(pe->pinning, &pe->node, threads, cpus);
    for (uint32_t i = 0; cores >= threads && i < threads; i++)
        es_pe_thread(pe, i)->cpu = cpus[i];
    if (cores < threads)
        es_pe_warn(pe,
                   "rank %u has %u threads but cores for only %u, so they take turns; on a machine "
                   "with enough cores, use mpirun --map-by slot:PE=%u --bind-to core",
                   pe->rank, threads, MAX(cores, 1), threads);
}

void es_pe_report_sum(const es_pe *pe, json_t *details, const char *name, uint64_t count)
{
    MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPI_UINT64_T, MPI_SUM, pe->comm);
    const json_int_t earlier = json_integer_value(json_object_get(details, name));
    json_object_set_new(details, name, json_integer(earlier + (json_int_t)count));
}

void es_pe_warn(es_pe *pe, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!pe->notice)
        pe->notice = g_error_new_valist(ES_ERROR, ES_ERROR_USAGE, format, arguments);
    va_end(arguments);
}

void es_pe_ignore(es_pe *pe, const char *section, const char *key, const char *why)
{
    es_setup_ignore(pe->lps.mapping.setup, section, key, why);
}
