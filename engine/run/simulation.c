/* Opening and closing a simulation. */
#include "engine/run/internal.h"

bool es_sim_fits(const es_sim *sim, const es_protocol *protocol)
{
    return (!protocol->one_rank || sim->pe.team == 1) &&
           (!protocol->needs_lookahead || sim->pe.model.lookahead > 0);
}

static char *name_alternatives(const es_sim *sim)
{
    GString *const names = g_string_new(NULL);
    for (const es_protocol *const *other = sim->job.alternatives; other && *other; other++) {
        const bool on_one_rank = (*other)->one_rank && sim->pe.ranks > 1;
        if (*other == sim->job.protocol || !(on_one_rank || es_sim_fits(sim, *other)))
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
    if (es_sim_fits(sim, protocol))
        return true;
    g_autofree char *alternatives = name_alternatives(sim);
    if (protocol->one_rank)
        return es_error(error, ES_ERROR_USAGE, "run.protocol: %s takes one rank, not %u%s",
                        protocol->name, sim->pe.ranks, alternatives);
    const es_link *const link = &sim->pe.model.shortest;
    if (!isinf(link->lookahead))
        return es_error(error, ES_ERROR_USAGE,
                        "run.protocol: %s needs a lookahead above 0 between ranks, and the link "
                        "from LP %" G_GUINT64_FORMAT " to LP %" G_GUINT64_FORMAT
                        " has none; keep such links inside a rank, as run.mapping=graph tries to%s",
                        protocol->name, link->from, link->to, alternatives);
    return es_error(error, ES_ERROR_USAGE,
                    "run.protocol: %s needs a lookahead above 0, and model %s has none%s",
                    protocol->name, sim->setup.model->name, alternatives);
}

static bool prepare(es_sim *sim, const es_run_settings *settings, GError **error)
{
    const es_job *const job = &sim->job;
    es_setup_init(&sim->setup, job->model, es_config_values(job->config, job->model->name),
                  sim->pe.comm, error);
    const double own_end = es_sim_has_own_end(sim) ? sim->setup.end : ES_USUAL_END;
    const double end = settings->end > 0 ? settings->end : own_end;
    if (!*error && settings->warmup >= end)
        es_error(error, ES_ERROR_USAGE,
                 "run.warmup: %.15g leaves nothing before the end time of %.15g", settings->warmup,
                 end);
    if (!es_error_agree(sim->pe.comm, error)) /* placing the LPs takes every rank */
        return false;
    if (sim->setup.results->len == 0)
        es_sim_ignore(sim, es_run_section.name, "warmup", "on a model without results");
    if (settings->routing == ES_ROUTING_RELAYED && !es_routes_relay(&sim->pe.transport.routes))
        es_sim_ignore(sim, es_run_section.name, "routing", "with so few nodes and ranks");
    if (!es_pe_place_lps(&sim->pe, &sim->setup, settings->mapping, settings->seed, end,
                         settings->warmup, error))
        return false;
    sim->mapping = es_mapping_names[sim->pe.lps.mapping.kind];
    sim->homes_are_blocks = sim->pe.lps.mapping.kind == ES_MAPPING_BLOCK;
    if (!check_protocol(sim, error))
        return false;
    if (job->protocol->open)
        sim->protocol_state = job->protocol->open(&sim->pe, job->config, error);
    es_setup_drop_links(&sim->setup);
    return !*error;
}

es_sim *es_sim_open(const es_job *job, GError **error)
{
    const es_run_settings *const settings = es_config_values(job->config, es_run_section.name);
    es_sim *const sim = g_new0(es_sim, 1);
    sim->job = *job;
    sim->observers = g_array_new(FALSE, FALSE, sizeof(es_observer));
    sim->legs.cutters = g_array_new(FALSE, FALSE, sizeof(es_cutter));
    sim->notes = g_ptr_array_new_with_free_func(g_free);
    es_pe_open(&sim->pe, job->comm, settings->idle, settings->memory,
               (es_transport_choices){.share_memory = settings->transport == ES_TRANSPORT_AUTO,
                                      .routing = settings->routing,
                                      .batching = settings->batching});
    sim->pe.optimistic = job->protocol->optimistic;

    GError *refusal = NULL;
    prepare(sim, settings, &refusal);
    if (!es_error_agree(sim->pe.comm, &refusal)) {
        g_propagate_error(error, refusal);
        es_sim_close(sim);
        return NULL;
    }
    for (guint i = 0; i < sim->setup.warnings->len; i++)
        es_sim_note(sim, "%s: %s", job->model->name, (const char *)sim->setup.warnings->pdata[i]);
    if (sim->pe.lps.mapping.obstacle)
        es_sim_note(sim, "run.mapping: auto uses block and not graph, as %s",
                    sim->pe.lps.mapping.obstacle);
    if (!es_error_agree(sim->pe.comm, &sim->pe.notice))
        es_sim_note(sim, "%s", sim->pe.notice->message);
    sim->thread_samples = g_new0(es_thread_sample, es_sim_thread_count(sim));
    return sim;
}

void es_sim_close(es_sim *sim)
{
    if (!sim)
        return;
    if (sim->protocol_state && sim->job.protocol->close)
        sim->job.protocol->close(sim->protocol_state);
    es_pe_close(&sim->pe);
    es_setup_clear(&sim->setup);
    json_decref(sim->outcome.results);
    json_decref(sim->outcome.tables);
    json_decref(sim->outcome.details);
    g_ptr_array_unref(sim->notes);
    g_array_unref(sim->observers);
    g_array_unref(sim->legs.cutters);
    g_free(sim->thread_samples);
    g_free(sim);
}

void es_sim_stop(es_sim *sim, es_status status, const char *reason)
{
    if (status != ES_INTERRUPTED || sim->pe.thread.now >= sim->legs.level_until)
        es_pe_stop(&sim->pe, status, reason);
}

void es_sim_note(es_sim *sim, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_ptr_array_add(sim->notes, g_strdup_vprintf(format, arguments));
    va_end(arguments);
}

const char *es_sim_next_note(es_sim *sim)
{
    return sim->notes_taken < sim->notes->len ? sim->notes->pdata[sim->notes_taken++] : NULL;
}

double es_sim_end(const es_sim *sim)
{
    return sim->pe.first_end;
}

bool es_sim_has_own_end(const es_sim *sim)
{
    return sim->setup.end > 0;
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
    return 1 + sim->pe.extra_thread_count;
}

int32_t es_sim_thread_cpu(const es_sim *sim, uint32_t thread)
{
    return thread == 0 ? sim->pe.thread.cpu : sim->pe.extra_threads[thread - 1]->cpu;
}

void es_sim_set_speed(es_sim *sim, uint32_t thread, double speed)
{
    atomic_store_explicit(&es_pe_thread(&sim->pe, thread)->speed, speed, memory_order_relaxed);
}
