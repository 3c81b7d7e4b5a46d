#include "driver/model_loader.h"

#include <errno.h>
#include <fenv.h>
#include <gmodule.h>
#include <string.h>
#include <unistd.h>

#include "engine/config/names.h"
#include "engine/config/option.h"

bool es_model_is_path(const char *name)
{
    return strchr(name, '/') || g_str_has_suffix(name, ".so");
}

/* Every symbol is bound now, so that a missing one cannot end the run part-way. */
static GModule *open_object(const char *path, GError **error)
{
    if (access(path, R_OK) != 0) {
        es_error(error, ES_ERROR_USAGE, "cannot read %s: %s", path, g_strerror(errno));
        return NULL;
    }
    /* A bare name would be looked for among the system's libraries. */
    g_autofree char *local = g_strconcat(strchr(path, '/') ? "" : "./", path, NULL);
    /* An object linked with -ffast-math turns on flush-to-zero as it is loaded. */
    fenv_t arithmetic;
    fegetenv(&arithmetic);
    GModule *const module = g_module_open(local, G_MODULE_BIND_LOCAL);
    fesetenv(&arithmetic);
    if (module)
        g_module_make_resident(module);
    else
        es_error(error, ES_ERROR_USAGE,
                 "cannot load %s (%s); a model is built with 'mpicc -shared -fPIC FILE.c "
                 "$(pkg-config --cflags --libs ergosim) -o FILE.so'",
                 path, g_module_error());
    return module;
}

const es_model *es_model_load(const char *path, GError **error)
{
    GModule *const module = open_object(path, error);
    if (!module)
        return NULL;
    void *offer = NULL;
    if (g_module_symbol(module, "es_exported_model", &offer) && offer)
        return *(const es_model *const *)offer;
    es_error(error, ES_ERROR_USAGE,
             "%s offers no model; add 'ES_EXPORT_MODEL(your_model);' to its source", path);
    return NULL;
}

/* Anything else could not be written as a flag, or read back from a saved configuration. */
static bool check_name(const char *name, GError **error)
{
    static const char letters[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "_-";
    return (name && *name && name[strspn(name, letters)] == '\0') ||
           es_error(error, ES_ERROR_USAGE, "a name must consist of letters, digits, _ and -");
}

static bool check_option(const es_model *model, const es_option *option, GError **error)
{
    if (!check_name(option->key, error) || !es_option_validate(option, model->params_size, error))
        return false;
    for (const es_option *other = model->options; other != option; other++) {
        if (es_name_equal(other->key, option->key))
            return es_error(error, ES_ERROR_USAGE, "it is declared twice");
        if (other->offset < option->offset + es_option_size(option) &&
            option->offset < other->offset + es_option_size(other))
            return es_error(error, ES_ERROR_USAGE,
                            "its value overlaps that of %s; check each `offset`, and that each "
                            "field has the C type that its `type` asks for",
                            other->key);
    }
    return true;
}

bool es_model_validate(const es_model *model, GError **error)
{
    if (model->abi == 0 || model->abi > ES_ABI)
        return es_error(error, ES_ERROR_USAGE,
                        "a model's `abi` is %u: set it to ES_ABI, and build against this version",
                        model->abi);
    if (!check_name(model->name, error)) {
        g_prefix_error(error, "model '%s': ", model->name ? model->name : "");
        return false;
    }
    for (const es_option *option = model->options; option && option->key; option++) {
        if (!check_option(model, option, error)) {
            g_prefix_error(error, "model %s, option '%s': ", model->name, option->key);
            return false;
        }
    }
    return true;
}
