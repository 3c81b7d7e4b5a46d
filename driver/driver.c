#include "driver/driver.h"

#include <stdlib.h>

#include "driver/balance.h"
#include "driver/console.h"
#include "driver/crash.h"
#include "driver/exhaustion.h"
#include "driver/help_text.h"
#include "driver/host_notes.h"
#include "driver/interrupt.h"
#include "driver/output/dry_run.h"
#include "driver/output/result_folder.h"
#include "driver/output/summary.h"
#include "driver/output/tables.h"
#include "driver/output/timeline.h"
#include "driver/output/trace.h"
#include "driver/progress.h"
#include "driver/section_names.h"
#include "driver/settings.h"
#include "driver/simgrid_settings.h"
#include "driver/snapshot/resume.h"
#include "driver/snapshot/snapshots.h"
#include "driver/tuning/tuner.h"
#include "driver/watch.h"
#include "engine/config/names.h"

/* Each step below leaves every rank with the same error, or with none. */
typedef struct driver {
    es_job job;
    uint32_t ranks;
    bool leads; /* rank 0 alone speaks and writes */
    es_run_flags flags;
    const es_front_end *front_end; /* may be NULL */
    es_config *config;
    es_sim *sim;
    es_power *power;
    es_result_folder *folder;
    es_tables *tables;
    es_trace *trace;
    es_resources resources;
    bool automatic; /* the user left the protocol to the program */
    es_folder_use use;
    bool replaces_trace;
    char *settings;     /* as a snapshot has them */
    char *out;          /* absolute, since a model may change the working directory */
    json_t *invocation; /* taken at the start, for the same reason */
    es_resume resume;
    es_snapshots *snapshots;
    es_tuner *tuner;
} driver;

static bool check_destinations(const driver *self, const char *settings, GError **error)
{
    const es_run_flags *const given = &self->flags;
    if (given->trace && settings && es_same_file(given->trace, settings))
        return es_error(error, ES_ERROR_USAGE, "--trace: %s is the file of settings; name another",
                        given->trace);
    if (given->trace && given->out && es_result_folder_claims(given->out, given->trace))
        return es_error(error, ES_ERROR_USAGE, "--trace: %s belongs to --out; name another file",
                        given->trace);
    return (!given->trace || es_trace_check(given->trace, self->replaces_trace, error)) &&
           (!given->out || es_result_folder_check(given->out, self->use != ES_FOLDER_NEW, error));
}

/* A run that goes on in its own folder replaces what its earlier part wrote. */
static bool open_snapshot(driver *self, const es_arguments *arguments, GError **error)
{
    es_run_flags *const flags = &self->flags;
    if (arguments->path)
        return es_error(error, ES_ERROR_USAGE,
                        "--resume: the snapshot has the run's settings, so name no file; change "
                        "them with flags");
    if (!es_resume_open(&self->resume, self->job.comm, flags->resume, self->config, error))
        return false;
    if (!flags->out && self->resume.in_results)
        flags->out = flags->resume;
    g_autofree char *own =
        flags->out ? g_build_filename(flags->out, ES_SNAPSHOT_FOLDER, NULL) : NULL;
    int32_t continues = own && es_same_file(own, self->resume.folder);
    MPI_Bcast(&continues, 1, MPI_INT32_T, 0, self->job.comm);
    self->use = continues ? ES_FOLDER_CONTINUE : self->use;
    self->replaces_trace |=
        continues && flags->trace && es_resume_has_trace(&self->resume, flags->trace);
    return true;
}

static bool configure(driver *self, const es_call *call, GError **error)
{
    self->config = es_settings_new(call->models, error);
    g_autoptr(es_arguments) arguments =
        self->config ? es_arguments_parse(&es_run_syntax, call, self->config, &self->flags, error)
                     : NULL;
    self->use = self->flags.overwrite ? ES_FOLDER_REPLACE : ES_FOLDER_NEW;
    self->replaces_trace = self->flags.overwrite;
    if (!es_error_agree(self->job.comm, error) || !arguments ||
        (self->flags.resume && !open_snapshot(self, arguments, error)))
        return false;
    if (self->leads)
        check_destinations(self, arguments->path, error);
    if (!es_error_agree(self->job.comm, error))
        return false;
    if (self->flags.json) {
        fflush(stdout); /* what a host program has printed so far is its own */
        es_reserve_output(true);
    }
    if (es_settings_load(self->config, self->job.comm, arguments, error)) {
        self->automatic = es_name_equal(es_config_text(self->config, "run.protocol"), "auto");
        es_settings_choose(self->config, call->models, self->ranks, &self->job, error);
    }
    return es_error_agree(self->job.comm, error);
}

static void say_notes(const driver *self)
{
    for (const char *note = NULL; self->leads && (note = es_sim_next_note(self->sim));)
        es_say("note: %s", note);
    for (const char *note = NULL; (note = es_power_next_note(self->power));)
        if (!self->front_end || !g_str_has_prefix(note, "energy is modelled"))
            es_say("note: %s", note);
}

static bool open_simulation(driver *self, GError **error)
{
    self->sim = es_sim_open(&self->job, error);
    self->power =
        self->sim ? es_power_open_tuned(&self->job, self->sim,
                                        es_tuner_wants_frequency(self->sim, self->automatic), error)
                  : NULL;
    if (self->power)
        self->tuner = es_tuner_open(self->sim, self->power, self->automatic, error);
    if (*error) {
        es_config_locate(self->config, error);
        return false;
    }
    if (!es_sim_has_own_end(self->sim) && !es_config_is_set(self->config, "run.end"))
        es_config_assign(self->config, "run.end", ES_USUAL_END_TEXT, NULL); /* to be saved */
    if (es_power_profile_name(self->power))
        es_config_assign(self->config, "power.profile", es_power_profile_name(self->power), NULL);
    if (es_tuner_switches(self->tuner))
        es_config_assign(self->config, "run.protocol", "auto", NULL);
    if (self->flags.resume && !es_resume_check(&self->resume, self->sim, self->flags.trace, error))
        return false;
    if (self->flags.out && self->leads)
        es_tables_check(self->sim, self->flags.out, self->use != ES_FOLDER_NEW, error);
    return es_error_agree(self->job.comm, error);
}

static bool open_folder(driver *self, GError **error)
{
    self->out = g_canonicalize_filename(self->flags.out, NULL);
    g_autofree char *command = g_strconcat(es_program(), " run " ES_CONFIG_FILE, NULL);
    const char *const repeat = self->front_end ? self->front_end->command : command;
    g_autofree char *settings = es_settings_save(&self->job, self->ranks, repeat);
    if (self->automatic && !es_has_protocol_keys(self->config) &&
        !es_config_is_given(self->config, "power.governor"))
        es_config_assign(self->config, "run.protocol", "auto",
                         NULL); /* it may resume on more ranks */
    self->settings = es_settings_save(&self->job, self->ranks, repeat);
    if (self->leads)
        self->folder = es_result_folder_open(self->flags.out, self->use, settings, error);
    if (!es_error_agree(self->job.comm, error))
        return false;
    if (self->leads && self->use == ES_FOLDER_REPLACE)
        es_snapshot_remove(self->flags.out);
    self->snapshots = es_snapshots_open(
        self->sim, self->flags.out,
        (es_snapshot_extras){.tables = es_tables_sorter(self->tables),
                             .trace = es_trace_sorter(self->trace),
                             .power = self->power,
                             .resources = &self->resources,
                             .settings = self->settings,
                             .trace_path = self->flags.trace,
                             .earlier = json_object_get(self->resume.manifest, "parts")});
    return true;
}

/* The folder comes last, so that a refused run leaves nothing behind and replaces nothing. */
static bool open_files(driver *self, GError **error)
{
    const es_run_flags *const flags = &self->flags;
    if (flags->trace &&
        !(self->trace = es_trace_open(self->sim, flags->trace, self->replaces_trace, error)))
        return false;
    if (flags->out && !(self->tables = es_tables_open(self->sim, flags->out, error)))
        return false;
    if (flags->resume && !es_resume_load(&self->resume, self->sim, es_tables_sorter(self->tables),
                                         es_trace_sorter(self->trace), error))
        return false;
    if (self->leads && !flags->out)
        es_tables_note_unwritten(self->sim);
    return !flags->out || open_folder(self, error);
}

static bool prepare(driver *self, GError **error)
{
    if (!open_simulation(self, error) || (!self->flags.dry_run && !open_files(self, error)))
        return false;
    es_simgrid_note_ignored(self->sim, self->config);
    if (!self->flags.out && !self->flags.dry_run)
        es_sim_ignore(self->sim, es_section_name(self->config, &es_snapshot_section), "every",
                      "without --out");
    if (self->leads)
        es_settings_note_unread(&self->job, self->sim);
    es_note_host(self->sim);
    say_notes(self);
    return true;
}

static const es_outcome *simulate(driver *self)
{
    es_progress progress = {.end = es_sim_end(self->sim),
                            .newer.gvt =
                                json_number_value(json_object_get(self->resume.manifest, "time"))};
    es_watch watch = {.sim = self->sim, .started_at = self->resources.started_at};
    es_timeline *const timeline =
        self->flags.out ? es_timeline_open(self->job.comm, self->power, self->folder) : NULL;

    es_sim_observe(self->sim, es_interrupt_observer(self->sim));
    es_sim_observe(self->sim, es_watch_observer(&watch));
    es_sim_observe(self->sim, es_resources_observer(&self->resources, self->job.comm));
    es_sim_observe(self->sim, es_power_observer(self->power));
    if (timeline)
        es_sim_observe(self->sim, es_timeline_observer(timeline));
    if (self->leads && !self->flags.quiet)
        es_sim_observe(self->sim, es_progress_observer(&progress));
    if (self->front_end)
        self->front_end->before(self->sim);
    es_exhaustion_set_status(ES_ERROR_FAILED);
    es_crash_report *crash = es_crash_report_install();
    const es_outcome *const outcome = es_sim_run(self->sim);
    g_clear_pointer(&crash, es_crash_report_release);
    if (timeline)
        es_timeline_close(timeline);
    if (self->front_end)
        self->front_end->after(self->sim);
    return outcome;
}

/* The summary is written last, so that a folder which has one is whole. If the disk fails, the
 * summary says so and is still printed: the figures of a long run are not lost with it. */
static void save(const driver *self, const es_finished_run *report, json_t *summary, GError **error)
{
    g_autofree char *ranks = es_ranks_csv(report);
    es_result_folder_end_timeline(self->folder, *error ? NULL : error);
    es_result_folder_write(self->folder, ES_RANKS_FILE, ranks, *error ? NULL : error);
    if (*error)
        es_summary_fail(summary, (*error)->message);
    g_autofree char *text = es_summary_json(summary);
    if (!es_result_folder_write(self->folder, ES_SUMMARY_FILE, text, *error ? NULL : error))
        es_summary_fail(summary, (*error)->message);
}

static void publish(const driver *self, const es_finished_run *report, GError **error)
{
    json_t *const summary = es_summary_new(report);
    es_tuner_describe(self->tuner, summary);
    es_parts_add_up(summary, json_object_get(self->resume.manifest, "parts"));
    json_object_set(summary, "invocation", self->invocation);
    json_object_set_new(summary, "snapshot", es_snapshots_describe(self->snapshots));
    if (self->folder)
        save(self, report, summary, error);
    g_autofree char *text = self->flags.json ? es_summary_json(summary) : es_summary_text(summary);
    json_decref(summary);
    es_print_result(text, *error ? NULL : error);
}

static void explain_stop(const driver *self, const es_outcome *outcome)
{
    g_autoptr(GError) cause = NULL;
    es_error(&cause, ES_ERROR_FAILED, "%s", outcome->stop_reason);
    es_config_locate(self->config, &cause);
    es_say("%s: %s", es_status_name(outcome->status), cause->message);
    json_auto_t *snapshot = es_snapshots_describe(self->snapshots);
    if (outcome->status == ES_INTERRUPTED && json_is_object(snapshot))
        es_say("to go on from time %.15g: %s run --resume %s",
               json_number_value(json_object_get(snapshot, "time")), es_program(), self->flags.out);
}

static int run(driver *self, GError **error)
{
    es_finished_run report = {
        .job = &self->job, .outcome = simulate(self), .rank_count = self->ranks};
    report.power = es_power_finish(self->power, report.outcome);
    g_autofree es_rank_figures *ranks = es_ranks_gather(&report, &self->resources);
    report.ranks = ranks;
    say_notes(self);
    g_autofree char *imbalance = self->leads && !es_tuner_has_moved(self->tuner)
                                     ? es_balance_note(&report, !self->front_end)
                                     : NULL;
    if (imbalance)
        es_say("note: %s", imbalance);
    const bool completed = report.outcome->status == ES_COMPLETED;
    if (self->tables && completed)
        es_tables_write(self->tables, error);
    json_auto_t *tables = self->tables ? es_tables_describe(self->tables) : NULL;
    report.tables = tables;
    if (self->leads) {
        publish(self, &report, error);
        if (!completed)
            explain_stop(self, report.outcome);
    }
    if (report.outcome->status == ES_FAILED)
        es_note_squeeze(self->sim);
    es_error_agree(self->job.comm, error);
    /* Last, as they may take longer than a launcher allows after a signal. */
    g_autoptr(GError) lost = NULL;
    if (self->trace && !es_trace_write(self->trace, &lost) && self->leads)
        es_complain(lost);
    if (self->tables && !completed && !*error)
        es_tables_write(self->tables, error);
    if (self->folder && completed && !lost && !*error)
        es_snapshot_remove(self->out);
    return !lost && completed ? EXIT_SUCCESS : ES_ERROR_FAILED;
}

static int dry_run(const driver *self, GError **error)
{
    g_autofree char *json = es_dry_run_json(&self->job, self->sim, self->power);
    if (self->leads)
        es_print_result(self->flags.json ? json : "The settings are valid. Nothing was run.\n",
                        error);
    es_error_agree(self->job.comm, error);
    return EXIT_SUCCESS;
}

static void release(driver *self)
{
    g_clear_pointer(&self->snapshots, es_snapshots_close);
    g_clear_pointer(&self->tuner, es_tuner_close);
    es_resume_clear(&self->resume);
    g_free(self->settings);
    g_free(self->out);
    json_decref(self->invocation);
    g_clear_pointer(&self->folder, es_result_folder_close);
    g_clear_pointer(&self->tables, es_tables_close);
    g_clear_pointer(&self->trace, es_trace_close);
    g_clear_pointer(&self->power, es_power_close);
    g_clear_pointer(&self->sim, es_sim_close);
    g_clear_pointer(&self->config, es_config_free);
}

/* Text that is not UTF-8 becomes null. */
static json_t *describe_call(const es_call *call)
{
    g_autofree char *directory = g_get_current_dir();
    json_t *const command = call->front_end ? json_string(call->front_end->command) : json_null();
    return command ? json_pack("{so? so sb}", "directory", json_string(directory), "command",
                               command, "embedded", call->embedded)
                   : json_null();
}

static int drive(MPI_Comm comm, const es_call *call)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    driver self = {.job.comm = comm,
                   .ranks = (uint32_t)ranks,
                   .leads = rank == 0,
                   .front_end = call->front_end,
                   .resources = es_resources_start()};
    if (es_arguments_ask_help(call)) {
        if (self.leads)
            es_help_usage(stdout, &es_run_syntax);
        return EXIT_SUCCESS;
    }

    self.invocation = describe_call(call);
    g_autoptr(GError) error = NULL;
    es_interrupt *interrupt = NULL;
    int status = EXIT_SUCCESS;
    es_exhaustion_catch(comm);
    const bool reserved = es_output_is_reserved();
    if (configure(&self, call, &error)) {
        interrupt = es_interrupt_catch();
        if (prepare(&self, &error))
            status = self.flags.dry_run ? dry_run(&self, &error) : run(&self, &error);
    }
    if (error)
        status = self.leads ? es_complain(error) : error->code;
    release(&self);
    /* mpirun kills every rank as soon as one fails, or leaves after a signal. */
    MPI_Barrier(comm);
    es_reserve_output(reserved);
    es_exhaustion_release();
    g_clear_pointer(&interrupt, es_interrupt_release);
    return status;
}

/* No call to MPI checks its result, so a host program's handler must not let errors pass. */
int es_drive(MPI_Comm comm, const es_call *call)
{
    MPI_Comm own = MPI_COMM_NULL;
    if (MPI_Comm_dup(comm, &own) != MPI_SUCCESS ||
        MPI_Comm_set_errhandler(own, MPI_ERRORS_ARE_FATAL) != MPI_SUCCESS) {
        es_say("MPI cannot copy the communicator");
        return ES_ERROR_USAGE;
    }
    const int status = drive(own, call);
    MPI_Comm_free(&own);
    return status;
}
