#include "study/execution.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "driver/console.h"
#include "study/column.h"
#include "study/files.h"
#include "study/label.h"
#include "study/process.h"
#include "study/provenance.h"
#include "study/unfinished.h"

typedef struct runner {
    es_execution execution;
    es_labels *labels;
    bool terminal, interrupted;
    guint finished;              /* runs that are behind us, completed or not */
    uint32_t *pending, *timed;   /* runs of each configuration */
    double *mean_s;              /* over the timed ones */
    const es_trial **references; /* the first completed run of each workload and seed */
    GHashTable *notes;           /* that have been passed on */
    char *current;               /* the label of the run under way */
} runner;

double es_time_left_s(const uint32_t *pending, const double *mean_s, uint32_t points)
{
    double sum_s = 0;
    double known = 0;
    for (uint32_t i = 0; i < points; i++) {
        sum_s += mean_s[i];
        known += mean_s[i] > 0;
    }
    double left_s = 0;
    for (uint32_t i = 0; i < points; i++)
        if (pending[i] > 0)
            left_s += pending[i] * (mean_s[i] > 0 ? mean_s[i] : sum_s / known);
    return left_s;
}

static char *clock_face(double seconds)
{
    const double whole = floor(seconds);
    return g_strdup_printf("%.0f:%02.0f:%02.0f", floor(whole / 3600), fmod(floor(whole / 60), 60),
                           fmod(whole, 60));
}

static char *time_left(const runner *self, double spent_s)
{
    const double left_s =
        es_time_left_s(self->pending, self->mean_s, self->execution.study->points->len);
    if (!(left_s > spent_s))
        return g_strdup("");
    g_autofree char *span = clock_face(ceil(left_s - spent_s));
    return g_strdup_printf("; about %s left", span);
}

static void redraw(void *data, double elapsed_s)
{
    const runner *const self = data;
    if (!self->terminal || self->execution.quiet)
        return;
    g_autofree char *spent = clock_face(elapsed_s);
    g_autofree char *left = time_left(self, elapsed_s);
    /* A line that wraps could not be redrawn. */
    g_autofree char *label =
        g_utf8_substring(self->current, 0, MIN(g_utf8_strlen(self->current, -1), 34));
    fprintf(stderr, ES_CLEAR_LINE "[%u/%u] %s: %s%s", self->finished + 1,
            self->execution.trials->len, label, spent, left);
}

static char *name_trial(const es_labels *labels, const es_trial *trial)
{
    g_autofree char *label = es_label_point(labels, es_study_point(labels->study, trial->point));
    const char *const seed = es_trial_seed(labels->study, trial);
    if (seed && labels->study->values.repeats == 1)
        return g_strdup_printf("%s, seed %s", label, seed);
    return g_strdup_printf("%s%s%s, repeat %u", label, seed ? ", seed " : "", seed ? seed : "",
                           trial->repeat + 1);
}

/* A disagreement is told at once, since the rest of a long study may not be worth its time. */
static void account(runner *self, const es_trial *trial)
{
    self->finished++;
    self->pending[trial->point]--;
    if (trial->state != ES_TRIAL_COMPLETED)
        return;
    self->mean_s[trial->point] +=
        (trial->elapsed_s - self->mean_s[trial->point]) / ++self->timed[trial->point];
    const es_study *const study = self->execution.study;
    const uint32_t workload = es_study_point(study, trial->point)->workload;
    const es_trial **const first =
        &self->references[workload * es_study_seeds(study) + trial->seed];
    *first = *first ? *first : trial;
    if (self->current && !es_trials_agree(trial, *first))
        es_say("MISMATCH: %s should agree with %s, and does not", trial->folder, (*first)->folder);
}

/* Settings without effect were dealt with in the check. */
static void pass_notes_on(const runner *self, const char *output)
{
    static const char mark[] = "ergosim: note: ";
    for (const char *at = strstr(output, mark); at; at = strstr(at, mark)) {
        at += strlen(mark);
        g_autofree char *note = g_strndup(at, strcspn(at, "\r\n"));
        if (!strstr(note, " has no effect ") && g_hash_table_add(self->notes, g_strdup(note)))
            es_say("note: %s", note);
    }
}

static void tell(const runner *self, const es_trial *trial)
{
    const guint total = self->execution.trials->len;
    g_autofree char *left = time_left(self, 0);
    if (trial->state == ES_TRIAL_FAILED)
        es_say("[%u/%u] %s FAILED: %s", self->finished, total, self->current, trial->message);
    else if (trial->state == ES_TRIAL_INTERRUPTED && !self->interrupted)
        es_say("[%u/%u] %s is unfinished: %s", self->finished, total, self->current,
               trial->message);
    else if (trial->state == ES_TRIAL_COMPLETED && !self->execution.quiet && !self->terminal)
        fprintf(stderr, "[%u/%u] %s: %.3g s%s\n", self->finished, total, self->current,
                es_json_number(trial->summary, "wall_s"), left);
}

/* Whether the run has stopped with a snapshot, as at its wall limit. The summary cannot tell: after
 * a launch that failed, it is still an earlier part's. */
static bool has_paused(const es_ending *ending)
{
    return strstr(ending->output, "ergosim: to go on from time ") != NULL;
}

static void judge(runner *self, es_trial *trial, const es_ending *ending)
{
    const es_point *const point = es_study_point(self->execution.study, trial->point);
    const bool whole = ending->status == 0 && !ending->timed_out;
    g_autofree char *failure = whole || has_paused(ending) ? NULL : es_ending_message(ending);
    es_trial_judge(trial, point, self->execution.folder, failure);
    trial->crowded = es_launch_is_crowded(self->execution.context, point);
    if ((ending->interrupted || has_paused(ending)) && !ending->timed_out &&
        trial->state != ES_TRIAL_COMPLETED)
        trial->state = ES_TRIAL_INTERRUPTED;
    self->interrupted = ending->interrupted;
    pass_notes_on(self, ending->output);
}

static char **command_of(const es_execution *execution, const es_trial *trial, bool resume,
                         GError **error)
{
    g_autofree char *folder = g_build_filename(execution->folder, trial->folder, NULL);
    return es_launch_command(execution->context, es_study_point(execution->study, trial->point),
                             es_trial_seed(execution->study, trial), folder, resume, error);
}

/* Every later run would be as useless as this one. */
static bool check_files(const es_study *study, const es_trial *trial, GError **error)
{
    g_autofree char *file =
        es_provenance_compare(es_study_point(study, trial->point)->provenance, trial->summary);
    return !file || es_error(error, ES_ERROR_FAILED,
                             "the study stops, as %s has changed since it began; put it back to "
                             "resume, or start again in another folder or with --overwrite",
                             file);
}

/* With `snapshot` the run goes on from it, unless `refusal` is then set. */
static bool launch(runner *self, es_trial *trial, const es_unfinished *snapshot, char **refusal,
                   GError **error)
{
    const es_execution *const execution = &self->execution;
    g_autofree char *folder = g_build_filename(execution->folder, trial->folder, NULL);
    g_autofree char *log = g_build_filename(folder, ES_LOG_FILE, NULL);
    g_auto(GStrv) command = command_of(execution, trial, snapshot != NULL, error);
    if (!command || !(snapshot ? es_unfinished_prepare(execution->folder, trial, error)
                               : es_file_remove(execution->folder, trial->folder, error) &&
                                     es_folder_make(folder, error)))
        return false;
    redraw(self, 0);

    g_autoptr(GDateTime) now = g_date_time_new_now_utc();
    g_autofree char *started = g_date_time_format(now, "%FT%TZ");
    const es_process process = {.words = command,
                                .log = log,
                                .timeout_s = execution->study->values.timeout_s,
                                .tick = redraw,
                                .self = self};
    g_autoptr(es_ending) ending = es_process_run(&process, error);
    if (!ending)
        return false;
    trial->elapsed_s = ending->elapsed_s + (snapshot ? trial->elapsed_s : 0);
    judge(self, trial, ending);
    if (snapshot)
        *refusal = es_unfinished_refusal(snapshot, execution->folder, trial, ending);
    return es_trial_record(trial, execution->folder, command, started, error);
}

static bool run_trial(runner *self, es_trial *trial, GError **error)
{
    const es_execution *const execution = &self->execution;
    g_free(self->current);
    self->current = name_trial(self->labels, trial);
    g_auto(es_unfinished) snapshot = es_unfinished_read(execution->folder, trial);
    g_autofree char *refusal =
        snapshot.manifest
            ? es_unfinished_staleness(&snapshot, es_study_point(execution->study, trial->point))
            : NULL;
    if (snapshot.manifest && !refusal && !launch(self, trial, &snapshot, &refusal, error))
        return false;
    if (refusal && !es_unfinished_set_aside(execution->folder, trial, refusal, error))
        return false;
    if ((refusal || !snapshot.manifest) && !launch(self, trial, NULL, NULL, error))
        return false;
    account(self, trial);
    tell(self, trial);
    return check_files(execution->study, trial, error);
}

static bool run_all(runner *self, GError **error)
{
    const es_execution *const execution = &self->execution;
    const guint total = execution->trials->len;
    for (guint i = 0; i < total; i++)
        self->pending[g_array_index(execution->trials, es_trial, i).point]++;
    for (guint i = 0; i < total; i++)
        if (g_array_index(execution->trials, es_trial, i).state == ES_TRIAL_COMPLETED)
            account(self, &g_array_index(execution->trials, es_trial, i));
    if (self->finished > 0)
        es_say("%s: %u of %u runs were completed before",
               self->finished < total ? "resuming" : "nothing to run", self->finished, total);
    for (guint turn = 0; turn < total && !self->interrupted; turn++) {
        es_trial *const trial = es_trial_in_turn(execution->study, execution->trials, turn);
        if (trial->state != ES_TRIAL_COMPLETED && !run_trial(self, trial, error))
            return false;
    }
    fputs(self->terminal ? ES_CLEAR_LINE : "", stderr);
    return true;
}

bool es_execution_run(const es_execution *execution, GError **error)
{
    const guint points = execution->study->points->len;
    g_autoptr(es_labels) labels = es_labels_new(execution->study);
    g_autofree uint32_t *pending = g_new0(uint32_t, points);
    g_autofree uint32_t *timed = g_new0(uint32_t, points);
    g_autofree double *mean_s = g_new0(double, points);
    g_autofree const es_trial **references = g_new0(const es_trial *, execution->trials->len);
    g_autoptr(GHashTable) notes = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    runner self = {.execution = *execution,
                   .labels = labels,
                   .terminal = es_on_terminal(),
                   .pending = pending,
                   .timed = timed,
                   .mean_s = mean_s,
                   .references = references,
                   .notes = notes};
    const sigset_t previous = es_signals_hold();
    const bool written = run_all(&self, error);
    es_signals_release(&previous);
    g_free(self.current);
    return written;
}

void es_execution_list(const es_execution *execution)
{
    g_autoptr(es_labels) labels = es_labels_new(execution->study);
    for (guint turn = 0; turn < execution->trials->len; turn++) {
        const es_trial *const trial = es_trial_in_turn(execution->study, execution->trials, turn);
        g_auto(GStrv) command = command_of(execution, trial, false, NULL);
        g_autofree char *text = es_launch_text(command);
        g_autofree char *label = name_trial(labels, trial);
        printf("%s  # %s\n", text, label);
    }
}
