#include "driver/section_names.h"

#include "engine/config/names.h"
#include "engine/run/simulation.h"

/* This list never grows, as each new name would break the models that have it. */
static const char *const closed[] = {
    "run",   "timewarp", "wolf",    "cmb",  "treebarrier", "timestepped", "power", "simgrid",
    "study", "sweep",    "variant", "size", "table",       "published",   "flags", NULL};

/* No model's name has ever been allowed an @. */
static const char *name_aside(const es_section *section)
{
    g_autofree char *name = g_strconcat("@", section->name, NULL);
    return g_intern_string(name);
}

bool es_section_claim(es_config *config, const es_model *model, const es_section *const *ours,
                      GError **error)
{
    if (es_name_find(model->name, closed) >= 0)
        return es_error(error, ES_ERROR_USAGE, "a model cannot be named %s: that section is taken",
                        model->name);
    for (; *ours; ours++) {
        if (!es_name_equal((*ours)->name, model->name))
            continue;
        es_section moved = **ours;
        moved.name = name_aside(*ours);
        es_config_declare(config, &moved);
    }
    const es_section section = es_model_section(model);
    es_config_undeclare(config, section.name);
    es_config_declare(config, &section);
    return true;
}

const char *es_section_name(const es_config *config, const es_section *section)
{
    const char *const aside = name_aside(section);
    return es_config_find_section(config, aside, NULL) ? aside : section->name;
}
