/* The last passes: the logged run is cut half-way and packed as a snapshot is, and a new process
 * that has run no handler goes on from there. */
#include "check/passes.h"

#include <inttypes.h>
#include <unistd.h>

#include "driver/output/files.h"
#include "engine/lp/pointers.h"
#include "engine/run/cargo.h"

#define RESUMED "when the run was cut and went on in a new process, "

static uint64_t offset_after(es_log *log, uint64_t offset)
{
    return offset + sizeof(es_logged) + es_padded(es_log_at(log, offset)->step.size);
}

/* Returns the offset of the first step after the cut. */
static uint64_t run_to_cut(es_harness *harness)
{
    es_log *const log = harness->log;
    const uint64_t steps = harness->sim->setup.lp_count + (log->verdict.events_replayed + 1) / 2;
    uint64_t offset = 0;
    for (uint64_t step = 0; step < steps; step++, offset = offset_after(log, offset)) {
        const es_logged *const entry = es_log_at(log, offset);
        es_harness_begin(harness, &entry->step, entry->payload);
        es_harness_run(harness, ES_STACK_FILL_FIRST);
        es_harness_commit(harness);
    }
    return offset;
}

/* ---- The cut's file: blocks, each after its size. The first has the unused addresses. ---- */

static void write_block(void *log, const uint8_t *block, size_t size)
{
    es_log *const self = log;
    self->cut_lost |= es_write_all(self->cut_file, &size, sizeof size) != 0 ||
                      es_write_all(self->cut_file, block, size) != 0;
}

/* NULL at the end. */
static uint8_t *read_block(const es_log *log, off_t *at, size_t *size)
{
    if (pread(log->cut_file, size, sizeof *size, *at) != (ssize_t)sizeof *size)
        return NULL;
    g_autofree uint8_t *block = g_malloc(*size + ES_INLINE_PAYLOAD);
    if (pread(log->cut_file, block, *size, *at + (off_t)sizeof *size) != (ssize_t)*size)
        return NULL;
    *at += (off_t)(sizeof *size + *size);
    return g_steal_pointer(&block);
}

void es_pass_to_cut(es_harness *harness)
{
    es_pe *const pe = &harness->sim->pe;
    es_log *const log = harness->log;
    log->cut_offset = run_to_cut(harness);
    log->cut_lost = es_space_has_strayed(pe->space);
    const GArray *const unused = es_space_unused(pe->space);
    write_block(log, (const uint8_t *)unused->data, unused->len * sizeof(es_address_range));
    es_packer packer = {.take = write_block, .self = log};
    const es_cargo cargo = es_cargo_of(pe);
    es_cargo_pack(&cargo, &packer);
    es_packer_finish(&packer);
}

static bool load(es_sim *sim, const es_log *log)
{
    off_t at = 0;
    size_t size = 0;
    g_autofree uint8_t *ranges = read_block(log, &at, &size);
    g_autoptr(GArray) unused = g_array_new(FALSE, FALSE, sizeof(es_address_range));
    g_array_append_vals(unused, ranges, ranges ? (guint)(size / sizeof(es_address_range)) : 0);
    es_sim_close_protocol(sim);
    es_space_inherit(sim->pe.space, unused, 0, 1);
    es_unpacker unpacker = {.pe = &sim->pe};
    es_unpacker_begin(&unpacker);
    for (uint8_t *block; (block = read_block(log, &at, &size)); g_free(block))
        es_unpacker_take(&unpacker, block, size);
    es_unpacker_end(&unpacker);
    return !es_pe_stopping(&sim->pe) && unpacker.lps == sim->setup.lp_count;
}

void es_pass_from_cut(es_harness *harness)
{
    es_log *const log = harness->log;
    log->cut_lost = !load(harness->sim, log);
    for (uint64_t at = log->cut_offset; !log->cut_lost && at < log->used;
         at = offset_after(log, at)) {
        const es_logged *const entry = es_log_at(log, at);
        es_harness_begin(harness, &entry->step, entry->payload);
        es_harness_run(harness, ES_STACK_FILL_FIRST);
        const char *const change = es_effect_change(&harness->first, &entry->outcome);
        if (change)
            es_log_flaw(log, ES_FLAW_UNSAVED, ES_NO_OFFSET, "%s changed", change);
        if (change || !es_harness_commit(harness))
            return;
    }
}

/* ---- The cause ---- */

static uint64_t find_pointer(const es_pointers *pointers, const uint8_t *state, size_t size)
{
    for (size_t at = 0; at + sizeof(void *) <= size; at += sizeof(void *))
        if (es_pointers_in(pointers, state + at, sizeof(void *)))
            return at;
    return ES_NO_OFFSET;
}

/* A number can look like a pointer, so this is asked only of an LP that has really gone wrong. */
static char *blame_pointer(const es_lps *lps, es_flaw *flaw)
{
    g_autoptr(es_pointers) pointers = es_pointers_new();
    const es_lp_record *const record =
        es_lps_by_index(lps, es_mapping_index(&lps->mapping, flaw->step.lp));
    flaw->offset = find_pointer(pointers, record->state, es_lps_type(lps, record)->state_size);
    if (!es_pointers_in_lp(pointers, lps, record))
        return NULL;
    g_autofree char *place = flaw->offset == ES_NO_OFFSET
                                 ? g_strdup("its memory from es_alloc")
                                 : g_strdup_printf("byte %" PRIu64 " of its state", flaw->offset);
    return g_strdup_printf("%s seems to hold a pointer to memory that is not from es_alloc; use "
                           "es_alloc, or keep an index",
                           place);
}

void es_pass_to_cause(es_harness *harness)
{
    es_sim *const sim = harness->sim;
    es_flaw *const flaw = &harness->log->verdict.flaw;
    const size_t size = sim->job.model->params_size;
    const void *const params = es_params(&sim->pe.lp);
    g_autoptr(GBytes) before = g_bytes_new(params, size);
    run_to_cut(harness);
    const uint64_t changed = es_first_difference(g_bytes_get_data(before, NULL), params, size);
    g_autofree char *cause = blame_pointer(&sim->pe.lps, flaw);
    if (!cause && changed != ES_NO_OFFSET)
        cause = g_strdup_printf("a handler had changed byte %" PRIu64 " of the parameters, which "
                                "are not saved; keep that in an LP's state",
                                changed);
    g_autofree char *symptom = g_strdup(flaw->message);
    flaw->kind = ES_FLAW_UNSAVED;
    g_snprintf(flaw->message, sizeof flaw->message, RESUMED "%s; %s", symptom,
               cause ? cause
                     : "it depends on what an earlier init, event or commit handler left in a "
                       "global, or in memory that the parameters point to; keep that in an LP's "
                       "state, or make it in setup");
}
