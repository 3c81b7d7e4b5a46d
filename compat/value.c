#include "compat/value.h"

static bool refuse(const tw_optdef *option, const char *text, const char *wanted, GError **error)
{
    return es_error(error, ES_ERROR_FAILED, "--%s needs %s, not '%s'", option->es_name, wanted,
                    text);
}

/* Models give signed variables to the unsigned options, so a negative number wraps round. */
static bool parse_whole(const tw_optdef *option, const char *text, size_t size, GError **error)
{
    const uint64_t most = UINT64_MAX >> (64 - 8 * size);
    const bool negative = text[0] == '-';
    guint64 value = 0;
    if (!g_ascii_string_to_unsigned(text + (negative || text[0] == '+'), 10, 0,
                                    negative ? most / 2 + 1 : most, &value, NULL)) {
        g_autofree char *wanted = g_strdup_printf("a whole number of at most %" PRIu64, most);
        return refuse(option, text, wanted, error);
    }
    const uint64_t wide = negative ? -value : value;
    const uint32_t narrow = (uint32_t)wide;
    memcpy(option->es_value, size == sizeof wide ? (const void *)&wide : &narrow, size);
    return true;
}

static bool parse_real(const tw_optdef *option, const char *text, GError **error)
{
    char *end = NULL;
    const double value = g_ascii_strtod(text, &end);
    if (end == text || *end || isnan(value))
        return refuse(option, text, "a number", error);
    *(double *)option->es_value = value;
    return true;
}

static bool parse_text(const tw_optdef *option, const char *text, GError **error)
{
    if (option->es_capacity > 1 && strlen(text) >= option->es_capacity)
        return es_error(error, ES_ERROR_FAILED, "--%s has room for %zu bytes, and was given %zu",
                        option->es_name, option->es_capacity - 1, strlen(text));
    memcpy(option->es_value, text, strlen(text) + 1);
    return true;
}

/* ROSS would take --flag=0 to mean yes. */
static bool parse_flag(const tw_optdef *option, const char *text, GError **error)
{
    if (text && strcmp(text, "1") != 0 && g_ascii_strcasecmp(text, "true") != 0)
        return es_error(error, ES_ERROR_FAILED,
                        "--%s takes no value: name it to turn it on, or leave it out",
                        option->es_name);
    *(unsigned *)option->es_value = 1;
    return true;
}

bool es_ross_value_parse(const tw_optdef *option, const char *text, GError **error)
{
    if (option->es_kind == ES_ROSS_FLAG)
        return parse_flag(option, text, error);
    if (!text)
        return es_error(error, ES_ERROR_FAILED, "--%s needs a value", option->es_name);
    switch (option->es_kind) {
    case ES_ROSS_UINT:
        return parse_whole(option, text, sizeof(unsigned), error);
    case ES_ROSS_ULONG:
        return parse_whole(option, text, sizeof(unsigned long), error);
    case ES_ROSS_ULONGLONG:
        return parse_whole(option, text, sizeof(uint64_t), error);
    case ES_ROSS_DOUBLE:
        return parse_real(option, text, error);
    default:
        return parse_text(option, text, error);
    }
}

static char *format_value(const tw_optdef *option)
{
    switch (option->es_kind) {
    case ES_ROSS_UINT:
        return g_strdup_printf("%u", *(const unsigned *)option->es_value);
    case ES_ROSS_ULONG:
        return g_strdup_printf("%lu", *(const unsigned long *)option->es_value);
    case ES_ROSS_ULONGLONG:
        return g_strdup_printf("%llu", *(const unsigned long long *)option->es_value);
    case ES_ROSS_DOUBLE:
        return g_strdup_printf("%.15g", *(const double *)option->es_value);
    case ES_ROSS_CHAR:
        return g_strdup(option->es_value);
    default:
        return g_strdup("");
    }
}

void es_ross_value_describe(const tw_optdef *option)
{
    const char *const help = option->es_help ? option->es_help : "";
    if (option->es_kind == ES_ROSS_GROUP) {
        printf("\n%s:\n", help);
        return;
    }
    const char *const form = option->es_kind == ES_ROSS_FLAG     ? ""
                             : option->es_kind == ES_ROSS_CHAR   ? "=TEXT"
                             : option->es_kind == ES_ROSS_DOUBLE ? "=X"
                                                                 : "=N";
    g_autofree char *name = g_strconcat(option->es_name, form, NULL);
    g_autofree char *value = format_value(option);
    printf("  --%-20s %s%s%s%s\n", name, help, *value ? " (default " : "", value,
           *value ? ")" : "");
}
