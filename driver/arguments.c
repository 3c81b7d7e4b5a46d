#include "driver/arguments.h"

#include <string.h>

#include "driver/console.h"
#include "engine/config/names.h"
#include "engine/config/option.h"

typedef struct parser {
    const es_syntax *syntax;
    const es_call *call;
    const es_config *config;
    void *values;
    es_arguments *arguments;
    int next; /* the index of the first word that has not been read */
} parser;

bool es_is_help_flag(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

bool es_arguments_ask_help(const es_call *call)
{
    for (int i = 0; i < call->argc && strcmp(call->argv[i], "--") != 0; i++)
        if (es_is_help_flag(call->argv[i]))
            return true;
    return false;
}

/* The value of "--key value". A following flag is never taken for one. */
static const char *take_value(parser *self)
{
    if (self->next == self->call->argc || g_str_has_prefix(self->call->argv[self->next], "--"))
        return NULL;
    return self->call->argv[self->next++];
}

/* The full name of a setting that was typed without its section, or NULL. */
static char *find_bare_key(const es_config *config, const char *key)
{
    for (size_t i = 0; config && es_config_section(config, i); i++) {
        g_autofree char *name = g_strjoin(".", es_config_section(config, i)->name, key, NULL);
        if (es_config_find_option(config, name, NULL))
            return g_steal_pointer(&name);
    }
    return NULL;
}

static bool refuse_flag(const parser *self, const char *flag, GError **error)
{
    const char *const key = flag + strspn(flag, "-");
    if (self->syntax->on_ranks &&
        es_name_find(key, (const char *const[]){"ranks", "np", "n", NULL}) >= 0)
        return es_error(error, ES_ERROR_USAGE,
                        "unknown flag %s; for N ranks, start it with mpirun -np N, "
                        "or give the SimGrid build --simgrid.ranks=N",
                        flag);
    g_autoptr(GPtrArray) known = g_ptr_array_new_with_free_func(g_free);
    for (const es_option *option = self->syntax->flags; option && option->key; option++)
        g_ptr_array_add(known, g_strdup(option->key));
    for (size_t i = 0; self->syntax->takes_settings && es_short_settings[i]; i++)
        g_ptr_array_add(known, g_strdup(es_short_settings[i]));
    g_ptr_array_add(known, g_strdup("help"));
    g_ptr_array_add(known, NULL);

    g_autofree char *setting = find_bare_key(self->config, key);
    const char *const meant =
        setting ? setting : es_name_nearest(key, (const char *const *)known->pdata);
    if (meant)
        return es_error(error, ES_ERROR_USAGE, "unknown flag %s; did you mean --%s?", flag, meant);
    return es_error(error, ES_ERROR_USAGE, "unknown flag %s; see '%s %s --help'", flag,
                    es_program(), self->syntax->name);
}

static bool parse_own_flag(parser *self, const es_option *option, const char *value, GError **error)
{
    if (!value)
        value = option->type == ES_FLAG ? "true" : take_value(self);
    if (!value || !*value)
        return es_error(error, ES_ERROR_USAGE, "--%s needs a value", option->key);
    if (g_str_has_prefix(value, "~/"))
        return es_error(error, ES_ERROR_USAGE,
                        "--%s: the shell did not expand the ~; write --%s %s", option->key,
                        option->key, value);
    if (es_option_parse(option, value, self->values, error))
        return true;
    g_prefix_error(error, "--%s: ", option->key);
    return false;
}

static const char *bare_value(const es_config *config, const char *name)
{
    const es_option *const option = es_config_find_option(config, name, NULL);
    return option && option->type == ES_FLAG ? "true" : "";
}

/* An unknown name is left for the configuration to refuse, as more sections may yet come. */
static void parse_setting(parser *self, const char *flag, const char *value)
{
    es_setting_flag setting = {
        .flag = g_strdup(flag),
        .name = g_strconcat(strchr(flag, '.') ? "" : "run.", flag + 2, NULL),
        .value = value ? value : take_value(self),
    };
    setting.bare = !setting.value;
    if (setting.bare)
        setting.value = bare_value(self->config, setting.name);
    g_array_append_val(self->arguments->settings, setting);
}

static bool parse_flag(parser *self, const char *word, GError **error)
{
    const char *const equals = strchrnul(word, '=');
    const char *const value = *equals ? equals + 1 : NULL;
    g_autofree char *flag = g_strndup(word, (size_t)(equals - word));
    if (!g_str_has_prefix(flag, "--"))
        return refuse_flag(self, flag, error);
    for (const es_option *option = self->syntax->flags; option && option->key; option++)
        if (es_name_equal(option->key, flag + 2))
            return parse_own_flag(self, option, value, error);
    if (!self->syntax->takes_settings ||
        (!strchr(flag, '.') && es_name_find(flag + 2, es_short_settings) < 0))
        return refuse_flag(self, flag, error);
    parse_setting(self, flag, value);
    return true;
}

static bool parse_path(const parser *self, const char *word, GError **error)
{
    if (self->arguments->path)
        return es_error(error, ES_ERROR_USAGE, "%s takes one path, but was given '%s' and '%s'",
                        self->syntax->name, self->arguments->path, word);
    self->arguments->path = word;
    return true;
}

static void clear_setting(void *element)
{
    const es_setting_flag *const setting = element;
    g_free(setting->flag);
    g_free(setting->name);
}

es_arguments *es_arguments_parse(const es_syntax *syntax, const es_call *call,
                                 const es_config *config, void *values, GError **error)
{
    g_autoptr(es_arguments) arguments = g_new0(es_arguments, 1);
    arguments->settings = g_array_new(FALSE, FALSE, sizeof(es_setting_flag));
    g_array_set_clear_func(arguments->settings, clear_setting);
    parser self = {
        .syntax = syntax, .call = call, .config = config, .values = values, .arguments = arguments};
    for (bool flags_ended = false; self.next < call->argc;) {
        const char *const word = call->argv[self.next++];
        const bool is_flag = !flags_ended && word[0] == '-';
        if (is_flag && strcmp(word, "--") == 0)
            flags_ended = true;
        else if (is_flag ? !parse_flag(&self, word, error) : !parse_path(&self, word, error))
            return NULL;
    }
    return g_steal_pointer(&arguments);
}

void es_arguments_free(es_arguments *arguments)
{
    g_array_unref(arguments->settings);
    g_free(arguments);
}

bool es_arguments_apply(const es_arguments *arguments, es_config *config, GError **error)
{
    for (guint i = 0; i < arguments->settings->len; i++) {
        const es_setting_flag *const each = &g_array_index(arguments->settings, es_setting_flag, i);
        const char *const value = each->bare ? bare_value(config, each->name) : each->value;
        if (!es_config_assign_at(config, each->name, value, each->flag, error))
            return false;
    }
    return true;
}
