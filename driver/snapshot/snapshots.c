/* Each rank writes a file under a new name. Only when all are on the disk does rank 0 replace the
 * manifest, and only then remove the files of the snapshot before. */
#include "driver/snapshot/snapshots.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/console.h"
#include "driver/output/files.h"
#include "driver/output/fingerprint.h"
#include "driver/output/result_folder.h"
#include "driver/section_names.h"
#include "driver/snapshot/manifest.h"
#include "driver/snapshot/part_file.h"
#include "engine/lp/pointers.h"

#define PART_SUFFIX ".cargo"

static const es_option options[] = {
    {.key = "every",
     .type = ES_DURATION,
     .offset = offsetof(es_snapshot_settings, every_s),
     .preset = "30min",
     .positive = true,
     .word = "never",
     .help = "wall time between snapshots; an interrupted run writes one in any case"},
    {.key = "ignore_pointers",
     .type = ES_FLAG,
     .offset = offsetof(es_snapshot_settings, ignore_pointers),
     .preset = "false",
     .help = "resume although a state seems to hold a pointer, as it is only a number"},
    {0},
};

const es_section es_snapshot_section = {.name = "snapshot",
                                        .help = "saving a run that has --out, for --resume",
                                        .options = options,
                                        .size = sizeof(es_snapshot_settings)};

struct es_snapshots {
    es_sim *sim;
    es_snapshot_extras extras;
    char *folder; /* absolute, since a model may change the working directory */
    char *trace;  /* the same, escaped for JSON; or NULL */
    uint64_t wish;
    double every_s, due_s;
    char *pointer; /* what the latest search for one found, or NULL */
    bool warned;
    uint32_t written;
    json_t *latest;
};

/* ---- The folder ---- */

static uint64_t agree_on_token(const es_pe *pe)
{
    uint64_t token = (uint64_t)g_random_int() << 32 | g_random_int();
    MPI_Bcast(&token, 1, MPI_UINT64_T, 0, pe->comm);
    return token;
}

static char *name_part(uint64_t token, uint32_t rank)
{
    return g_strdup_printf("%016" G_GINT64_MODIFIER "x-%u" PART_SUFFIX, token, rank);
}

/* Removes the files of one snapshot, or of all others. */
static void remove_parts(const char *folder, uint64_t token, bool own)
{
    g_autofree char *prefix = g_strdup_printf("%016" G_GINT64_MODIFIER "x-", token);
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *name; listing && (name = g_dir_read_name(listing));) {
        g_autofree char *path = g_build_filename(folder, name, NULL);
        if (g_str_has_suffix(name, PART_SUFFIX) && g_str_has_prefix(name, prefix) == own)
            unlink(path);
    }
}

void es_snapshot_remove(const char *out)
{
    g_autofree char *folder = g_build_filename(out, ES_SNAPSHOT_FOLDER, NULL);
    g_autofree char *manifest = g_build_filename(folder, ES_MANIFEST_FILE, NULL);
    unlink(manifest);
    remove_parts(folder, 0, false);
    rmdir(folder);
}

/* Collective. The lowest rank that does not find a file which rank 0 has just made, or the count.
 */
static uint32_t first_blind_rank(const es_pe *pe, const char *out)
{
    if (pe->transport.layout.nodes == 1)
        return pe->ranks;
    g_autofree char *path =
        g_strdup_printf("%s/.seen-%" G_GINT64_MODIFIER "x", out, agree_on_token(pe));
    if (pe->rank == 0)
        g_file_set_contents_full(path, "", 0, G_FILE_SET_CONTENTS_NONE, 0666, NULL);
    MPI_Barrier(pe->comm);
    uint32_t blind = access(path, F_OK) == 0 ? pe->ranks : pe->rank;
    MPI_Allreduce(MPI_IN_PLACE, &blind, 1, MPI_UINT32_T, MPI_MIN, pe->comm);
    if (pe->rank == 0)
        unlink(path);
    return blind;
}

/* ---- A rank's part ---- */

typedef struct row_packer {
    es_packer *packer;
    uint32_t kind;
} row_packer;

static void pack_row(void *self, const es_sorted_row *row)
{
    const row_packer *const state = self;
    const size_t size = sizeof *row + row->size;
    memcpy(es_packer_add(state->packer, state->kind, size), row, size);
}

static int pack_rows(es_sorter *sorter, es_packer *packer, uint32_t kind)
{
    if (sorter)
        es_sorter_visit(sorter, pack_row, &(row_packer){.packer = packer, .kind = kind});
    return sorter ? es_sorter_failure(sorter) : 0;
}

static es_part_facts write_part(const es_snapshots *self, uint64_t token, GError **error)
{
    es_pe *const pe = &self->sim->pe;
    g_autofree char *name = name_part(token, pe->rank);
    g_autofree char *path = g_build_filename(self->folder, name, NULL);
    mkdir(self->folder, 0777);
    es_part_writer writer = es_part_create(path);
    es_packer packer = {.take = es_part_write, .self = &writer};
    const es_cargo cargo = es_cargo_of(pe);
    es_cargo_pack(&cargo, &packer);
    int lost = pack_rows(self->extras.tables, &packer, ES_CARGO_TABLE_ROW);
    lost = lost ? lost : pack_rows(self->extras.trace, &packer, ES_CARGO_TRACE_ROW);
    es_packer_finish(&packer);
    const int failure = es_part_close(&writer);
    if (failure)
        es_error(error, ES_ERROR_FAILED, "cannot write %s: %s", path, g_strerror(failure));
    else if (lost)
        es_error(error, ES_ERROR_FAILED, "rows are lost: %s", g_strerror(lost));
    else if (es_space_has_strayed(pe->space))
        es_error(error, ES_ERROR_FAILED,
                 "this system does not give the addresses that es_alloc needs for it");
    return writer.facts;
}

/* Only a state that has a hash handler can hold a pointer, and still give one digest. */
static void note_pointers(es_snapshots *self)
{
    const es_lps *const lps = &self->sim->pe.lps;
    bool hashed = false;
    for (uint32_t type = 0; type < lps->type_count; type++)
        hashed |= lps->types[type].hash != NULL;
    if (!hashed)
        return;
    g_autoptr(es_pointers) pointers = es_pointers_new();
    g_autoptr(GError) found = NULL;
    for (uint64_t index = 0; index < lps->mapping.count && !found; index++) {
        const es_lp_record *const record = es_lps_by_index(lps, index);
        if (es_lps_type(lps, record)->hash && es_pointers_in_lp(pointers, lps, record))
            es_error(&found, ES_ERROR_FAILED,
                     "LP %" G_GUINT64_FORMAT " seems to hold a pointer to memory that is not from "
                     "es_alloc, which a resumed run could not follow",
                     record->id);
    }
    g_clear_pointer(&self->pointer, g_free);
    if (es_error_agree(self->sim->pe.comm, &found))
        return;
    self->pointer = g_strdup(found->message);
    if (!self->warned && self->sim->pe.rank == 0)
        es_say("note: %s", self->pointer);
    self->warned = true;
}

/* ---- The manifest ---- */

/* Collective. Rank 0 gets every rank's words, and their number. */
static uint64_t *gather_words(const es_pe *pe, const void *own, int count, size_t *total)
{
    g_autofree int *counts = g_new0(int, pe->ranks);
    g_autofree int *starts = g_new0(int, pe->ranks + 1);
    MPI_Gather(&count, 1, MPI_INT, counts, 1, MPI_INT, 0, pe->comm);
    for (uint32_t rank = 0; rank < pe->ranks; rank++)
        starts[rank + 1] = starts[rank] + counts[rank];
    *total = (size_t)starts[pe->ranks];
    uint64_t *const all = g_new0(uint64_t, *total + 1);
    MPI_Gatherv(own, count, MPI_UINT64_T, all, counts, starts, MPI_UINT64_T, 0, pe->comm);
    return all;
}

static json_t *list_files(const es_pe *pe, uint64_t token, es_part_facts own, uint64_t *bytes)
{
    size_t count = 0;
    g_autofree uint64_t *words = gather_words(pe, &own, 2, &count);
    json_t *const files = json_array();
    for (size_t at = 0; at < count; at += 2) {
        g_autofree char *name = name_part(token, (uint32_t)(at / 2));
        json_array_append_new(files,
                              json_pack("{ss sI so}", "name", name, "bytes", (json_int_t)words[at],
                                        "checksum", es_json_hex(words[at + 1])));
        *bytes += words[at];
    }
    return files;
}

static json_t *list_unused_addresses(const es_pe *pe)
{
    const GArray *const own = es_space_unused(pe->space);
    size_t count = 0;
    g_autofree uint64_t *words = gather_words(pe, own->data, 2 * (int)own->len, &count);
    json_t *const list = json_array();
    for (size_t at = 0; at < count; at++)
        json_array_append_new(list, es_json_hex(words[at]));
    return list;
}

/* Collective. */
static json_t *describe_run(const es_snapshots *self)
{
    es_sim *const sim = self->sim;
    const es_pe *const pe = &sim->pe;
    uint64_t beyond_end = pe->beyond_end;
    MPI_Allreduce(MPI_IN_PLACE, &beyond_end, 1, MPI_UINT64_T, MPI_SUM, pe->comm);
    json_t *const parts =
        self->extras.earlier ? json_deep_copy(self->extras.earlier) : json_array();
    json_array_append_new(parts, es_part_so_far(sim, self->extras.power, self->extras.resources));
    g_autofree char *encoded = g_uri_escape_string(self->extras.settings, " =#[]/:,.\n", TRUE);
    json_t *const manifest = es_manifest_new(sim);
    json_object_update_new(
        manifest, json_pack("{sf sf so so sI sI sb ss? ss? ss so so}", "time", pe->gvt.time,
                            "last_event_time", pe->committed_before, "end_bits",
                            es_json_hex(es_time_bits(pe->first_end)), "stop_bits",
                            es_json_hex(es_time_bits(pe->stop_time)), "events_beyond_end",
                            (json_int_t)beyond_end, "rows_taken", (json_int_t)pe->rows_taken,
                            "trace", self->extras.trace != NULL, "trace_path", self->trace,
                            "pointer", self->pointer, "settings", encoded, "parts", parts,
                            "unused_addresses", list_unused_addresses(pe)));
    if (pe->rank == 0)
        es_fingerprints_put(manifest, sim->job.model, sim->setup.inputs);
    return manifest;
}

/* The parts' names must be on the disk before the manifest's, and that before the old parts go. */
static void publish(const char *folder, json_t *manifest, GError **error)
{
    g_autofree char *text = es_manifest_seal(manifest);
    const int directory = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int failure = directory < 0 ? errno : es_flush(directory);
    failure = failure ? failure : es_replace_file(directory, ES_MANIFEST_FILE, text);
    if (failure)
        es_error(error, ES_ERROR_FAILED, "cannot write %s/" ES_MANIFEST_FILE ": %s", folder,
                 g_strerror(failure));
    if (directory >= 0) {
        es_flush(directory);
        close(directory);
    }
}

static void write_snapshot(es_snapshots *self)
{
    const es_pe *const pe = &self->sim->pe;
    const double started = es_clock_now();
    const uint64_t token = agree_on_token(pe);
    g_autoptr(GError) error = NULL;
    const es_part_facts own = write_part(self, token, &error);
    uint64_t bytes = 0;
    if (es_error_agree(pe->comm, &error)) {
        json_auto_t *manifest = describe_run(self);
        json_object_set_new(manifest, "files", list_files(pe, token, own, &bytes));
        if (pe->rank == 0)
            publish(self->folder, manifest, &error);
    }
    if (pe->rank > 0)
        return;
    const double write_s = es_clock_now() - started;
    remove_parts(self->folder, token, error != NULL);
    if (error) {
        es_say("note: no snapshot was written at time %.15g, and any earlier one stands: %s",
               pe->gvt.time, error->message);
        return;
    }
    json_decref(self->latest);
    self->latest = json_pack("{sf sI sf si}", "time", pe->gvt.time, "bytes", (json_int_t)bytes,
                             "write_s", write_s, "written", (int)++self->written);
}

/* ---- During the run ---- */

static void take_cut(void *snapshots, const es_cut *cut)
{
    es_snapshots *const self = snapshots;
    if (!cut->wished && !cut->last)
        return;
    note_pointers(self);
    write_snapshot(self);
    self->due_s = es_clock_now() + self->every_s;
}

static void begin(void *snapshots)
{
    es_snapshots *const self = snapshots;
    note_pointers(self);
    self->due_s = es_clock_now() + self->every_s;
}

/* If snapshots came too fast for the run to get anywhere between them, it would never end. */
static void tick(void *snapshots, G_GNUC_UNUSED const es_sample *sample)
{
    const es_snapshots *const self = snapshots;
    const es_pe *const pe = &self->sim->pe;
    if (pe->rank == 0 && pe->thread.now >= self->due_s && pe->gvt.time > pe->leg_start)
        es_sim_wish(self->sim, self->wish);
}

es_snapshots *es_snapshots_open(es_sim *sim, const char *out, es_snapshot_extras extras)
{
    const es_pe *const pe = &sim->pe;
    g_autofree char *whole = g_canonicalize_filename(out, NULL);
    const uint32_t blind = sim->setup.immobile ? 0 : first_blind_rank(pe, whole);
    if (sim->setup.immobile)
        es_sim_note(sim, "this run cannot be saved and resumed: %s", sim->setup.immobile);
    else if (blind < pe->ranks)
        es_sim_note(sim, "this run cannot be saved and resumed: rank %u does not see %s", blind,
                    out);
    if (blind < pe->ranks)
        return NULL;

    const es_snapshot_settings *const chosen =
        es_config_values(sim->job.config, es_section_name(sim->job.config, &es_snapshot_section));
    es_snapshots *const self = g_new(es_snapshots, 1);
    *self = (es_snapshots){.sim = sim,
                           .extras = extras,
                           .folder = g_build_filename(whole, ES_SNAPSHOT_FOLDER, NULL),
                           .every_s = chosen->every_s > 0 ? chosen->every_s : INFINITY,
                           .latest = json_null()};
    g_autofree char *trace =
        extras.trace_path ? g_canonicalize_filename(extras.trace_path, NULL) : NULL;
    self->trace = trace ? g_uri_escape_string(trace, " /", TRUE) : NULL;
    self->wish = es_sim_on_cut(sim, take_cut, self);
    es_sim_observe(sim, (es_observer){.self = self, .begin = begin, .tick = tick});
    return self;
}

json_t *es_snapshots_describe(const es_snapshots *snapshots)
{
    return snapshots ? json_deep_copy(snapshots->latest) : json_null();
}

void es_snapshots_close(es_snapshots *snapshots)
{
    json_decref(snapshots->latest);
    g_free(snapshots->folder);
    g_free(snapshots->trace);
    g_free(snapshots->pointer);
    g_free(snapshots);
}
