#include "study/column.h"

#include <math.h>
#include <string.h>

#include "engine/config/names.h"
#include "engine/pe/stats.h"

typedef struct measure {
    const char *name, *heading, *unit;
    uint32_t traits;
} measure;

enum {
    POWERED = ES_TIMED | ES_ENERGY
};

/* A unit of "%" shows a share times 100. A group's heading goes before each member's name. */
static const measure measures[] = {
    {"wall_s", "Time", "s", ES_TIMED | ES_COMPARED},
    {"event_rate", "Event rate", "/s", ES_TIMED | ES_COMPARED},
    {"peak_rss_mb", "Memory", "MB", ES_COMPARED},
    {"cpu_use", "CPU use", "%", ES_TIMED | ES_COMPARED},
    {"efficiency", "Efficiency", "%", ES_COMPARED},
    {"rollbacks", "Rollbacks", "", ES_COUNT | ES_COMPARED},
    {"gvt_rounds", "GVT rounds", "", ES_COUNT | ES_COMPARED},
    {"null_messages", "Nulls", "", ES_COUNT | ES_COMPARED},
    {"mean_power_w", "Power", "W", POWERED | ES_COMPARED},
    {"energy_j", "Energy", "J", POWERED | ES_COMPARED},
    {"energy_above_rest_j", "Above rest", "J", POWERED | ES_COMPARED},
    {"energy_delay_js", "Energy-delay", "J s", POWERED | ES_COMPARED},
    {"setup_s", "Set-up", "s", ES_TIMED},
    {"cpu_s", "CPU time", "s", ES_TIMED},
    {"lps", "LPs", "", ES_COUNT},
    {"mapping", "Mapping", "", ES_WORD},
    {"links_cut", "Links cut", "%", 0},
    {"end_time", "End time", "", ES_EXACT},
    {"committed_time", "Committed time", "", ES_EXACT},
    {"last_event_time", "Last event", "", ES_EXACT | ES_OF_MODEL},
    {"events_committed", "Committed events", "", ES_COUNT | ES_OF_MODEL},
    {"events_processed", "Processed events", "", ES_COUNT},
    {"events_rolled_back", "Events rolled back", "", ES_COUNT},
    {"events_remote", "Remote events", "", ES_COUNT},
    {"rollbacks_primary", "Primary rollbacks", "", ES_COUNT},
    {"rollbacks_secondary", "Secondary rollbacks", "", ES_COUNT},
    {"anti_messages", "Anti-messages", "", ES_COUNT},
    {"fossil_collections", "Fossil collections", "", ES_COUNT},
    {"wolf_calls", "Wolf calls", "", ES_COUNT},
    {"mpi_messages", "MPI messages", "", ES_COUNT},
    {"records_relayed", "Relayed records", "", ES_COUNT},
    {"most_peers", "Most peers", "", ES_COUNT},
    {"most_memory_mb", "Most memory a rank", "MB", 0},
    {"squashes", "Squashes", "", ES_COUNT},
    {"bubbles", "Bubbles", "", ES_COUNT},
    {"energy_package_j", "Package energy", "J", POWERED},
    {"energy_dram_j", "DRAM energy", "J", POWERED},
    {"energy_psys_j", "Platform energy", "J", POWERED},
    {"energy_per_event_j", "Energy per event", "J", POWERED},
    {"energy_rolled_back_j", "Energy rolled back", "J", POWERED},
    {"rest_power_w", "Power at rest", "W", ES_ENERGY},
    {"mean_frequency_mhz", "Frequency", "MHz", 0},
    {"energy_scope", "Energy scope", "", ES_WORD},
    {"temperature_c", "Temperature", "\u00B0C", 0},
    {"cap_w", "Cap", "W", 0},
    {"cap_met", "Cap met", "%", 0},
    {"cap_over_s", "Above the cap", "s", POWERED},
    {"cap_peak_w", "Peak power", "W", POWERED},
    {"results", "", "", ES_GROUP | ES_EXACT | ES_OF_MODEL},
    {"protocol_details", "", "", ES_GROUP},
    {"phase_s", "", "s", ES_GROUP | ES_TIMED},
    {"activity_s", "", "s", ES_GROUP | ES_TIMED},
    {"phase_share", "", "%", ES_GROUP | ES_TIMED},
    {"frequency_mhz", "Rank ", "MHz", ES_GROUP},
    {"measured_frequency_mhz", "Core ", "MHz", ES_GROUP},
    {"roles", "", "", ES_GROUP | ES_TIMED},
};

/* ---- Values ---- */

const char *es_json_text(const json_t *object, const char *name)
{
    return json_string_value(json_object_get(object, name));
}

static json_t *member(json_t *parent, const char *name)
{
    guint64 index = 0;
    if (json_is_array(parent))
        return g_ascii_string_to_unsigned(name, 10, 0, G_MAXUINT32, &index, NULL)
                   ? json_array_get(parent, index)
                   : NULL;
    json_t *found = json_object_get(parent, name);
    for (void *at = json_object_iter(parent); at && !found; at = json_object_iter_next(parent, at))
        if (es_name_equal(json_object_iter_key(at), name))
            found = json_object_iter_value(at);
    return found;
}

/* The name of a model's result may itself hold points. */
static json_t *find(json_t *parent, const char *path)
{
    json_t *const whole = member(parent, path);
    const char *const dot = strchr(path, '.');
    if (whole || !dot || !parent)
        return whole;
    g_autofree char *first = g_strndup(path, (size_t)(dot - path));
    return find(member(parent, first), dot + 1);
}

double es_json_number(json_t *object, const char *path)
{
    const json_t *const field = find(object, path);
    if (json_is_boolean(field))
        return json_is_true(field);
    return json_is_number(field) ? json_number_value(field) : NAN;
}

static double phase_total(json_t *summary)
{
    json_t *const phases = json_object_get(summary, "phase_s");
    double total = 0;
    for (void *at = json_object_iter(phases); at; at = json_object_iter_next(phases, at))
        total += json_number_value(json_object_iter_value(at));
    return total;
}

double es_column_value(const es_column *column, json_t *summary)
{
    const char *const field = column->field;
    double value = NAN;
    if (strcmp(field, "rollbacks") == 0)
        value = es_json_number(summary, "rollbacks_primary") +
                es_json_number(summary, "rollbacks_secondary");
    else if (strcmp(field, "cpu_use") == 0)
        value = es_json_number(summary, "cpu_s") / es_json_number(summary, "wall_s") /
                es_json_number(summary, "ranks");
    else if (g_str_has_prefix(field, "phase_share."))
        value = es_json_number(json_object_get(summary, "phase_s"), strchr(field, '.') + 1) /
                phase_total(summary);
    else
        value = es_json_number(summary, field);
    return isfinite(value) ? value : NAN;
}

double es_column_divisor(const es_column *column, json_t *summary)
{
    static const char *const quotients[][2] = {
        {"event_rate", "wall_s"},
        {"cpu_use", "wall_s"},
        {"mean_power_w", "wall_s"},
        {"roles.*.idle_share", "wall_s"},
        {"roles.*.mean_frequency_mhz", "wall_s"},
        {"efficiency", "events_processed"},
        {"energy_per_event_j", "events_committed"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(quotients); i++)
        if (column->field[0] == quotients[i][0][0] &&
            g_pattern_match_simple(quotients[i][0], column->field))
            return es_json_number(summary, quotients[i][1]);
    return g_str_has_prefix(column->field, "phase_share.") ? phase_total(summary) : NAN;
}

/* ---- Names ---- */

static const measure *find_measure(const char *name, GError **error)
{
    const char *names[G_N_ELEMENTS(measures) + 2] = {"speedup"};
    for (size_t i = 0; i < G_N_ELEMENTS(measures); i++) {
        if (es_name_equal(measures[i].name, name))
            return &measures[i];
        names[i + 1] = measures[i].name;
    }
    g_autofree char *advice = es_name_advice(name, names);
    es_error(error, ES_ERROR_USAGE, "unknown column '%s'; %s", name, advice);
    return NULL;
}

static bool check_name(const char *kind, const char *name, const char *const *names, GError **error)
{
    g_autofree char *advice = es_name_advice(name, names);
    return es_name_find(name, names) >= 0 ||
           es_error(error, ES_ERROR_USAGE, "unknown %s '%s'; %s", kind, name, advice);
}

static bool check_role(const char *name, GError **error)
{
    static const char *const roles[] = {"controller", "processing", NULL};
    static const char *const figures[] = {"threads", "idle_share", "mean_frequency_mhz", "energy_j",
                                          NULL};
    g_auto(GStrv) parts = g_strsplit(name, ".", 2);
    return check_name("role", parts[0], roles, error) &&
           check_name("figure of a role", parts[1] ? parts[1] : "", figures, error);
}

/* The members of the other groups are known only to the program that will run. */
static bool check_member(const measure *group, const char *name, GError **error)
{
    static const char *const activities[] = {"computing", "spinning", "pausing", "sleeping", NULL};
    const char *phases[ES_PHASES + 1] = {0};
    for (es_phase phase = 0; phase < ES_PHASES; phase++)
        phases[phase] = es_phase_name(phase);
    if (!(group->traits & ES_GROUP) || !*name)
        return es_error(error, ES_ERROR_USAGE, "the column %s has no part '%s'", group->name, name);
    if (g_str_has_prefix(group->name, "phase_"))
        return check_name("phase", name, phases, error);
    if (strcmp(group->name, "activity_s") == 0)
        return check_name("activity", name, activities, error);
    if (strcmp(group->name, "roles") == 0)
        return check_role(name, error);
    return !g_str_has_suffix(group->name, "frequency_mhz") ||
           g_ascii_string_to_unsigned(name, 10, 0, G_MAXINT32, NULL, NULL) ||
           es_error(error, ES_ERROR_USAGE, "'%s' is no rank; write %s.0, say", name, group->name);
}

static void describe_member(es_study *study, es_column *column, const char *name)
{
    g_autofree char *field = g_strjoin(".", column->field, name, NULL);
    g_autofree char *heading = g_strconcat(column->heading, name, NULL);
    g_strdelimit(heading, "_.", ' ')[0] = g_ascii_toupper(heading[0]);
    if (strcmp(column->field, "roles") == 0 && g_str_has_suffix(name, "_share"))
        column->unit = "%";
    if (strcmp(column->field, "roles") == 0 && g_str_has_suffix(name, "energy_j"))
        column->traits |= ES_ENERGY;
    column->name = column->field = es_study_keep(study, field);
    column->heading = es_study_keep(study, heading);
    column->pattern = NULL;
    column->traits &= ~(uint32_t)ES_GROUP;
    column->scale = strcmp(column->unit, "%") == 0 ? 100 : 1;
}

static bool parse_field(es_study *study, const char *name, es_column *column, GError **error)
{
    const char *const dot = strchrnul(name, '.');
    g_autofree char *first = g_strndup(name, (size_t)(dot - name));
    const measure *const found = find_measure(first, error);
    if (!found || (*dot && !check_member(found, dot + 1, error)))
        return false;
    *column = (es_column){.name = found->name,
                          .field = found->name,
                          .heading = found->heading,
                          .unit = found->unit,
                          .scale = strcmp(found->unit, "%") == 0 ? 100 : 1,
                          .traits = found->traits};
    if (strchr(dot, '*'))
        column->pattern = es_study_keep(study, dot + 1);
    else if (*dot)
        describe_member(study, column, dot + 1);
    return true;
}

static bool parse_name(es_study *study, const char *name, es_column *column, GError **error)
{
    static const char prefix[] = "ratio.";
    const bool speedup = es_name_equal(name, "speedup");
    const bool ratio = g_ascii_strncasecmp(name, prefix, strlen(prefix)) == 0;
    if (!parse_field(study,
                     speedup ? "wall_s"
                     : ratio ? name + strlen(prefix)
                             : name,
                     column, error))
        return false;
    if (!speedup && !ratio)
        return true;
    if (column->traits & ES_GROUP)
        return es_error(error, ES_ERROR_USAGE, "'%s' is of several columns; name one", name);
    if (column->traits & ES_WORD)
        return es_error(error, ES_ERROR_USAGE, "%s is not a number, and has no ratio",
                        column->name);
    g_autofree char *full = g_strconcat(prefix, column->field, NULL);
    g_autofree char *heading = g_strconcat(column->heading, " ratio", NULL);
    *column = (es_column){.name = speedup ? "speedup" : es_study_keep(study, full),
                          .field = column->field,
                          .relation = speedup ? ES_INVERSE : ES_RATIO,
                          .heading = speedup ? "Speedup" : es_study_keep(study, heading),
                          .unit = "",
                          .scale = 1,
                          .traits = column->traits & (POWERED | ES_OF_MODEL)};
    return true;
}

bool es_column_parse(es_study *study, const char *text, es_column *column, GError **error)
{
    g_autofree char *lower = g_ascii_strdown(text, -1);
    const char *const as = strstr(lower, " as ");
    g_autofree char *name = g_strndup(text, as ? (size_t)(as - lower) : strlen(text));
    if (!parse_name(study, g_strstrip(name), column, error))
        return false;
    if (as && column->traits & ES_GROUP)
        return es_error(error, ES_ERROR_USAGE, "%s is several columns, and takes no heading", name);
    if (as) {
        g_autofree char *heading = g_strdup(text + (as - lower) + strlen(" as "));
        column->heading = es_study_keep(study, g_strstrip(heading));
    }
    return true;
}

/* ---- Groups ---- */

static void add_once(GArray *columns, const es_column *column)
{
    for (guint i = 0; i < columns->len; i++)
        if (strcmp(g_array_index(columns, es_column, i).name, column->name) == 0)
            return;
    g_array_append_val(columns, *column);
}

static bool is_part_of_distribution(const json_t *results, const char *name)
{
    static const char *const parts[] = {"_count", "_variance", "_min", "_max", "_p50",
                                        "_p90",   "_p95",      "_p99", NULL};
    const char *const part = strrchr(name, '_');
    if (!part || !g_strv_contains(parts, part))
        return false;
    g_autofree char *mean = g_strndup(name, (size_t)(part - name));
    bool whole = json_object_get(results, mean) != NULL;
    for (size_t i = 0; whole && parts[i]; i++) {
        g_autofree char *sibling = g_strconcat(mean, parts[i], NULL);
        whole = json_object_get(results, sibling) != NULL;
    }
    return whole;
}

/* An array below the group itself is a listing, whose figures only a pattern asks for. */
static void add_members(es_study *study, const es_column *group, json_t *value, const char *path,
                        GArray *columns)
{
    if (json_is_number(value) && *path &&
        (!group->pattern || g_pattern_match_simple(group->pattern, path))) {
        es_column column = *group;
        describe_member(study, &column, path);
        add_once(columns, &column);
    }
    for (size_t i = 0; (!*path || group->pattern) && i < json_array_size(value); i++) {
        g_autofree char *index = g_strdup_printf("%s%s%zu", path, *path ? "." : "", i);
        add_members(study, group, json_array_get(value, i), index, columns);
    }
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
        g_autofree char *name = g_strconcat(path, *path ? "." : "", json_object_iter_key(at), NULL);
        if (*name && !(group->traits & ES_BRIEF && is_part_of_distribution(value, name)))
            add_members(study, group, json_object_iter_value(at), name, columns);
    }
}

void es_column_expand(es_study *study, const es_column *column, json_t *summary, GArray *columns)
{
    const char *const field = strcmp(column->field, "phase_share") == 0 ? "phase_s" : column->field;
    if (column->traits & ES_GROUP)
        add_members(study, column, json_object_get(summary, field), "", columns);
    else
        add_once(columns, column);
}
