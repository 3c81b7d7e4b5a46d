#include "driver/snapshot/resume.h"

#include <errno.h>
#include <unistd.h>

#include "driver/output/fingerprint.h"
#include "driver/output/result_folder.h"
#include "driver/section_names.h"
#include "driver/snapshot/manifest.h"
#include "driver/snapshot/part_file.h"
#include "driver/snapshot/snapshots.h"
#include "engine/config/option.h"
#include "engine/pe/protocol.h"

/* ---- Finding it ---- */

static bool has_manifest(const char *folder)
{
    g_autofree char *path = g_build_filename(folder, ES_MANIFEST_FILE, NULL);
    return g_file_test(path, G_FILE_TEST_EXISTS);
}

static void explain_absence(const char *path, GError **error)
{
    g_autofree char *file = g_build_filename(path, ES_SUMMARY_FILE, NULL);
    g_autofree char *inside = g_strconcat(path, "/.", NULL);
    json_auto_t *summary =
        g_file_test(file, G_FILE_TEST_IS_REGULAR) ? json_load_file(file, 0, NULL) : NULL;
    if (access(inside, X_OK) != 0)
        es_error(error, ES_ERROR_USAGE, "cannot open the folder %s: %s", path, g_strerror(errno));
    else if (g_strcmp0(json_string_value(json_object_get(summary, "status")), "completed") == 0)
        es_error(error, ES_ERROR_USAGE, "the run in %s is complete", path);
    else
        es_error(error, ES_ERROR_USAGE, "%s holds no snapshot; start the run again", path);
}

static es_ini *parse_settings(const json_t *manifest, GError **error)
{
    g_autofree char *text =
        g_uri_unescape_string(json_string_value(json_object_get(manifest, "settings")), NULL);
    return es_ini_parse("the snapshot's settings", text ? text : "", error);
}

/* Beyond [run], a default stays unsaid: spelled out, it would keep `auto` from tuning the rest of
 * the run. */
static bool load_settings(const es_resume *resume, es_config *config, GError **error)
{
    g_autoptr(es_ini) ini = parse_settings(resume->manifest, error);
    size_t kept = 0;
    for (size_t i = 0; ini && i < ini->count; i++) {
        const es_ini_entry entry = ini->entries[i];
        g_autofree char *name = g_strjoin(".", entry.section, entry.key, NULL);
        const es_option *const option =
            entry.key ? es_config_find_option(config, name, NULL) : NULL;
        if (!option || g_str_equal(entry.section, es_run_section.name) ||
            !es_option_is_preset(option, entry.value))
            ini->entries[kept++] = entry;
    }
    if (ini)
        ini->count = kept;
    return ini && es_config_load(config, ini, NULL, error);
}

es_ini *es_resume_peek(const char *path)
{
    g_autofree char *inner = g_build_filename(path, ES_SNAPSHOT_FOLDER, NULL);
    g_autofree char *file =
        g_build_filename(has_manifest(inner) ? inner : path, ES_MANIFEST_FILE, NULL);
    json_auto_t *manifest =
        g_file_test(file, G_FILE_TEST_IS_REGULAR) ? json_load_file(file, 0, NULL) : NULL;
    return manifest ? parse_settings(manifest, NULL) : NULL;
}

bool es_resume_open(es_resume *resume, MPI_Comm comm, const char *path, es_config *config,
                    GError **error)
{
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    g_autofree char *inner = g_build_filename(path, ES_SNAPSHOT_FOLDER, NULL);
    int32_t in_results = rank == 0 && has_manifest(inner);
    if (rank == 0 && !in_results && !has_manifest(path))
        explain_absence(path, error);
    MPI_Bcast(&in_results, 1, MPI_INT32_T, 0, comm);
    *resume = (es_resume){.folder = g_strdup(in_results ? inner : path), .in_results = in_results};
    if (es_error_agree(comm, error))
        resume->manifest = es_manifest_read(comm, resume->folder, error);
    if (resume->manifest && load_settings(resume, config, error))
        return true;
    g_prefix_error(error, "--resume: ");
    return false;
}

bool es_resume_has_trace(const es_resume *resume, const char *path)
{
    g_autofree char *own = g_uri_unescape_string(
        json_string_value(json_object_get(resume->manifest, "trace_path")), NULL);
    return own && es_same_file(own, path);
}

void es_resume_clear(es_resume *resume)
{
    g_clear_pointer(&resume->folder, g_free);
    g_clear_pointer(&resume->manifest, json_decref);
}

/* ---- Checking it ---- */

static double number_of(const es_resume *resume, const char *name)
{
    return json_number_value(json_object_get(resume->manifest, name));
}

static double time_of(const es_resume *resume, const char *name)
{
    return es_bits_time(es_json_hex_value(json_object_get(resume->manifest, name)));
}

static bool check_end(const es_resume *resume, double end, GError **error)
{
    const double dropped = number_of(resume, "events_beyond_end");
    if (end > time_of(resume, "end_bits") && dropped > 0)
        return es_error(
            error, ES_ERROR_USAGE,
            "run.end cannot rise from %.15g to %.15g, as the run has dropped %.0f events "
            "that lay beyond its end",
            time_of(resume, "end_bits"), end, dropped);
    return end > number_of(resume, "last_event_time") ||
           es_error(error, ES_ERROR_USAGE,
                    "run.end cannot fall to %.15g, as the run has had an event at time %.15g", end,
                    number_of(resume, "last_event_time"));
}

static bool check_trace(const es_resume *resume, bool traced, GError **error)
{
    return traced == json_is_true(json_object_get(resume->manifest, "trace")) ||
           es_error(error, ES_ERROR_USAGE, "%s",
                    traced ? "the run began without --trace, so its earlier events are not known"
                           : "the run has a trace, which would be lost; add --trace FILE");
}

static bool check_pointers(const es_resume *resume, const es_config *config, GError **error)
{
    const char *const found = json_string_value(json_object_get(resume->manifest, "pointer"));
    const char *const section = es_section_name(config, &es_snapshot_section);
    const es_snapshot_settings *const settings = es_config_values(config, section);
    return !found || settings->ignore_pointers ||
           es_error(error, ES_ERROR_USAGE, "%s; if that is only a number, add --%s.ignore_pointers",
                    found, section);
}

static void note_risks(const es_resume *resume, es_sim *sim)
{
    json_auto_t *now = json_object();
    es_fingerprints_put(now, sim->job.model, NULL);
    if (!json_equal(json_object_get(now, "code"), json_object_get(resume->manifest, "code")))
        es_sim_note(sim, "the program or the model is not the file that wrote the snapshot; the "
                         "result holds only if the model's handlers are the same");
    if (es_setup_commits(&sim->setup))
        es_sim_note(sim,
                    "a snapshot has a commit handler's records and rows, but nothing else that "
                    "it kept or wrote");
}

bool es_resume_check(const es_resume *resume, es_sim *sim, bool traced, GError **error)
{
    if (sim->setup.immobile)
        es_error(error, ES_ERROR_USAGE, "%s", sim->setup.immobile);
    else if (es_manifest_check(resume->manifest, sim, error) &&
             check_end(resume, es_sim_end(sim), error) && check_trace(resume, traced, error) &&
             check_pointers(resume, sim->job.config, error)) {
        if (sim->pe.rank == 0)
            note_risks(resume, sim);
        return true;
    }
    g_prefix_error(error, "--resume: ");
    return false;
}

/* ---- Loading it ---- */

typedef struct loader {
    es_unpacker unpacker;
    es_sorter *tables, *trace;
} loader;

static void take_row(void *self, uint32_t kind, const uint8_t *data)
{
    const loader *const state = self;
    es_sorter *const sorter = kind == ES_CARGO_TRACE_ROW ? state->trace : state->tables;
    const es_sorted_row *const row = (const void *)data;
    if (sorter)
        es_sorter_add(sorter, row, row->payload);
}

static bool take_block(void *self, const uint8_t *block, size_t size)
{
    es_unpacker *const unpacker = &((loader *)self)->unpacker;
    es_unpacker_take(unpacker, block, size);
    if (es_memory_exceeded(&unpacker->pe->memory))
        es_pe_out_of_memory(unpacker->pe);
    return !es_pe_stopping(unpacker->pe);
}

static void read_own_share(const es_resume *resume, loader *state, GError **error)
{
    const es_pe *const pe = state->unpacker.pe;
    const json_t *const files = json_object_get(resume->manifest, "files");
    for (size_t i = pe->rank; i < json_array_size(files) && !*error; i += pe->ranks) {
        const json_t *const file = json_array_get(files, i);
        g_autofree char *path = g_build_filename(
            resume->folder, json_string_value(json_object_get(file, "name")), NULL);
        const es_part_facts expected = {
            .bytes = (uint64_t)json_integer_value(json_object_get(file, "bytes")),
            .checksum = es_json_hex_value(json_object_get(file, "checksum"))};
        es_part_read(path, expected, take_block, state, error);
    }
}

static void inherit_addresses(const es_resume *resume, const es_pe *pe)
{
    const json_t *const list = json_object_get(resume->manifest, "unused_addresses");
    g_autoptr(GArray) unused = g_array_new(FALSE, FALSE, sizeof(es_address_range));
    for (size_t at = 0; at + 1 < json_array_size(list); at += 2) {
        const es_address_range range = {.start = es_json_hex_value(json_array_get(list, at)),
                                        .end = es_json_hex_value(json_array_get(list, at + 1))};
        g_array_append_val(unused, range);
    }
    es_space_inherit(pe->space, unused, pe->rank, pe->ranks);
}

static void set_clock(const es_resume *resume, es_sim *sim)
{
    es_pe *const pe = &sim->pe;
    es_pe_commit_stop(pe, time_of(resume, "stop_bits"));
    pe->committed_before = number_of(resume, "last_event_time");
    pe->rows_taken = (uint64_t)number_of(resume, "rows_taken");
    pe->leg_start = MIN(number_of(resume, "time"), pe->end);
    sim->loaded = true;
}

bool es_resume_load(const es_resume *resume, es_sim *sim, es_sorter *tables, es_sorter *trace,
                    GError **error)
{
    es_pe *const pe = &sim->pe;
    es_sim_close_protocol(sim);
    inherit_addresses(resume, pe);
    loader state = {.unpacker = {.pe = pe, .other = take_row, .self = &state},
                    .tables = tables,
                    .trace = trace};
    es_unpacker_begin(&state.unpacker);
    read_own_share(resume, &state, error);
    es_unpacker_end(&state.unpacker);
    if (!*error && es_pe_stopping(pe))
        es_error(error, ES_ERROR_USAGE, "%s", pe->stop_reason);
    if (es_error_agree(pe->comm, error) && state.unpacker.lps != pe->lps.mapping.count)
        es_error(error, ES_ERROR_USAGE, "the snapshot in %s lacks some LPs", resume->folder);
    if (!es_error_agree(pe->comm, error)) {
        g_prefix_error(error, "--resume: ");
        return false;
    }
    set_clock(resume, sim);
    return true;
}
