#include "protocols/timewarp/threads/pipeline.h"

enum {
    FIRST_DEPTH = 4
};

es_pipeline *es_pipeline_new(es_warp *warp, uint32_t workers)
{
    es_pe *const pe = warp->pe;
    es_pe_add_threads(pe, workers);
    es_pipeline *const pipeline = g_new(es_pipeline, 1);
    *pipeline = (es_pipeline){.warp = warp,
                              .views = g_new0(es_port_view, workers),
                              .view_count = workers,
                              .traffic = g_new0(es_lp_traffic, pe->lps.mapping.count),
                              .squashed = g_new0(uint64_t, pe->lps.mapping.count),
                              .blocked = g_ptr_array_new()};
    for (uint32_t i = 0; i < workers; i++) {
        es_port_view *const view = &pipeline->views[i];
        view->worker = es_worker_new(pe, pe->extra_threads[i], pipeline->squashed);
        view->depth = FIRST_DEPTH;
        view->backlog = g_array_new(FALSE, FALSE, sizeof(es_pending));
    }
    return pipeline;
}

void es_pipeline_free(es_pipeline *pipeline)
{
    if (!pipeline)
        return;
    for (uint32_t i = 0; i < pipeline->view_count; i++) {
        es_port_view *const view = &pipeline->views[i];
        for (uint32_t f = 0; f < ES_PORT_BATCH; f++)
            g_free(view->flights[f].outbox.bytes);
        g_array_unref(view->backlog);
        es_worker_free(view->worker);
    }
    g_ptr_array_unref(pipeline->blocked);
    g_free(pipeline->views);
    g_free(pipeline->traffic);
    g_free(pipeline->squashed);
    g_free(pipeline);
}

void es_pipeline_start(es_pipeline *pipeline)
{
    es_pe *const pe = pipeline->warp->pe;
    for (uint32_t i = 0; i < pipeline->view_count && !es_pe_stopping(pe); i++) {
        const int failure = es_worker_start(pipeline->views[i].worker);
        pipeline->views[i].started = failure == 0;
        if (failure) {
            g_autofree char *reason = g_strdup_printf(
                "cannot start a processing thread: %s; see ulimit -v and -u", g_strerror(failure));
            es_pe_stop(pe, ES_FAILED, reason);
        }
    }
    es_pinning_bind(pe->pinning, pe->thread.cpu);
}

void es_pipeline_stop(es_pipeline *pipeline)
{
    es_pipeline_drain(pipeline);
    for (uint32_t i = 0; i < pipeline->view_count; i++)
        if (pipeline->views[i].started)
            es_worker_stop(pipeline->views[i].worker);
    es_pinning_bind(pipeline->warp->pe->pinning, -1);
}

void es_pipeline_report(const es_pipeline *pipeline, json_t *details)
{
    const es_pe *const pe = pipeline->warp->pe;
    double depth = 0;
    for (uint32_t i = 0; i < pipeline->view_count; i++)
        depth += pipeline->views[i].depth;
    MPI_Allreduce(MPI_IN_PLACE, &depth, 1, MPI_DOUBLE, MPI_SUM, pe->comm);
    json_object_set_new(details, "pipeline_depth",
                        json_real(depth / pipeline->view_count / pe->ranks));
    es_pe_report_sum(pe, details, "squashes_with_restore", pipeline->restores);
}
