#include "power/profile.h"

#include <string.h>

#include "engine/config/names.h"
#include "engine/config/option.h"

typedef struct constants {
    double static_w, idle_w, capacitance_nf, nominal_hz;
} constants;

enum {
    KEYS = 4
};

static const char *const keys[KEYS + 1] = {"static", "idle", "capacitance_nf", "nominal"};

static const es_option constant_options[KEYS] = {
    {.type = ES_POWER, .offset = offsetof(constants, static_w), .max = 1e5},
    {.type = ES_POWER, .offset = offsetof(constants, idle_w), .max = 1e3},
    {.type = ES_REAL, .offset = offsetof(constants, capacitance_nf), .min = 1e-3, .max = 1e3},
    {.type = ES_FREQUENCY, .offset = offsetof(constants, nominal_hz), .min = 1e6, .max = 1e11},
};

static const es_option hz_option = {.type = ES_FREQUENCY, .min = 1e6, .max = 1e11};
static const es_option volts_option = {.type = ES_REAL, .min = 0.1, .max = 10};

typedef struct draft {
    es_profile *profile;
    constants constants;
    bool given[KEYS];
} draft;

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

static bool read_state(es_profile *profile, const es_ini_entry *entry, GError **error)
{
    double hz = 0;
    double volts = 0;
    if (!es_option_parse(&hz_option, entry->key, &hz, error) ||
        !es_option_parse(&volts_option, entry->value, &volts, error))
        return false;
    es_pstates *const pstates = &profile->pstates;
    if (pstates->count == ES_MAX_STATES)
        return es_error(error, ES_ERROR_USAGE, "a profile has at most %d states", ES_MAX_STATES);

    uint32_t place = 0;
    while (place < pstates->count && pstates->hz[place] < hz - 1)
        place++;
    if (place < pstates->count && pstates->hz[place] < hz + 1)
        return es_error(error, ES_ERROR_USAGE, "this frequency is given twice");
    if ((place > 0 && profile->volts[place - 1] > volts) ||
        (place < pstates->count && profile->volts[place] < volts))
        return es_error(error, ES_ERROR_USAGE, "a higher frequency cannot have a lower voltage");
    for (uint32_t state = pstates->count++; state > place; state--) {
        pstates->hz[state] = pstates->hz[state - 1];
        profile->volts[state] = profile->volts[state - 1];
    }
    pstates->hz[place] = hz;
    profile->volts[place] = volts;
    return true;
}

static bool read_entry(draft *self, const es_ini_entry *entry, GError **error)
{
    if (!*entry->label && es_name_equal(entry->section, "profile"))
        return !entry->key || read_constant(self, entry, error);
    if (!*entry->label && es_name_equal(entry->section, "volts"))
        return !entry->key || read_state(self->profile, entry, error);
    return es_error(error, ES_ERROR_USAGE, "a profile has only the sections [profile] and [volts]");
}

static bool complete(const draft *self, GError **error)
{
    es_profile *const profile = self->profile;
    for (uint32_t key = 0; key < KEYS; key++)
        if (!self->given[key])
            return es_error(error, ES_ERROR_USAGE, "[profile] does not give %s", keys[key]);
    if (profile->pstates.count == 0)
        return es_error(error, ES_ERROR_USAGE, "[volts] needs a line such as 2.2GHz = 0.9");
    profile->static_w = self->constants.static_w;
    profile->idle_w = self->constants.idle_w;
    profile->capacitance_f = self->constants.capacitance_nf * 1e-9;
    profile->pstates.nominal = es_pstates_nearest(&profile->pstates, self->constants.nominal_hz);
    return es_pstates_has(&profile->pstates, self->constants.nominal_hz) ||
           es_error(error, ES_ERROR_USAGE, "nominal is not one of the frequencies in [volts]");
}

bool es_profile_parse(es_profile *profile, const es_ini *ini, GError **error)
{
    *profile = (es_profile){0};
    draft self = {.profile = profile};
    for (size_t i = 0; i < ini->count; i++) {
        const es_ini_entry *const entry = &ini->entries[i];
        if (!read_entry(&self, entry, error)) {
            g_prefix_error(error, "%s:%u: %s: ", ini->name, entry->line,
                           entry->key ? entry->key : entry->section);
            return false;
        }
    }
    if (complete(&self, error))
        return true;
    g_prefix_error(error, "%s: ", ini->name);
    return false;
}

static es_ini *find_ini(MPI_Comm comm, const char *name, GError **error)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (const es_shipped_profile *shipped = es_shipped_profiles; shipped->name; shipped++) {
        if (es_name_equal(name, shipped->name))
            return es_ini_parse(shipped->name, shipped->text, error);
        g_ptr_array_add(names, g_strdup(shipped->name));
    }
    g_ptr_array_add(names, NULL);
    es_ini *const ini =
        comm == MPI_COMM_NULL ? es_ini_read(name, error) : es_ini_read_shared(comm, name, error);
    if (!ini && !strpbrk(name, "/.")) {
        g_autofree char *advice = es_name_advice(name, (const char *const *)names->pdata);
        g_prefix_error(error, "'%s' is not a shipped profile (%s), and as a file: ", name, advice);
    }
    return ini;
}

bool es_profile_load(es_profile *profile, MPI_Comm comm, const char *name, GError **error)
{
    g_autoptr(es_ini) ini = find_ini(comm, name, error);
    return ini && es_profile_parse(profile, ini, error);
}

char *es_profile_checksum(const es_profile *profile)
{
    const es_pstates *const pstates = &profile->pstates;
    const double figures[] = {profile->capacitance_f, profile->idle_w, profile->static_w,
                              pstates->nominal};
    const gssize row = (gssize)(pstates->count * sizeof(double));
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(sum, (const guchar *)figures, sizeof figures);
    g_checksum_update(sum, (const guchar *)pstates->hz, row);
    g_checksum_update(sum, (const guchar *)profile->volts, row);
    return g_strndup(g_checksum_get_string(sum), 16);
}

static double volts_at(const es_profile *profile, double hz)
{
    const double *const states = profile->pstates.hz;
    const uint32_t top = profile->pstates.count - 1;
    if (hz <= states[0] || top == 0)
        return profile->volts[0];
    uint32_t above = 1;
    while (above < top && states[above] < hz)
        above++;
    const uint32_t below = hz > states[top] ? 0 : above - 1;
    const double share = (hz - states[below]) / (states[above] - states[below]);
    return profile->volts[below] + share * (profile->volts[above] - profile->volts[below]);
}

double es_profile_dynamic_w(const es_profile *profile, double hz)
{
    const double volts = volts_at(profile, hz);
    return profile->capacitance_f * volts * volts * hz;
}
