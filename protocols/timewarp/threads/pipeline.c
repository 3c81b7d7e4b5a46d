#include "protocols/timewarp/threads/pipeline.h"

enum {
    FIRST_DEPTH = 4
};

es_pipeline *es_pipeline_new(es_warp *warp, uint32_t workers)
{
    es_sim *const sim = warp->sim;
    es_sim_add_cores(sim, workers);
    es_pipeline *const pipeline = g_new(es_pipeline, 1);
    *pipeline = (es_pipeline){.warp = warp,
                              .lanes = g_new0(es_lane, workers),
                              .lane_count = workers,
                              .traffic = g_new0(es_lp_traffic, sim->lps.mapping.count),
                              .squashed = g_new0(uint64_t, sim->lps.mapping.count),
                              .blocked = g_ptr_array_new()};
    for (uint32_t i = 0; i < workers; i++) {
        es_lane *const lane = &pipeline->lanes[i];
        lane->worker = es_worker_new(sim, sim->extra_cores[i], pipeline->squashed);
        lane->depth = FIRST_DEPTH;
        lane->backlog = g_array_new(FALSE, FALSE, sizeof(es_pending));
    }
    return pipeline;
}

void es_pipeline_free(es_pipeline *pipeline)
{
    if (!pipeline)
        return;
    for (uint32_t i = 0; i < pipeline->lane_count; i++) {
        es_lane *const lane = &pipeline->lanes[i];
        for (uint32_t f = 0; f < ES_PORT_BATCH; f++)
            g_free(lane->flights[f].outbox.bytes);
        g_array_unref(lane->backlog);
        es_worker_free(lane->worker);
    }
    g_ptr_array_unref(pipeline->blocked);
    g_free(pipeline->lanes);
    g_free(pipeline->traffic);
    g_free(pipeline->squashed);
    g_free(pipeline);
}

void es_pipeline_start(es_pipeline *pipeline)
{
    es_sim *const sim = pipeline->warp->sim;
    for (uint32_t i = 0; i < pipeline->lane_count && !es_sim_stopping(sim); i++) {
        const int failure = es_worker_start(pipeline->lanes[i].worker);
        pipeline->lanes[i].started = failure == 0;
        if (failure) {
            g_autofree char *reason =
                g_strdup_printf("cannot start a processing thread: %s", g_strerror(failure));
            es_sim_stop(sim, ES_FAILED, reason);
        }
    }
    es_pinning_bind(sim->pinning, sim->core.cpu);
}

void es_pipeline_stop(es_pipeline *pipeline)
{
    es_pipeline_drain(pipeline);
    for (uint32_t i = 0; i < pipeline->lane_count; i++)
        if (pipeline->lanes[i].started)
            es_worker_stop(pipeline->lanes[i].worker);
    es_pinning_bind(pipeline->warp->sim->pinning, -1);
}

void es_pipeline_report(const es_pipeline *pipeline, json_t *details)
{
    const es_sim *const sim = pipeline->warp->sim;
    double depth = 0;
    for (uint32_t i = 0; i < pipeline->lane_count; i++)
        depth += pipeline->lanes[i].depth;
    MPI_Allreduce(MPI_IN_PLACE, &depth, 1, MPI_DOUBLE, MPI_SUM, sim->comm);
    json_object_set_new(details, "pipeline_depth",
                        json_real(depth / pipeline->lane_count / sim->ranks));
    es_sim_report_sum(sim, details, "squashes_with_restore", pipeline->restores);
}
