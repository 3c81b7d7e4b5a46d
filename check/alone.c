/* The later passes: each LP on its own, fed with the events that the first pass logged. */
#include "check/passes.h"

static bool replay_step(es_harness *harness, const es_logged *entry)
{
    es_harness_begin(harness, &entry->step, entry->payload);
    es_harness_run(harness, ES_STACK_FILL_SECOND);
    const char *const change = es_effect_change(&harness->first, &entry->outcome);
    return !change ||
           (es_harness_is_initialised(harness) &&
            es_log_flaw(harness->log, ES_FLAW_OUTSIDE, ES_NO_OFFSET,
                        "when the LP was run on its own, %s changed; it depends on something "
                        "outside the LP, such as a global, rand(), the clock, or an address in a "
                        "pointer or left over in a struct's padding",
                        change));
}

static void replay_lp(es_harness *harness, uint64_t id, bool commits)
{
    es_log *const log = harness->log;
    uint64_t offset = id * sizeof(es_logged);
    if (offset >= log->used)
        return;
    do {
        const es_logged *const entry = es_log_at(log, offset);
        if (!es_log_wants(log, &entry->step) || (entry->step.kind == ES_STEP_FINISH && !commits))
            return;
        if (!replay_step(harness, entry) || (commits && !es_harness_commit(harness)))
            return;
        offset = entry->next;
    } while (offset != 0);
}

/* An event must not depend on a commit handler, which may come long after it, so none runs here.
 * Nor does `finish`, which may depend on one. */
void es_pass_upwards(es_harness *harness)
{
    for (uint64_t id = 0; id < harness->sim->setup.lp_count; id++)
        replay_lp(harness, id, false);
}

/* Against the order of the first pass, so that no `finish` finds a global as it did there. */
void es_pass_downwards(es_harness *harness)
{
    for (uint64_t id = harness->sim->setup.lp_count; id > 0; id--)
        replay_lp(harness, id - 1, true);
}
