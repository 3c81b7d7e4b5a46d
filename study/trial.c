#include "study/trial.h"

#include <math.h>
#include <string.h>

#include "driver/output/result_folder.h"
#include "study/column.h"
#include "study/files.h"
#include "study/provenance.h"

enum {
    FORMAT = 1,
    LONGEST_SLUG = 24
};

const char *es_trial_state_name(es_trial_state state)
{
    static const char *const names[] = {[ES_TRIAL_PENDING] = "pending",
                                        [ES_TRIAL_COMPLETED] = "completed",
                                        [ES_TRIAL_FAILED] = "failed",
                                        [ES_TRIAL_INTERRUPTED] = "interrupted"};
    return names[state];
}

const char *es_trial_seed(const es_study *study, const es_trial *trial)
{
    return study->seeds->len > 0 ? study->seeds->pdata[trial->seed] : NULL;
}

/* "runs/007-low-power-2" or "runs/007-low-power-seed30-2". Stored studies depend on these names. */
char *es_trial_folder(const es_study *study, uint32_t point, const char *seed, uint32_t repeat)
{
    const es_point *const own = es_study_point(study, point);
    const char *const label = *own->variant ? own->variant : es_point_value(own, ES_PROTOCOL);
    g_autoptr(GString) slug = g_string_new("-");
    for (const char *at = label; *at && slug->len <= LONGEST_SLUG; at++)
        if (g_ascii_isalnum(*at))
            g_string_append_c(slug, g_ascii_tolower(*at));
        else if (!g_str_has_suffix(slug->str, "-"))
            g_string_append_c(slug, '-');
    g_string_append(slug, g_str_has_suffix(slug->str, "-") ? "" : "-");
    if (seed)
        g_string_append_printf(slug, "seed%s-", seed);
    return g_strdup_printf(ES_RUNS_FOLDER "/%03u%s%u", point + 1, slug->str, repeat + 1);
}

static void clear_trial(void *element)
{
    const es_trial *const trial = element;
    g_free(trial->folder);
    g_free(trial->message);
    json_decref(trial->summary);
}

GArray *es_trials_new(const es_study *study)
{
    GArray *const trials = g_array_new(FALSE, FALSE, sizeof(es_trial));
    g_array_set_clear_func(trials, clear_trial);
    for (uint32_t point = 0; point < study->points->len; point++) {
        for (uint32_t round = 0; round < es_study_rounds(study); round++) {
            es_trial trial = {.point = point,
                              .seed = round % es_study_seeds(study),
                              .repeat = round / es_study_seeds(study)};
            trial.folder =
                es_trial_folder(study, point, es_trial_seed(study, &trial), trial.repeat);
            g_array_append_val(trials, trial);
        }
    }
    return trials;
}

es_trial *es_trial_in_turn(const es_study *study, const GArray *trials, guint turn)
{
    const guint points = study->points->len;
    const guint rounds = es_study_rounds(study);
    const guint round = turn / points;
    const guint start = points >= rounds ? round * points / rounds : round;
    return &g_array_index(trials, es_trial, (turn + start) % points * rounds + round);
}

/* A launcher may exit 0 and yet have lost the run, or have started another than was asked for. */
static char *find_fault(json_t *summary, const es_point *point)
{
    if (g_strcmp0(es_json_text(summary, "status"), "completed") != 0) {
        const char *const reason = es_json_text(summary, "stop_reason");
        return g_strdup(reason ? reason : "its summary has no status");
    }
    const double ranks = es_json_number(summary, "ranks");
    if (ranks != point->ranks)
        return g_strdup_printf("the launcher started %g of %u ranks", ranks, point->ranks);
    if (!es_json_text(summary, "digest") || isnan(es_json_number(summary, "wall_s")))
        return g_strdup("its summary lacks the digest or the time");
    g_autofree char *file = es_provenance_compare(point->provenance, summary);
    return file ? g_strdup_printf("it ran with another version of %s than the study began with",
                                  file)
                : NULL;
}

void es_trial_judge(es_trial *trial, const es_point *point, const char *study_folder,
                    const char *failure)
{
    g_autofree char *folder = g_build_filename(study_folder, trial->folder, NULL);
    g_autoptr(GError) unread = NULL;
    json_decref(trial->summary);
    g_free(trial->message);
    trial->summary = es_file_read_json(folder, ES_SUMMARY_FILE, &unread);
    if (failure)
        trial->message = g_strdup(failure);
    else if (!es_file_exists(folder, ES_SUMMARY_FILE))
        trial->message = g_strdup("it left no " ES_SUMMARY_FILE "; rank 0 must see this folder");
    else
        trial->message = unread ? g_strdup(unread->message) : find_fault(trial->summary, point);
    trial->state = trial->message ? ES_TRIAL_FAILED : ES_TRIAL_COMPLETED;
}

/* A result of `one` that `other` lacks, or has another value of. */
static const char *find_difference(json_t *one, const json_t *other)
{
    for (void *at = json_object_iter(one); at; at = json_object_iter_next(one, at))
        if (!json_equal(json_object_iter_value(at),
                        json_object_get(other, json_object_iter_key(at))))
            return json_object_iter_key(at);
    return NULL;
}

char *es_trial_compare_results(const es_trial *one, const es_trial *other)
{
    json_t *const first = json_object_get(one->summary, "results");
    json_t *const second = json_object_get(other->summary, "results");
    const char *name = find_difference(first, second);
    name = name ? name : find_difference(second, first);
    return name ? g_strdup_printf("%s is %.17g in %s and %.17g in %s", name,
                                  es_json_number(first, name), one->folder,
                                  es_json_number(second, name), other->folder)
                : NULL;
}

bool es_trials_agree(const es_trial *one, const es_trial *other)
{
    g_autofree char *difference = es_trial_compare_results(one, other);
    return !difference && strcmp(es_json_text(one->summary, "digest"),
                                 es_json_text(other->summary, "digest")) == 0;
}

bool es_trial_record(const es_trial *trial, const char *study_folder, char *const *command,
                     const char *started, GError **error)
{
    json_t *const words = json_array();
    for (char *const *word = command; *word; word++) {
        g_autofree char *valid = g_utf8_make_valid(*word, -1);
        json_array_append_new(words, json_string(valid));
    }
    json_auto_t *record =
        json_pack("{si ss ss? so ss sf sb}", "format", FORMAT, "status",
                  es_trial_state_name(trial->state), "message", trial->message, "command", words,
                  "started", started, "elapsed_s", trial->elapsed_s, "crowded", trial->crowded);
    g_autofree char *folder = g_build_filename(study_folder, trial->folder, NULL);
    return es_file_write_json(folder, ES_RECORD_FILE, record, error);
}

static void load(es_trial *trial, const es_point *point, const char *study_folder)
{
    g_autofree char *folder = g_build_filename(study_folder, trial->folder, NULL);
    if (!es_file_exists(folder, ES_RECORD_FILE))
        return;
    g_autoptr(GError) unread = NULL;
    json_auto_t *record = es_file_read_json(folder, ES_RECORD_FILE, &unread);
    const char *const status = es_json_text(record, "status");
    const char *failure = unread ? unread->message : es_json_text(record, "message");
    if (!failure && g_strcmp0(status, es_trial_state_name(ES_TRIAL_COMPLETED)) != 0)
        failure = "its record gives no cause";
    es_trial_judge(trial, point, study_folder, failure);
    if (g_strcmp0(status, es_trial_state_name(ES_TRIAL_INTERRUPTED)) == 0)
        trial->state = ES_TRIAL_INTERRUPTED;
    trial->elapsed_s = json_number_value(json_object_get(record, "elapsed_s"));
    trial->crowded = json_is_true(json_object_get(record, "crowded"));
}

void es_trials_load(GArray *trials, const es_study *study, const char *study_folder)
{
    for (guint i = 0; i < trials->len; i++) {
        es_trial *const trial = &g_array_index(trials, es_trial, i);
        load(trial, es_study_point(study, trial->point), study_folder);
    }
}
