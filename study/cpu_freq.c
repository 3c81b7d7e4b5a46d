#include "study/cpu_freq.h"

#include <string.h>

#include "engine/config/names.h"
#include "engine/config/quantity.h"

#define FLAG "--cpu-freq"

/* A number is in kHz. One of fewer digits would be someone's MHz. */
#define LEVEL "([1-9][0-9]{4,7}|low|medium|high|highm1)"
#define GOVERNOR "(conservative|ondemand|performance|powersave|schedutil|userspace)"
#define SLURM_FORMS "^(" GOVERNOR "|" LEVEL "(-" LEVEL "(:" GOVERNOR ")?)?)$"

static const es_key_value *find_request(const es_point *point)
{
    const es_key_value *const entry = es_key_values_find(point->given, ES_CPU_FREQ);
    return entry && !es_name_equal(entry->text, "none") ? entry : NULL;
}

char *es_cpu_freq_value(const es_point *point)
{
    const es_key_value *const entry = find_request(point);
    double hz = 0;
    if (!entry)
        return NULL;
    if (g_regex_match_simple(SLURM_FORMS, entry->text, G_REGEX_CASELESS, 0))
        return g_strdup(entry->text);
    return es_quantity_parse(ES_FREQUENCY, entry->text, &hz, NULL) && hz >= 1e7 && hz < 1e11
               ? g_strdup_printf("%.0f", hz / 1e3)
               : NULL;
}

bool es_cpu_freq_check(const es_point *point, GError **error)
{
    const es_key_value *const entry = find_request(point);
    g_autofree char *value = es_cpu_freq_value(point);
    return !entry || value ||
           es_key_value_refuse(entry, error,
                               "'%s' is no frequency; write one such as 2.2GHz, or low, medium, "
                               "high, highm1, MIN-MAX:GOVERNOR or none",
                               entry->text);
}

bool es_cpu_freq_pass(const es_point *point, GPtrArray *words, GError **error)
{
    g_autofree char *value = es_cpu_freq_value(point);
    guint place = 0;
    for (guint i = 0; value && i < words->len; i++) {
        g_autofree char *name = g_path_get_basename(words->pdata[i]);
        if (g_str_has_prefix(words->pdata[i], FLAG))
            return es_key_value_refuse(find_request(point), error,
                                       "the launcher has a " FLAG " of its own; remove that");
        if (place == 0 && strcmp(name, "srun") == 0)
            place = i + 1;
    }
    if (place > 0)
        g_ptr_array_insert(words, (gint)place, g_strconcat(FLAG "=", value, NULL));
    return !value || place > 0 ||
           es_key_value_refuse(
               find_request(point), error,
               "only srun sets it; use launcher = srun --mpi=pmix -n {ranks}, or put "
               "{" ES_CPU_FREQ "} where your launcher takes the kHz");
}
