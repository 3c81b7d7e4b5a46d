/* Numbers and units. */
#include "engine/config/quantity.h"

#include "test/suite.h"

static const struct {
    es_option_type type;
    const char *text;
    double value;
} reals[] = {
    {ES_REAL, "0.1", 0.1},           {ES_REAL, "-.5", -0.5},
    {ES_REAL, "+1E+3", 1000},        {ES_REAL, "1.000", 1},
    {ES_REAL, "1_000.", 1000},       {ES_REAL, "9.313225746154785e-10", 0x1p-30},
    {ES_DURATION, "10us", 1e-5},     {ES_DURATION, "10 µs", 1e-5},
    {ES_DURATION, "1.5 min", 90},    {ES_DURATION, "0", 0},
    {ES_FREQUENCY, "2.2GHz", 2.2e9}, {ES_FREQUENCY, "2200 mhz", 2.2e9},
    {ES_POWER, "30w", 30},           {ES_POWER, "500mW", 0.5},
};

START_TEST(reals_are_rounded_once)
{
    double value = -1;
    ck_assert(es_quantity_parse(reals[_i].type, reals[_i].text, &value, NULL));
    ck_assert_double_eq(value, reals[_i].value);
}

static const struct {
    es_option_type type;
    const char *text;
    uint64_t value;
} wholes[] = {
    {ES_INTEGER, "1e6", 1000000},
    {ES_INTEGER, "1.024E+03", 1024},
    {ES_INTEGER, "1024.0", 1024},
    {ES_INTEGER, "010", 10},
    {ES_INTEGER, "0e999999999999999999999", 0},
    {ES_INTEGER, "9007199254740993", 9007199254740993},
    {ES_INTEGER, "18446744073709551615", UINT64_MAX},
    {ES_INTEGER, "1.8446744073709551615e19", UINT64_MAX},
    {ES_INTEGER, "0xFFFFffffFFFFffff", UINT64_MAX},
    {ES_SIZE, "64", 64},
    {ES_SIZE, "512 mb", 536870912},
    {ES_SIZE, "1.5GiB", 1610612736},
};

START_TEST(whole_numbers_are_exact)
{
    uint64_t value = 7;
    ck_assert(es_quantity_parse_whole(wholes[_i].type, wholes[_i].text, &value, NULL));
    ck_assert_uint_eq(value, wholes[_i].value);
}

static const struct {
    es_option_type type;
    const char *text, *message;
} faults[] = {
    {ES_REAL, "0,25", "has a comma, which is ambiguous"},
    {ES_REAL, "1, 2", "looks like a list"},
    {ES_REAL, "nan", "is not a number"},
    {ES_REAL, "-inf", "is not a number"},
    {ES_REAL, "1e999", "too large"},
    {ES_REAL, "1e-999", "too close to 0"},
    {ES_REAL, "10s", "takes no unit"},
    {ES_REAL, "1e", "takes no unit"},
    {ES_REAL, "1.000.000", "is not one number"},
    {ES_FREQUENCY, "2200", "needs a unit; use Hz, kHz, MHz or GHz"},
    {ES_FREQUENCY, "30W", "unknown unit"},
    {ES_POWER, "1MW", "unknown unit"},
    {ES_INTEGER, "1,024", "ambiguous"},
    {ES_INTEGER, "1.000", "ambiguous"},
    {ES_INTEGER, "1 024", "is not one number"},
    {ES_INTEGER, "1.5", "not a whole number"},
    {ES_INTEGER, "-1", "negative"},
    {ES_INTEGER, "0x-1", "not a hexadecimal"},
    {ES_INTEGER, "18446744073709551616", "64 bits"},
    {ES_INTEGER, "2e19", "64 bits"},
    {ES_SIZE, "0.5B", "not a whole number"},
    {ES_SIZE, "16777216TB", "64 bits"},
    {ES_SIZE, "16777216.5TB", "64 bits"},
};

START_TEST(faults_name_their_cause)
{
    g_autoptr(GError) error = NULL;
    const es_option_type type = faults[_i].type;
    double real = 0;
    uint64_t whole = 0;
    ck_assert(type == ES_INTEGER || type == ES_SIZE
                  ? !es_quantity_parse_whole(type, faults[_i].text, &whole, &error)
                  : !es_quantity_parse(type, faults[_i].text, &real, &error));
    assert_contains(error->message, faults[_i].text);
    assert_contains(error->message, faults[_i].message);
}

START_TEST(a_list_does_not_hide_a_decimal_comma)
{
    g_autoptr(GArray) list = es_quantity_parse_list(ES_FREQUENCY, "2GHz, 800 MHz", NULL);
    ck_assert_uint_eq(list->len, 2);
    ck_assert_double_eq(g_array_index(list, double, 1), 8e8);
    ck_assert_ptr_null(es_quantity_parse_list(ES_FREQUENCY, "2,2GHz", NULL));
}

START_TEST(the_largest_unit_is_written)
{
    g_autofree char *frequency = es_quantity_format(ES_FREQUENCY, 2.2e9);
    g_autofree char *duration = es_quantity_format(ES_DURATION, 1e-3);
    g_autofree char *size = es_quantity_format(ES_SIZE, 1048576);
    ck_assert_str_eq(frequency, "2.2GHz");
    ck_assert_str_eq(duration, "1ms");
    ck_assert_str_eq(size, "1MB");
}

int main(void)
{
    TCase *const tests = tcase_create("quantity");
    add_table_test(tests, reals_are_rounded_once, reals);
    add_table_test(tests, whole_numbers_are_exact, wholes);
    add_table_test(tests, faults_name_their_cause, faults);
    tcase_add_test(tests, a_list_does_not_hide_a_decimal_comma);
    tcase_add_test(tests, the_largest_unit_is_written);
    return run_suite("quantity", tests);
}
