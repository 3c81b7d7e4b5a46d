/* Machine profiles, and the power model that they feed. */
#include "power/dvfs/driver.h"
#include "power/ledger.h"
#include "power/meters/meter.h"
#include "power/profile_file.h"
#include "test/power/synthetic.h"
#include "test/suite.h"

#define CONSTANTS "[profile]\nstatic = 10W\nidle = 500mW\ncapacitance_nf = 2\nnominal = 2GHz\n"
#define STATES "[volts]\n1000MHz = 0.5\n3GHz = 1.5\n2GHz = 1\n"

static bool parse(es_profile *profile, const char *text, GError **error)
{
    g_autoptr(es_ini) ini = es_ini_parse("mine.ini", text, error);
    return ini && es_profile_parse(profile, ini, error);
}

START_TEST(dynamic_power_is_c_v_squared_f)
{
    es_profile profile;
    ck_assert(parse(&profile, CONSTANTS STATES, NULL));
    ck_assert_uint_eq(profile.pstates.nominal, 1);
    ck_assert_double_eq_tol(es_profile_dynamic_w(&profile, 2e9), 4, 1e-9);
    ck_assert_double_eq_tol(es_profile_dynamic_w(&profile, 2.5e9), 2 * 1.25 * 1.25 * 2.5, 1e-9);
    ck_assert_double_eq_tol(es_profile_dynamic_w(&profile, 0.5e9), 0.25, 1e-9);
    ck_assert_double_eq_tol(es_profile_dynamic_w(&profile, 4e9), 32, 1e-9);
}
END_TEST

START_TEST(a_profile_of_voltages_charges_all_but_sleep_alike)
{
    es_profile profile;
    ck_assert(parse(&profile, CONSTANTS STATES, NULL));
    es_ledger ledger;
    es_ledger_init(&ledger, &profile, 1);
    es_thread_sample core = {.waiting_s = 1.5, .paused_s = 0.25, .asleep_s = 0.5};
    es_sample sample = {.wall_s = 2, .wasted_s = 0.25, .thread_count = 1, .threads = &core};
    es_ledger_update(&ledger, &sample);
    ck_assert_double_eq_tol(ledger.energy_j, 2 * 0.5 + 1.5 * 13.5, 1e-9);

    ledger.cores[0].hz = 2e9;
    sample.wall_s = 3;
    sample.wasted_s = 0.75;
    es_ledger_update(&ledger, &sample);
    ck_assert_double_eq_tol(ledger.energy_j, 3 * 0.5 + 1.5 * 13.5 + 4, 1e-9);
    ck_assert_double_eq_tol(ledger.wasted_j, 0.25 * 14 + 0.5 * 4.5, 1e-9);
    ck_assert_double_eq_tol(ledger.cores[0].cycles, 8e9, 1);
    es_ledger_clear(&ledger);
}
END_TEST

#define NODE "[profile]\nstatic = 50W\nwake = 20W\nmemory = 8W\ncrowding = 0.5W\nnominal = 2GHz\n"
#define COMPUTE "[compute]\n1GHz = 1W\n2GHz = 4W\n"
#define OTHERS                                                                                     \
    "[spin]\n1GHz = 0.8W\n2GHz = 3W\n[pause]\n1GHz = 0.3W\n2GHz = 1W\n"                            \
    "[sleep]\n1GHz = 0.1W\n2GHz = 0.1W\n[memory_read]\n1GHz = 5W\n2GHz = 6W\n"

START_TEST(each_activity_is_charged_its_own_watts)
{
    es_profile profile;
    ck_assert(parse(&profile, NODE COMPUTE OTHERS, NULL));
    ck_assert_double_eq(es_profile_base_w(&profile), 70);
    es_ledger ledger;
    es_ledger_init(&ledger, &profile, 1);
    es_thread_sample core = {.waiting_s = 1110, .paused_s = 100, .asleep_s = 1000};
    es_sample sample = {.wall_s = 1111, .thread_count = 1, .threads = &core};
    es_ledger_update(&ledger, &sample);
    ck_assert_double_eq_tol(ledger.energy_j, 4 + 10 * 3 + 100 * 1 + 1000 * 0.1, 1e-9);
    ledger.cores[0].hz = 1e9;
    sample.wall_s += 10;
    core.waiting_s += 10;
    core.paused_s += 10;
    es_ledger_update(&ledger, &sample);
    ck_assert_double_eq_tol(ledger.energy_j, 234 + 10 * 0.3, 1e-9);
    es_ledger_clear(&ledger);

    ck_assert(parse(&profile, NODE COMPUTE "[spin]\n1GHz = 0.8W\n2GHz = 3W\n", NULL));
    ck_assert_double_eq_tol(es_profile_watts(&profile, ES_PAUSE, 2e9), 3, 1e-9);
    ck_assert_double_eq_tol(es_profile_watts(&profile, ES_MEMORY_READ, 2e9), 4, 1e-9);
    ck_assert_double_eq(es_profile_watts(&profile, ES_SLEEP, 2e9), 0);
}
END_TEST

/* At half the frequency, a second of which 0.2 are stalls becomes 0.2 + 1.6. */
START_TEST(stalls_are_not_stretched_and_draw_as_memory_does)
{
    es_profile profile;
    ck_assert(parse(&profile, NODE COMPUTE OTHERS, NULL));
    ck_assert_double_eq(es_profile_speed(&profile, 1e9), 0.5);
    profile.stall_share = 0.2;
    profile.cores = 10;
    ck_assert_double_eq_tol(es_profile_speed(&profile, 1e9), 1 / 1.8, 1e-12);
    ck_assert_double_eq_tol(es_profile_speed(&profile, 2e9), 1, 1e-12);
    ck_assert_double_eq_tol(es_profile_dynamic_w(&profile, 1e9), (0.2 * 5 + 1.6 * 1) / 1.8, 1e-9);
    ck_assert_double_eq_tol(es_profile_base_w(&profile), 70 + 0.2 * 8 + 0.5 * 2 * 2, 1e-9);
}
END_TEST

START_TEST(a_checksum_stays_as_stored_and_follows_every_figure)
{
    const es_profile generic = shipped_profile("generic");
    ck_assert_str_eq(generic.checksum, "134c31f835ff1856"); /* as in test/fixtures/format-1 */
    char text[] = NODE COMPUTE OTHERS;
    es_profile first;
    ck_assert(parse(&first, text, NULL));
    for (char *unit = text; (unit = strchr(unit + 1, 'W'));) {
        es_profile other;
        unit[-1]++;
        ck_assert(parse(&other, text, NULL));
        ck_assert_str_ne(other.checksum, first.checksum);
        unit[-1]--;
    }
}
END_TEST

static double joules_of_a_job(const es_profile *profile, uint32_t cores, double hz)
{
    return (es_profile_base_w(profile) +
            cores * (profile->idle_w + es_profile_dynamic_w(profile, hz))) /
           es_profile_speed(profile, hz);
}

/* The ratios are those of the measurements that the profile credits. */
START_TEST(the_server_gives_the_measured_verdict_on_slowing_down)
{
    const es_profile server = shipped_profile("epyc-7502");
    ck_assert_double_eq_tol(
        joules_of_a_job(&server, 64, 1.5e9) / joules_of_a_job(&server, 64, 2.5e9), 1.24, 0.01);
    ck_assert_double_eq_tol(
        joules_of_a_job(&server, 16, 1.5e9) / joules_of_a_job(&server, 16, 2.5e9), 1.51, 0.01);
}
END_TEST

START_TEST(the_phone_draws_what_was_measured)
{
    const es_profile phone = shipped_profile("snapdragon-845");
    ck_assert_double_eq(phone.static_w, 0.933);
    ck_assert_double_eq_tol(es_profile_dynamic_w(&phone, 826e6), 0.186, 0.03);
    ck_assert_double_eq_tol(es_profile_dynamic_w(&phone, 1766e6), 0.427, 0.03);
}
END_TEST

static const struct {
    const char *text, *message;
} faults[] = {
    {"", "mine.ini: [profile] does not give static"},
    {CONSTANTS, "[volts] needs a line"},
    {CONSTANTS "statik = 1W\n" STATES, "mine.ini:6: statik: no such key; did you mean static?"},
    {CONSTANTS STATES "[run]\n", "mine.ini:10: run: a profile has only the sections"},
    {CONSTANTS STATES "2000MHz = 1\n", "given twice"},
    {CONSTANTS STATES "4GHz = 1.2\n", "cannot have a lower voltage"},
    {CONSTANTS STATES "500MHz = 0.6\n", "cannot have a lower voltage"},
    {CONSTANTS STATES "4GHz = 1600\n", "out of range"},
    {CONSTANTS STATES "4000 = 2\n", "mine.ini:10: 4000:"},
    {CONSTANTS "[volts]\n1GHz = 1\n", "nominal is not one of"},
    {CONSTANTS STATES COMPUTE, "keep one form"},
    {NODE COMPUTE "3GHz = 2W\n", "cannot have a lower power"},
    {NODE COMPUTE "500MHz = 0W\n", "out of range"},
    {NODE COMPUTE "[pause]\n2GHz = 1W\n",
     "[pause] must have just the profile's states: 1000, 2000"},
    {NODE "[compute]\n1GHz = 1W\n", "nominal is not one of the frequencies in [compute]"},
    {"[profile]\nidle = -1W\n", "out of range"},
};

START_TEST(a_faulty_profile_is_refused_with_its_line)
{
    es_profile profile;
    g_autoptr(GError) error = NULL;
    ck_assert(!parse(&profile, faults[_i].text, &error));
    assert_contains(error->message, faults[_i].message);
}
END_TEST

START_TEST(too_many_states_are_refused)
{
    g_autoptr(GString) text = g_string_new(CONSTANTS "[volts]\n");
    for (int state = 1; state <= ES_MAX_STATES; state++)
        g_string_append_printf(text, "%d00MHz = 1\n", state);
    es_profile profile;
    ck_assert(parse(&profile, text->str, NULL));
    ck_assert(!parse(&profile, g_string_append(text, "9GHz = 1\n")->str, NULL));
}
END_TEST

static const struct {
    const char *name;
    uint32_t states;
} shipped[] = {{"epyc-7502", 3},    {"snapdragon-845", 24}, {"generic", 6},
               {"phenom-ii-x6", 3}, {"xeon-e5-2630v4", 11}, {"core-i7-4790", 1}};

START_TEST(a_shipped_profile_is_its_file_and_marks_every_number)
{
    g_autofree char *path = g_strdup_printf(SOURCE_DIR "/power/profiles/%s.ini", shipped[_i].name);
    g_autofree char *text = read_text(path);
    ck_assert_str_eq(es_shipped_profiles[_i].text, text);
    ck_assert_uint_eq(shipped_profile(shipped[_i].name).pstates.count, shipped[_i].states);

    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    bool marked = false; /* one comment covers one constant, or a run of states */
    for (char **line = lines; *line; line++) {
        if (**line == '#')
            marked = strstr(*line, "published") || strstr(*line, "assumed") ||
                     strstr(*line, "fitted") || strstr(*line, "measured");
        else if (strchr(*line, '='))
            ck_assert_msg(marked, "%s: %s", path, *line);
        marked &= **line == '#' || g_ascii_isdigit(**line);
    }
}
END_TEST

START_TEST(choices_name_their_descriptors)
{
    for (size_t index = 0; es_meters[index]; index++)
        ck_assert_str_eq(es_meter_names[index + 1], es_meters[index]->name);
    for (size_t index = 0; es_dvfs_drivers[index]; index++)
        ck_assert_str_eq(es_dvfs_driver_names[index + 1], es_dvfs_drivers[index]->name);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("profile");
    tcase_add_test(tests, dynamic_power_is_c_v_squared_f);
    tcase_add_test(tests, a_profile_of_voltages_charges_all_but_sleep_alike);
    tcase_add_test(tests, each_activity_is_charged_its_own_watts);
    tcase_add_test(tests, stalls_are_not_stretched_and_draw_as_memory_does);
    tcase_add_test(tests, a_checksum_stays_as_stored_and_follows_every_figure);
    tcase_add_test(tests, the_server_gives_the_measured_verdict_on_slowing_down);
    tcase_add_test(tests, the_phone_draws_what_was_measured);
    add_table_test(tests, a_faulty_profile_is_refused_with_its_line, faults);
    tcase_add_test(tests, too_many_states_are_refused);
    add_table_test(tests, a_shipped_profile_is_its_file_and_marks_every_number, shipped);
    tcase_add_test(tests, choices_name_their_descriptors);
    return run_suite("profile", tests);
}
