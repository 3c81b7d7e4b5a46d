/* Opening and closing a simulation. */
#include "engine/pe/pe.h"

static bool fits(const es_protocol *protocol, const es_sim *sim)
{
    return (!protocol->one_rank || sim->ranks == 1) &&
           (!protocol->needs_lookahead || sim->setup.lookahead > 0);
}

static char *name_alternatives(const es_sim *sim)
{
    GString *const names = g_string_new(NULL);
    for (const es_protocol *const *other = sim->job.alternatives; other && *other; other++) {
        const bool on_one_rank = (*other)->one_rank && sim->ranks > 1;
        if (*other == sim->job.protocol || !(on_one_rank || fits(*other, sim)))
            continue;
        g_string_append_printf(names, "%s%s%s",
                               names->len ? ", " : "; these would work: ", (*other)->name,
                               on_one_rank ? " (on one rank)" : "");
    }
    return g_string_free(names, FALSE);
}

static bool check_protocol(const es_sim *sim, GError **error)
{
    const es_protocol *const protocol = sim->job.protocol;
    if (fits(protocol, sim))
        return true;
    g_autofree char *alternatives = name_alternatives(sim);
    if (protocol->one_rank)
        return es_error(error, ES_ERROR_USAGE, "run.protocol: %s takes one rank, not %u%s",
                        protocol->name, sim->ranks, alternatives);
    return es_error(error, ES_ERROR_USAGE,
                    "run.protocol: %s needs a lookahead above 0, and model %s has none%s",
                    protocol->name, sim->setup.model->name, alternatives);
}

static bool prepare(es_sim *sim, GError **error)
{
    const es_job *const job = &sim->job;
    if (!es_setup_init(&sim->setup, job->model, es_config_values(job->config, job->model->name),
                       error) ||
        !check_protocol(sim, error) ||
        !es_lps_init(&sim->lps, &sim->setup, sim->settings.mapping, sim->rank, sim->ranks,
                     &sim->memory, error))
        return false;
    es_lp_init(&sim->lp, &sim->lps, &sim->thread, sim->settings.seed, sim->memory.limit);
    sim->lp.account = &sim->memory;
    size_t undo_size = 1;
    for (guint type = 0; type < sim->setup.types->len; type++)
        undo_size = MAX(undo_size, sim->lps.types[type].undo_size);
    sim->undo = g_malloc(undo_size);

    if (job->protocol->open)
        sim->protocol_state = job->protocol->open(sim, job->config, error);
    return !*error;
}

static bool is_crowded(const es_sim *sim)
{
    const uint32_t threads = es_sim_thread_count(sim);
    return threads > sim->node.own_processors || threads * sim->node.ranks > sim->node.processors;
}

es_sim *es_sim_open(const es_job *job, GError **error)
{
    es_sim *const sim = g_new0(es_sim, 1);
    sim->job = *job;
    sim->settings = *(const es_run_settings *)es_config_values(job->config, es_run_section.name);
    int rank = 0;
    int ranks = 0;
    MPI_Comm_dup(job->comm, &sim->comm);
    MPI_Comm_rank(sim->comm, &rank);
    MPI_Comm_size(sim->comm, &ranks);
    sim->rank = (uint32_t)rank;
    sim->ranks = (uint32_t)ranks;
    sim->end = sim->settings.end;
    sim->lvt = NAN;
    sim->last_committed = -1;
    sim->batch = 1;
    sim->fault = es_stamp_never();
    sim->next_tick = INFINITY;
    sim->observers = g_array_new(FALSE, FALSE, sizeof(es_observer));
    sim->node = es_node_survey(sim->comm);

    es_memory_init(&sim->memory,
                   sim->settings.memory ? sim->settings.memory : sim->node.memory_share);
    es_thread_init(&sim->thread, sim->settings.idle, is_crowded(sim));
    es_queue_init(&sim->queue, &sim->memory, &sim->thread);
    es_transport_open(&sim->transport, sim->comm, &sim->memory);
    es_round_init(&sim->round, &sim->transport, sim->rank, sim->ranks);

    GError *refusal = NULL;
    prepare(sim, &refusal);
    if (!es_error_agree(sim->comm, &refusal)) {
        g_propagate_error(error, refusal);
        es_sim_close(sim);
        return NULL;
    }
    es_error_agree(sim->comm, &sim->notice);
    sim->thread_samples = g_new0(es_thread_sample, es_sim_thread_count(sim));
    return sim;
}

static es_thread *thread_at(es_sim *sim, uint32_t thread)
{
    return thread == 0 ? &sim->thread : sim->extra_threads[thread - 1];
}

void es_sim_add_threads(es_sim *sim, uint32_t count)
{
    sim->extra_thread_count = count;
    sim->thread.crowded = is_crowded(sim);
    sim->extra_threads = g_new(es_thread *, count);
    for (uint32_t i = 0; i < count; i++) {
        sim->extra_threads[i] = g_new(es_thread, 1);
        es_thread_init(sim->extra_threads[i], sim->settings.idle, sim->thread.crowded);
    }

    const uint32_t threads = count + 1;
    g_autofree int32_t *cpus = g_new(int32_t, threads);
    sim->pinning = es_pinning_new();
    const uint32_t cores = es_pinning_choose(sim->pinning, &sim->node, threads, cpus);
    for (uint32_t i = 0; cores >= threads && i < threads; i++)
        thread_at(sim, i)->cpu = cpus[i];
    if (cores < threads)
        es_error(&sim->notice, ES_ERROR_USAGE,
                 "rank %u has %u threads but cores for only %u, so they take turns; on a machine "
                 "with enough cores, use mpirun --map-by slot:PE=%u --bind-to core",
                 sim->rank, threads, MAX(cores, 1), threads);
}

void es_sim_close(es_sim *sim)
{
    if (!sim)
        return;
    if (sim->protocol_state && sim->job.protocol->close)
        sim->job.protocol->close(sim->protocol_state);
    for (uint32_t i = 0; i < sim->extra_thread_count; i++)
        g_free(sim->extra_threads[i]);
    es_pinning_free(sim->pinning);
    g_clear_error(&sim->notice);
    es_round_clear(&sim->round);
    es_transport_close(&sim->transport);
    es_queue_clear(&sim->queue);
    es_lp_clear(&sim->lp);
    es_lps_clear(&sim->lps, &sim->memory);
    es_setup_clear(&sim->setup);
    es_memory_clear(&sim->memory);
    MPI_Comm_free(&sim->comm);
    json_decref(sim->outcome.results);
    json_decref(sim->outcome.details);
    g_array_unref(sim->observers);
    g_free(sim->extra_threads);
    g_free(sim->thread_samples);
    g_free(sim->undo);
    g_free(sim->fault_message);
    g_free(sim->stop_reason);
    g_free(sim);
}

const char *es_sim_notice(const es_sim *sim)
{
    return sim->notice ? sim->notice->message : NULL;
}

void es_sim_ignore(es_sim *sim, const char *section, const char *key, const char *why)
{
    es_setup_ignore(&sim->setup, section, key, why);
}

void es_sim_observe(es_sim *sim, es_observer observer)
{
    g_array_append_val(sim->observers, observer);
}

uint32_t es_sim_thread_count(const es_sim *sim)
{
    return 1 + sim->extra_thread_count;
}

int32_t es_sim_thread_cpu(const es_sim *sim, uint32_t thread)
{
    return thread == 0 ? sim->thread.cpu : sim->extra_threads[thread - 1]->cpu;
}

void es_sim_set_speed(es_sim *sim, uint32_t thread, double speed)
{
    atomic_store_explicit(&thread_at(sim, thread)->speed, speed, memory_order_relaxed);
}
