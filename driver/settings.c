#include "driver/settings.h"

#include "config.h"
#include "driver/console.h"
#include "driver/model_loader.h"
#include "driver/section_names.h"
#include "driver/simgrid_settings.h"
#include "driver/snapshot/snapshots.h"
#include "engine/config/names.h"
#include "engine/host/platform.h"
#include "engine/run/internal.h"
#include "power/power.h"
#include "protocols/protocols.h"

static const char automatic[] = "auto";

static const es_model *find_model(const es_model *const *models, const char *name)
{
    while (*models && !es_name_equal((*models)->name, name))
        models++;
    return *models;
}

/* A new array of every section that is not a model's, which ends with NULL. */
static const es_section **engine_sections(void)
{
    GArray *const all = g_array_new(TRUE, FALSE, sizeof(const es_section *));
    g_array_append_vals(all, (const es_section *[]){&es_run_section}, 1);
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++)
        for (const es_section *const *section = (*protocol)->sections; *section; section++)
            g_array_append_vals(all, section, 1);
    const es_section *const rest[] = {&es_power_section, &es_snapshot_section, &es_simgrid_section};
    g_array_append_vals(all, rest, G_N_ELEMENTS(rest));
    return (const es_section **)(void *)g_array_free(all, FALSE);
}

static bool declare_model(es_config *config, const es_model *model, GError **error)
{
    g_autofree const es_section **sections = engine_sections();
    return es_model_validate(model, error) && es_section_claim(config, model, sections, error);
}

es_config *es_settings_new(const es_model *const *models, GError **error)
{
    g_autoptr(es_config) config = es_config_new();
    g_autofree const es_section **sections = engine_sections();
    for (size_t i = 0; sections[i]; i++)
        es_config_declare(config, sections[i]);
    for (const es_model *const *model = models; *model; model++) {
        if (!declare_model(config, *model, error))
            return NULL;
        if (find_model(models, (*model)->name) != *model) {
            es_error(error, ES_ERROR_USAGE, "two models are named %s", (*model)->name);
            return NULL;
        }
    }

    /* A program with models of its own starts with the first of them. */
    if (models[0] && !find_model(models, es_config_text(config, "run.model")) &&
        !es_config_assign(config, "run.model", models[0]->name, error))
        return NULL;
    return g_steal_pointer(&config);
}

/* Declares the model of the shared object that run.model names, if it names one. That model takes
 * the place of a built-in one of the same name, of which it may well be an altered copy. */
static bool load_module(es_config *config, const es_model **model, GError **error)
{
    const char *const path = es_config_text(config, "run.model");
    if (!es_model_is_path(path))
        return true;
    *model = es_model_load(path, error);
    if (*model && declare_model(config, *model, error))
        return true;
    g_prefix_error(error, "run.model: ");
    es_config_locate(config, error);
    return false;
}

static bool check_not_study(const es_ini *ini, GError **error)
{
    static const char *const sections[] = {"study", "sweep", "variant", NULL};
    for (size_t i = 0; i < ini->count; i++)
        if (es_name_find(ini->entries[i].section, sections) >= 0)
            return es_error(error, ES_ERROR_USAGE,
                            "%s:%u: [%s] makes this a study; use '%s compare'", ini->name,
                            ini->entries[i].line, ini->entries[i].section, es_program());
    return true;
}

bool es_settings_load(es_config *config, MPI_Comm comm, const es_arguments *arguments,
                      GError **error)
{
    if (arguments->path) {
        g_autoptr(es_ini) ini = es_ini_read_shared(comm, arguments->path, error);
        if (!ini || !check_not_study(ini, error) || !es_config_load(config, ini, NULL, error))
            return false;
        if (ini->count == 0)
            return es_error(error, ES_ERROR_USAGE,
                            "%s holds no settings; to run with the defaults, name no file",
                            ini->name);
    }
    /* The flags may name a shared object, whose options then show which flags are switches. */
    const es_model *module = NULL;
    return es_arguments_apply(arguments, config, error) && load_module(config, &module, error) &&
           es_arguments_apply(arguments, config, error);
}

static void refuse_choice(const es_config *config, const char *key, const char *name,
                          GPtrArray *names, GError **error)
{
    g_ptr_array_add(names, NULL);
    g_autofree char *advice = es_name_advice(name, (const char *const *)names->pdata);
    es_error(error, ES_ERROR_USAGE, "run.%s: unknown %s '%s'; %s", key, key, name, advice);
    es_config_locate(config, error);
}

static const es_model *choose_model(const es_config *config, const es_model *const *models,
                                    GError **error)
{
    const char *const name = es_config_text(config, "run.model");
    const es_model *const found = find_model(models, name);
    if (found)
        return found;
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (; *models; models++)
        g_ptr_array_add(names, g_strdup((*models)->name));
    refuse_choice(config, "model", name, names, error);
    return NULL;
}

static const es_protocol *choose_protocol(const es_config *config, uint32_t ranks, GError **error)
{
    const char *const name = es_config_text(config, "run.protocol");
    if (es_name_equal(name, automatic))
        return ranks == 1 ? &es_sequential : &es_timewarp;
    g_autoptr(GPtrArray) names = g_ptr_array_new_with_free_func(g_free);
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++) {
        if (es_name_equal((*protocol)->name, name))
            return *protocol;
        g_ptr_array_add(names, g_strdup((*protocol)->name));
    }
    g_ptr_array_add(names, g_strdup(automatic));
    refuse_choice(config, "protocol", name, names, error);
    return NULL;
}

bool es_settings_choose(es_config *config, const es_model *const *models, uint32_t ranks,
                        es_job *job, GError **error)
{
    const es_model *module = NULL;
    if (!load_module(config, &module, error) || !es_config_resolve(config, error))
        return false;
    job->config = config;
    job->alternatives = es_protocols;
    job->model = module ? module : choose_model(config, models, error);
    job->protocol = job->model ? choose_protocol(config, ranks, error) : NULL;
    return job->protocol &&
           (module || es_config_assign(config, "run.model", job->model->name, error)) &&
           es_config_assign(config, "run.protocol", job->protocol->name, error) &&
           es_config_resolve(config, error);
}

bool es_has_protocol_keys(const es_config *config)
{
    for (const es_protocol *const *protocol = es_protocols; *protocol; protocol++) {
        for (const es_section *const *section = (*protocol)->sections; *section; section++) {
            for (const es_option *option = (*section)->options; option->key; option++) {
                g_autofree char *name =
                    g_strjoin(".", es_section_name(config, *section), option->key, NULL);
                if (es_config_is_given(config, name))
                    return true;
            }
        }
    }
    return false;
}

const char **es_settings_sections(const es_job *job)
{
    const char **const names = g_new0(const char *, G_N_ELEMENTS(job->protocol->sections) + 5);
    size_t count = 0;
    names[count++] = es_run_section.name;
    names[count++] = job->model->name;
    for (const es_section *const *section = job->protocol->sections; *section; section++)
        names[count++] = es_section_name(job->config, *section);
    names[count++] = es_power_section.name;
    names[count++] = es_section_name(job->config, &es_snapshot_section);
    names[count] = es_platform_simulated ? es_simgrid_section.name : NULL;
    return names;
}

void es_settings_note_unread(const es_job *job, const es_sim *sim)
{
    for (guint i = 0; i < sim->setup.ignored->len; i++) {
        const es_idle_setting *const idle = &g_array_index(sim->setup.ignored, es_idle_setting, i);
        if (es_config_is_set(job->config, idle->name))
            es_say("note: %s has no effect %s", idle->name, idle->why);
    }

    g_autofree const char **read = es_settings_sections(job);
    for (size_t i = 0; es_config_section(job->config, i); i++) {
        const es_section *const section = es_config_section(job->config, i);
        if (es_name_find(section->name, read) >= 0)
            continue;
        for (const es_option *option = section->options; option->key; option++) {
            g_autofree char *name = g_strjoin(".", section->name, option->key, NULL);
            if (!es_config_is_set(job->config, name))
                continue;
            g_autoptr(GError) note = NULL;
            if (es_name_equal(section->name, es_simgrid_section.name))
                es_error(&note, ES_ERROR_USAGE,
                         "%s: has no effect, as this program was built without SimGrid", name);
            else
                es_error(&note, ES_ERROR_USAGE, "%s: has no effect on model %s under protocol %s",
                         name, job->model->name, job->protocol->name);
            es_config_locate(job->config, &note);
            es_say("note: %s", note->message);
        }
    }
}

static bool is_protocols(const es_job *job, const char *name)
{
    bool found = false;
    for (const es_section *const *section = job->protocol->sections; *section; section++)
        found |= es_name_equal(name, es_section_name(job->config, *section));
    return found;
}

/* To spell out a protocol's key or a governor, even at its default, would keep `auto` from tuning.
 */
char *es_settings_save(const es_job *job, uint32_t ranks, const char *command)
{
    GString *const text = g_string_new(NULL);
    g_autofree char *launcher = es_platform_simulated ? g_strdup("the SimGrid build's")
                                                      : g_strdup_printf("mpirun -np %u", ranks);
    g_string_printf(text, "# %s. To repeat this run: %s %s\n", PACKAGE_STRING, launcher, command);
    const bool tuned = es_name_equal(es_config_text(job->config, "run.protocol"), automatic);
    g_autofree const char **read = es_settings_sections(job);
    for (size_t i = 0; read[i]; i++) {
        if (tuned && is_protocols(job, read[i]))
            continue;
        g_string_append_c(text, '\n');
        es_config_save(job->config, read[i], text);
    }
    const char *const power = tuned ? strstr(text->str, "\n[power]\n") : NULL;
    const char *const governor = power ? strstr(power, "\ngovernor = ") : NULL;
    if (governor)
        g_string_insert(text, governor + 1 - text->str, "# ");
    return g_string_free(text, FALSE);
}
