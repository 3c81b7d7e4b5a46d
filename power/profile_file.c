#include "power/profile_file.h"

#include <string.h>

#include "engine/config/names.h"
#include "engine/config/option.h"

typedef struct constants {
    double static_w, idle_w, capacitance_nf, nominal_hz, wake_w, memory_w, crowding_w;
    const char *meter;
} constants;

enum {
    STATIC,
    IDLE,
    CAPACITANCE,
    NOMINAL,
    WAKE,
    MEMORY,
    CROWDING,
    METER,
    KEYS
};

static const char *const keys[KEYS + 1] = {"static", "idle",   "capacitance_nf", "nominal",
                                           "wake",   "memory", "crowding",       "meter"};

static const es_option constant_options[KEYS] = {
    {.type = ES_POWER, .offset = offsetof(constants, static_w), .max = 1e5},
    {.type = ES_POWER, .offset = offsetof(constants, idle_w), .max = 1e3},
    {.type = ES_REAL, .offset = offsetof(constants, capacitance_nf), .min = 1e-3, .max = 1e3},
    {.type = ES_FREQUENCY, .offset = offsetof(constants, nominal_hz), .min = 1e6, .max = 1e11},
    {.type = ES_POWER, .offset = offsetof(constants, wake_w), .max = 1e5},
    {.type = ES_POWER, .offset = offsetof(constants, memory_w), .max = 1e5},
    {.type = ES_POWER, .offset = offsetof(constants, crowding_w), .max = 1e5},
    {.type = ES_TEXT, .offset = offsetof(constants, meter)},
};

static const es_option hz_option = {.type = ES_FREQUENCY, .min = 1e6, .max = 1e11};
static const es_option volts_option = {.type = ES_REAL, .min = 0.1, .max = 10};
static const es_option working_option = {.type = ES_POWER, .min = 1e-6, .max = 1e5};
static const es_option watts_option = {.type = ES_POWER, .max = 1e5};

/* A section with a figure for each frequency. */
typedef struct curve {
    es_pstates pstates;
    double values[ES_MAX_STATES];
} curve;

typedef struct draft {
    constants constants;
    bool given[KEYS];
    curve volts, watts[ES_ACTIVITIES];
} draft;

/* ---- Lines ---- */

static bool read_constant(draft *self, const es_ini_entry *entry, GError **error)
{
    const int32_t key = es_name_find(entry->key, keys);
    if (key < 0) {
        g_autofree char *advice = es_name_advice(entry->key, keys);
        return es_error(error, ES_ERROR_USAGE, "no such key; %s", advice);
    }
    self->given[key] = true;
    return es_option_parse(&constant_options[key], entry->value, &self->constants, error);
}

/* `rising` names what may not fall as the frequency rises, or is NULL. */
static bool read_state(curve *self, const es_option *option, const char *rising,
                       const es_ini_entry *entry, GError **error)
{
    double hz = 0;
    double value = 0;
    if (!es_option_parse(&hz_option, entry->key, &hz, error) ||
        !es_option_parse(option, entry->value, &value, error))
        return false;
    es_pstates *const pstates = &self->pstates;
    if (pstates->count == ES_MAX_STATES)
        return es_error(error, ES_ERROR_USAGE, "a profile has at most %d states", ES_MAX_STATES);

    uint32_t place = 0;
    while (place < pstates->count && pstates->hz[place] < hz - 1)
        place++;
    if (place < pstates->count && pstates->hz[place] < hz + 1)
        return es_error(error, ES_ERROR_USAGE, "this frequency is given twice");
    if (rising && ((place > 0 && self->values[place - 1] > value) ||
                   (place < pstates->count && self->values[place] < value)))
        return es_error(error, ES_ERROR_USAGE, "a higher frequency cannot have a lower %s", rising);
    for (uint32_t state = pstates->count++; state > place; state--) {
        pstates->hz[state] = pstates->hz[state - 1];
        self->values[state] = self->values[state - 1];
    }
    pstates->hz[place] = hz;
    self->values[place] = value;
    return true;
}

static bool read_entry(draft *self, const es_ini_entry *entry, GError **error)
{
    const char *const section = *entry->label ? "" : entry->section;
    const int32_t activity = es_name_find(section, es_activity_names);
    if (es_name_equal(section, "profile"))
        return !entry->key || read_constant(self, entry, error);
    if (es_name_equal(section, "volts"))
        return !entry->key || read_state(&self->volts, &volts_option, "voltage", entry, error);
    if (activity == ES_COMPUTE)
        return !entry->key ||
               read_state(&self->watts[activity], &working_option, "power", entry, error);
    if (activity >= 0)
        return !entry->key || read_state(&self->watts[activity], &watts_option, NULL, entry, error);
    return es_error(error, ES_ERROR_USAGE,
                    "a profile has only the sections [profile], [volts], [compute], "
                    "[memory_read], [spin], [pause] and [sleep]");
}

/* ---- The whole ---- */

static bool check_keys(const draft *self, GError **error)
{
    const bool in_watts = self->watts[ES_COMPUTE].pstates.count > 0;
    for (uint32_t key = 0; key <= NOMINAL; key++)
        if (!self->given[key] && !(in_watts && (key == IDLE || key == CAPACITANCE)))
            return es_error(error, ES_ERROR_USAGE, "[profile] does not give %s", keys[key]);
    if (in_watts && (self->volts.pstates.count > 0 || self->given[CAPACITANCE]))
        return es_error(error, ES_ERROR_USAGE,
                        "[compute] takes the place of [volts] and capacitance_nf; keep one form");
    return in_watts || self->volts.pstates.count > 0 ||
           es_error(error, ES_ERROR_USAGE,
                    "[volts] needs a line such as 2.2GHz = 0.9, or [compute] one such as "
                    "2.2GHz = 1.5W");
}

static bool same_states(const es_pstates *a, const es_pstates *b)
{
    bool same = a->count == b->count;
    for (uint32_t state = 0; same && state < a->count; state++)
        same = a->hz[state] < b->hz[state] + 1 && b->hz[state] < a->hz[state] + 1;
    return same;
}

/* A section that is left out saves nothing, except that sleep draws nothing above idle. */
static bool fill_watts(es_profile *profile, const draft *self, GError **error)
{
    static const es_activity like[ES_ACTIVITIES] = {[ES_PAUSE] = ES_SPIN, [ES_SLEEP] = ES_SLEEP};
    const curve *const volts = &self->volts;
    profile->pstates = (volts->pstates.count > 0 ? volts : &self->watts[ES_COMPUTE])->pstates;
    for (uint32_t state = 0; state < volts->pstates.count; state++)
        profile->watts[ES_COMPUTE][state] = self->constants.capacitance_nf * 1e-9 *
                                            volts->values[state] * volts->values[state] *
                                            volts->pstates.hz[state];
    for (es_activity activity = 0; activity < ES_ACTIVITIES; activity++) {
        const curve *const given = &self->watts[activity];
        if (given->pstates.count > 0 && !same_states(&given->pstates, &profile->pstates)) {
            g_autofree char *states = es_pstates_text(&profile->pstates);
            return es_error(error, ES_ERROR_USAGE, "[%s] must have just the profile's states: %s",
                            es_activity_names[activity], states);
        }
        memmove(profile->watts[activity],
                given->pstates.count > 0 ? given->values : profile->watts[like[activity]],
                sizeof given->values);
    }
    return true;
}

/* Stored studies have the sums of profiles that give only voltages, which must stay as they are. */
static void sum_up(es_profile *profile, const draft *self)
{
    const double figures[] = {self->constants.capacitance_nf * 1e-9, profile->idle_w,
                              profile->static_w, profile->pstates.nominal};
    const double more[] = {profile->wake_w, profile->memory_w, profile->crowding_w,
                           profile->knows_rest};
    const gssize row = (gssize)(profile->pstates.count * sizeof(double));
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(sum, (const guchar *)figures, sizeof figures);
    g_checksum_update(sum, (const guchar *)profile->pstates.hz, row);
    g_checksum_update(sum, (const guchar *)self->volts.values, row);
    bool extended = false;
    for (uint32_t key = WAKE; key < KEYS; key++)
        extended |= self->given[key];
    for (es_activity activity = 0; activity < ES_ACTIVITIES; activity++)
        extended |= self->watts[activity].pstates.count > 0;
    if (extended) {
        g_checksum_update(sum, (const guchar *)more, sizeof more);
        g_checksum_update(sum, (const guchar *)profile->watts, sizeof profile->watts);
        g_checksum_update(sum, (const guchar *)profile->meter, -1);
    }
    g_strlcpy(profile->checksum, g_checksum_get_string(sum), sizeof profile->checksum);
}

static bool complete(es_profile *profile, const draft *self, GError **error)
{
    const constants *const given = &self->constants;
    *profile = (es_profile){.static_w = given->static_w,
                            .idle_w = given->idle_w,
                            .wake_w = given->wake_w,
                            .memory_w = given->memory_w,
                            .crowding_w = given->crowding_w,
                            .knows_rest = self->given[WAKE] || self->volts.pstates.count > 0};
    g_strlcpy(profile->meter, given->meter ? given->meter : "", sizeof profile->meter);
    if (!check_keys(self, error) || !fill_watts(profile, self, error))
        return false;
    profile->pstates.nominal = es_pstates_nearest(&profile->pstates, given->nominal_hz);
    sum_up(profile, self);
    return es_pstates_has(&profile->pstates, given->nominal_hz) ||
           es_error(error, ES_ERROR_USAGE, "nominal is not one of the frequencies in [%s]",
                    self->volts.pstates.count > 0 ? "volts" : "compute");
}

bool es_profile_parse(es_profile *profile, const es_ini *ini, GError **error)
{
    draft self = {0};
    for (size_t i = 0; i < ini->count; i++) {
        const es_ini_entry *const entry = &ini->entries[i];
        if (!read_entry(&self, entry, error)) {
            g_prefix_error(error, "%s:%u: %s: ", ini->name, entry->line,
                           entry->key ? entry->key : entry->section);
            return false;
        }
    }
    if (complete(profile, &self, error))
        return true;
    g_prefix_error(error, "%s: ", ini->name);
    return false;
}
