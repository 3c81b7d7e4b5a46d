#include "engine/config/quantity.h"

#include <math.h>
#include <string.h>

#include "engine/config/ini.h"
#include "engine/config/names.h"

#define DIGITS "0123456789"

enum {
    HUGE_EXPONENT = 100000000 /* beyond what the digits of any file can make up for */
};

/* One of these is factor x 10^exponent base units. */
typedef struct unit {
    es_option_type type;
    int32_t exponent;
    uint64_t factor;
    const char *names[6]; /* the usual one first */
} unit;

/* Each type's units ascend. */
static const unit units[] = {
    {ES_DURATION, -9, 1, {"ns"}},
    {ES_DURATION, -6, 1, {"us", "\u00B5s", "\u03BCs"}},
    {ES_DURATION, -3, 1, {"ms"}},
    {ES_DURATION, 0, 1, {"s", "sec", "second", "seconds"}},
    {ES_DURATION, 0, 60, {"min", "minute", "minutes"}},
    {ES_DURATION, 0, 3600, {"h", "hour", "hours"}},
    {ES_FREQUENCY, 0, 1, {"Hz"}},
    {ES_FREQUENCY, 3, 1, {"kHz"}},
    {ES_FREQUENCY, 6, 1, {"MHz"}},
    {ES_FREQUENCY, 9, 1, {"GHz"}},
    {ES_POWER, -3, 1, {"mW"}},
    {ES_POWER, 0, 1, {"W", "watt", "watts"}},
    {ES_POWER, 3, 1, {"kW"}},
    {ES_SIZE, 0, 1, {"B", "byte", "bytes"}},
    {ES_SIZE, 0, UINT64_C(1) << 10, {"KB", "KiB", "K"}},
    {ES_SIZE, 0, UINT64_C(1) << 20, {"MB", "MiB", "M"}},
    {ES_SIZE, 0, UINT64_C(1) << 30, {"GB", "GiB", "G"}},
    {ES_SIZE, 0, UINT64_C(1) << 40, {"TB", "TiB", "T"}},
};

static const unit no_unit = {.factor = 1, .names = {""}};

/* A number as typed, unit included: digits x 10^exponent x factor. */
typedef struct decimal {
    GString *digits; /* without zeros at either end, so empty for 0 */
    int64_t exponent;
    uint64_t factor;
    bool negative;
} decimal;

static void decimal_clear(decimal *number)
{
    if (number->digits)
        g_string_free(number->digits, TRUE);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(decimal, decimal_clear)

static bool refuse(GError **error, const char *text, const char *reason)
{
    return es_error(error, ES_ERROR_USAGE, "'%s' %s", text, reason);
}

/* ---- Reading ---- */

/* Appends a run of digits, which '_' may group, and returns how many there were. */
static int64_t scan_digits(const char **at, GString *digits)
{
    int64_t count = 0;
    for (; g_ascii_isdigit(**at); count++) {
        g_string_append_c(digits, *(*at)++);
        *at += (*at)[0] == '_' && g_ascii_isdigit((*at)[1]);
    }
    return count;
}

static int64_t scan_exponent(const char **at)
{
    const char *const text = *at;
    if (g_ascii_tolower(text[0]) != 'e' ||
        !g_ascii_isdigit(text[1] == '+' || text[1] == '-' ? text[2] : text[1]))
        return 0;
    char *end = NULL;
    const int64_t exponent = g_ascii_strtoll(text + 1, &end, 10);
    *at = end;
    return CLAMP(exponent, -HUGE_EXPONENT, HUGE_EXPONENT);
}

/* Returns what follows the number, or NULL if there is no number. */
static const char *scan_number(const char *at, decimal *number)
{
    GString *const digits = g_string_new(NULL);
    *number = (decimal){.digits = digits, .factor = 1, .negative = *at == '-'};
    at += *at == '-' || *at == '+';
    scan_digits(&at, digits);
    if (*at == '.') {
        at++;
        number->exponent = -scan_digits(&at, digits);
    }
    if (digits->len == 0)
        return NULL;
    number->exponent += scan_exponent(&at);

    g_string_erase(digits, 0, (gssize)strspn(digits->str, "0"));
    for (; digits->len > 0 && digits->str[digits->len - 1] == '0'; number->exponent++)
        g_string_truncate(digits, digits->len - 1);
    return at + strspn(at, " ");
}

static const unit *find_unit(es_option_type type, const char *name)
{
    if (strcmp(name, "MW") == 0)
        return NULL; /* megawatts are not milliwatts in capitals */
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++)
        if (units[i].type == type && es_name_find(name, units[i].names) >= 0)
            return &units[i];
    return NULL;
}

static bool refuse_unit(es_option_type type, const char *text, const char *problem, GError **error)
{
    const char *names[G_N_ELEMENTS(units) + 1] = {0};
    size_t count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(units); i++)
        if (units[i].type == type)
            names[count++] = units[i].names[0];
    if (count == 0)
        return refuse(error, text, "is not a plain number, and this setting takes no unit");
    g_autofree char *list = es_name_list(names);
    return es_error(error, ES_ERROR_USAGE, "'%s' %s; use %s", text, problem, list);
}

static bool scan_quantity(es_option_type type, const char *text, decimal *number, GError **error)
{
    const char *const rest = scan_number(text, number);
    if (!rest)
        return refuse(error, text, "is not a number");
    if (rest[0] == ',' && g_ascii_isdigit(rest[1]))
        return refuse(error, text,
                      "has a comma, which is ambiguous; use a point for decimals, and nothing "
                      "between thousands");
    if (strchr(rest, ','))
        return refuse(error, text, "looks like a list, but this setting takes one value");
    if (strpbrk(rest, DIGITS "."))
        return refuse(error, text, "is not one number; put nothing between thousands");
    if (!*rest) {
        const bool needs_unit = type == ES_DURATION || type == ES_FREQUENCY || type == ES_POWER;
        return !needs_unit || number->digits->len == 0 ||
               refuse_unit(type, text, "needs a unit", error);
    }
    const unit *const found = find_unit(type, rest);
    if (!found)
        return refuse_unit(type, text, "has an unknown unit", error);
    number->exponent += found->exponent;
    number->factor = found->factor;
    return true;
}

/* The unit's power of ten goes in before the one rounding, so 2.2GHz is exactly 2200MHz. */
static double magnitude(const decimal *number)
{
    g_autofree char *text =
        g_strdup_printf("0%se%" G_GINT64_FORMAT, number->digits->str, number->exponent);
    return g_ascii_strtod(text, NULL) * (double)number->factor;
}

bool es_quantity_parse(es_option_type type, const char *text, double *value, GError **error)
{
    g_auto(decimal) number = {0};
    if (!scan_quantity(type, text, &number, error))
        return false;
    const double size = magnitude(&number);
    if (isinf(size))
        return refuse(error, text, "is too large");
    if (number.digits->len > 0 && !isnormal(size))
        return refuse(error, text, "is too close to 0");
    *value = number.negative && size > 0 ? -size : size;
    return true;
}

/* For a number that is not 0 and has no fraction. False if it overflows. */
static bool exact_value(const decimal *number, uint64_t *value)
{
    guint64 whole = 0;
    bool fits = g_ascii_string_to_unsigned(number->digits->str, 10, 0, G_MAXUINT64, &whole, NULL) &&
                g_uint64_checked_mul(&whole, whole, number->factor);
    for (int64_t i = 0; fits && i < number->exponent; i++)
        fits = g_uint64_checked_mul(&whole, whole, 10);
    *value = whole;
    return fits;
}

/* "16.384" is sixteen thousand and more to half of the world. */
static bool may_group_thousands(const char *text)
{
    const size_t lead = strspn(text, DIGITS);
    return lead >= 1 && lead <= 3 && text[0] != '0' && text[lead] == '.' &&
           strspn(text + lead + 1, DIGITS) == 3 && !text[lead + 4];
}

bool es_quantity_parse_whole(es_option_type type, const char *text, uint64_t *value, GError **error)
{
    guint64 hexadecimal = 0;
    if (g_ascii_strncasecmp(text, "0x", 2) == 0) {
        if (!g_ascii_string_to_unsigned(text + 2, 16, 0, G_MAXUINT64, &hexadecimal, NULL))
            return refuse(error, text, "is not a hexadecimal number of up to 64 bits");
        *value = hexadecimal;
        return true;
    }
    if (may_group_thousands(text))
        return refuse(error, text, "is ambiguous; write a whole number without the point");

    g_auto(decimal) number = {0};
    if (!scan_quantity(type, text, &number, error))
        return false;
    *value = 0;
    if (number.digits->len == 0)
        return true;
    if (number.negative)
        return refuse(error, text, "is negative");
    if (number.exponent >= 0)
        return exact_value(&number, value) || refuse(error, text, "does not fit in 64 bits");
    const double bytes = magnitude(&number);
    if (number.factor == 1 || bytes < 1)
        return refuse(error, text, "is not a whole number");
    if (bytes >= 0x1p64)
        return refuse(error, text, "does not fit in 64 bits");
    *value = (uint64_t)round(bytes); /* "0.1GB" */
    return true;
}

GArray *es_quantity_parse_list(es_option_type type, const char *text, GError **error)
{
    g_auto(GStrv) items = es_ini_split(text, error);
    if (!items)
        return NULL;
    g_autoptr(GArray) values = g_array_new(FALSE, FALSE, sizeof(double));
    for (char **item = items; *item; item++) {
        double value = 0;
        if (!es_quantity_parse(type, *item, &value, error)) {
            if (items[1])
                g_prefix_error(error, "commas separate the items of '%s', and ", text);
            return NULL;
        }
        g_array_append_val(values, value);
    }
    return g_steal_pointer(&values);
}

/* ---- Writing ---- */

static double unit_size(const unit *self)
{
    return (double)self->factor * pow(10, self->exponent);
}

char *es_quantity_format(es_option_type type, double value)
{
    const unit *best = &no_unit;
    for (size_t i = 0; i < G_N_ELEMENTS(units) && value != 0; i++)
        if (units[i].type == type && (best == &no_unit || unit_size(&units[i]) <= fabs(value)))
            best = &units[i];
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_formatd(digits, sizeof digits, "%.15g", value / unit_size(best));
    return g_strconcat(digits, best->names[0], NULL);
}
