#include "engine/config/option.h"

#include <math.h>
#include <string.h>

#include "engine/config/names.h"
#include "engine/config/quantity.h"

typedef union value {
    uint64_t whole;
    double real;
    bool flag;
    uint32_t choice;
    const char *text;
    es_file file;
} value;

static const struct {
    size_t size;
    const char *noun;
} types[] = {
    [ES_INTEGER] = {sizeof(uint64_t), "a whole number"},
    [ES_REAL] = {sizeof(double), "a number"},
    [ES_FLAG] = {sizeof(bool), "true or false"},
    [ES_CHOICE] = {sizeof(uint32_t), "a choice"},
    [ES_TEXT] = {sizeof(const char *), "text"},
    [ES_DURATION] = {sizeof(double), "a duration"},
    [ES_FREQUENCY] = {sizeof(double), "a frequency"},
    [ES_POWER] = {sizeof(double), "a power"},
    [ES_SIZE] = {sizeof(uint64_t), "a size"},
    [ES_FILE] = {sizeof(es_file), "the path of a file"},
};

/* Starts with a space, unless it is empty. */
static char *describe_range(const es_option *option)
{
    g_autofree char *min = es_quantity_format(option->type, option->min);
    g_autofree char *max = es_quantity_format(option->type, option->max);
    const bool capped = option->max != 0 && isfinite(option->max);
    if (option->positive && option->min <= 0)
        return capped ? g_strdup_printf(" above 0 and at most %s", max) : g_strdup(" above 0");
    if (isinf(option->min))
        return capped ? g_strdup_printf(" of at most %s", max) : g_strdup("");
    return capped ? g_strdup_printf(" from %s to %s", min, max)
                  : g_strdup_printf(" of %s or more", min);
}

const es_option *es_option_find(const es_option *options, const char *key)
{
    for (const es_option *option = options; option && option->key; option++)
        if (es_name_equal(option->key, key))
            return option;
    return NULL;
}

char *es_option_describe(const es_option *option)
{
    if (option->type == ES_CHOICE)
        return es_name_list(option->choices);
    if (option->type == ES_FLAG || option->type == ES_TEXT || option->type == ES_FILE)
        return g_strdup(types[option->type].noun);
    g_autofree char *range = describe_range(option);
    return g_strconcat(types[option->type].noun, range, option->word ? ", or " : NULL, option->word,
                       NULL);
}

static bool in_range(const es_option *option, long double number)
{
    return number >= option->min && (option->max == 0 || number <= option->max) &&
           !(option->positive && number <= 0);
}

static bool parse_number(const es_option *option, const char *text, value *parsed, GError **error)
{
    if (option->word && es_name_equal(text, option->word))
        return true;
    g_autofree char *wanted = es_option_describe(option);
    if (g_ascii_isalpha(text[0]))
        return es_error(error, ES_ERROR_USAGE, "'%s' is not a number; use %s", text, wanted);
    const bool whole = option->type == ES_INTEGER || option->type == ES_SIZE;
    if (whole ? !es_quantity_parse_whole(option->type, text, &parsed->whole, error)
              : !es_quantity_parse(option->type, text, &parsed->real, error))
        return false;
    return in_range(option, whole ? (long double)parsed->whole : parsed->real) ||
           es_error(error, ES_ERROR_USAGE, "'%s' is out of range; use %s", text, wanted);
}

static bool parse_flag(const char *text, bool *flag, GError **error)
{
    static const char *const yes[] = {"true", "yes", "on", "1", NULL};
    static const char *const no[] = {"false", "no", "off", "0", NULL};
    *flag = es_name_find(text, yes) >= 0;
    return *flag || es_name_find(text, no) >= 0 ||
           es_error(error, ES_ERROR_USAGE, "'%s' is neither true nor false", text);
}

static bool parse_choice(const es_option *option, const char *text, uint32_t *choice,
                         GError **error)
{
    const int32_t index = es_name_find(text, option->choices);
    if (index < 0) {
        g_autofree char *advice = es_name_advice(text, option->choices);
        return es_error(error, ES_ERROR_USAGE, "'%s' is not a choice; %s", text, advice);
    }
    *choice = (uint32_t)index;
    return true;
}

static bool parse(const es_option *option, const char *text, value *parsed, GError **error)
{
    memset(parsed, 0, sizeof *parsed);
    if (!text)
        return true;
    if (!*text && !(option->type == ES_TEXT && g_strcmp0(option->preset, "") == 0))
        return es_error(error, ES_ERROR_USAGE,
                        "the value is missing; give one, or leave the key out");
    switch (option->type) {
    case ES_TEXT:
        parsed->text = text;
        return true;
    case ES_FILE:
        parsed->file.path = text;
        return true;
    case ES_FLAG:
        return parse_flag(text, &parsed->flag, error);
    case ES_CHOICE:
        return parse_choice(option, text, &parsed->choice, error);
    default:
        return parse_number(option, text, parsed, error);
    }
}

bool es_option_parse(const es_option *option, const char *text, void *values, GError **error)
{
    value parsed;
    if (!parse(option, text, &parsed, error))
        return false;
    memcpy((char *)values + option->offset, &parsed, types[option->type].size);
    return true;
}

bool es_option_validate(const es_option *option, size_t size, GError **error)
{
    if ((size_t)option->type >= G_N_ELEMENTS(types))
        return es_error(error, ES_ERROR_USAGE, "its `type` is not an es_option_type");
    if (option->offset > size || types[option->type].size > size - option->offset)
        return es_error(error, ES_ERROR_USAGE,
                        "its value lies outside the %zu bytes of `params_size`", size);
    return option->type != ES_CHOICE || (option->choices && option->choices[0]) ||
           es_error(error, ES_ERROR_USAGE, "it is an ES_CHOICE with no `choices`");
}

size_t es_option_size(const es_option *option)
{
    return types[option->type].size;
}

bool es_option_agrees(const es_option *option, const char *one, const char *other)
{
    if (option->type == ES_TEXT || option->type == ES_FILE || !one || !other)
        return g_strcmp0(one, other) == 0;
    value first;
    value second;
    return parse(option, one, &first, NULL) && parse(option, other, &second, NULL) &&
           first.whole == second.whole;
}

bool es_option_is_preset(const es_option *option, const char *text)
{
    return es_option_agrees(option, text, option->preset);
}
