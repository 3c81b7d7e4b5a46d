/* Fitting profiles, to made-up machines whose true power is known. */
#include <math.h>

#include "power/calibration/fit.h"
#include "power/calibration/measure.h"
#include "power/profile_choice.h"
#include "test/system/launch.h"

#define assert_close(value, truth, share) ck_assert_double_eq_tol(value, truth, (share) * (truth))

/* C V^2 f with a voltage that rises in a line. */
static double core_watts(es_activity work, double mhz)
{
    static const double shares[ES_ACTIVITIES] = {1, 1.3, 0.7, 0.25, 0.1};
    return shares[work] * pow(0.5 + mhz / 5000, 2) * mhz / 1000;
}

static double node_watts(const es_power_row *row)
{
    return 40 + 25 + row->cores * core_watts(row->work, row->mhz) +
           (row->work == ES_MEMORY_READ ? 6 + 0.004 * row->cores * row->cores : 0) +
           (row->work == ES_SLEEP ? core_watts(ES_COMPUTE, row->mhz) : 0);
}

static GArray *measure_node(double noise, uint32_t seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    GArray *const rows = g_array_new(FALSE, FALSE, sizeof(es_power_row));
    g_array_append_vals(rows, &(es_power_row){.watts = 40}, 1);
    for (es_activity work = 0; work < ES_ACTIVITIES; work++) {
        for (uint32_t mhz = 1200; mhz <= 3000; mhz += 600) {
            for (uint32_t cores = 4; cores <= 32; cores *= 2) {
                es_power_row row = {.work = work, .mhz = mhz, .cores = cores};
                row.watts = node_watts(&row) * (1 + noise * g_rand_double_range(random, -1, 1));
                g_array_append_val(rows, row);
            }
        }
    }
    return rows;
}

START_TEST(a_table_gives_back_the_machine)
{
    g_autoptr(GArray) rows = measure_node(0, 0);
    g_autofree char *text = es_power_table_text(rows);
    write_text("t.csv", text);
    g_autoptr(job) run = job_run((job_spec){0}, "calibrate --from t.csv --out a/p.ini");
    assert_status(run, 0);
    assert_contains(run->out, "Fitted to 81 rows, of which 80 were held out");
    assert_contains(run->out, "Held-out error: 0.");
    es_profile profile;
    ck_assert(es_profile_load(&profile, MPI_COMM_NULL, "a/p.ini", NULL));
    ck_assert(profile.knows_rest && !*profile.meter);
    ck_assert_double_eq(profile.static_w, 40);
    assert_close(profile.wake_w, 25, 0.01);
    assert_close(profile.memory_w, 6, 0.01);
    assert_close(profile.crowding_w, 0.004, 0.01);
    ck_assert_uint_eq(profile.pstates.count, 4);
    for (es_activity work = 0; work < ES_ACTIVITIES; work++)
        for (uint32_t mhz = 1200; mhz <= 3000; mhz += 300)
            assert_close(es_profile_watts(&profile, work, mhz * 1e6), core_watts(work, mhz), 0.01);
}

START_TEST(noise_shows_in_the_error_and_not_in_the_verdict)
{
    g_autoptr(GArray) rows = measure_node(0.02, (uint32_t)_i);
    es_fit fit;
    ck_assert(es_fit_rows(&fit, rows, NULL));
    ck_assert_double_eq_tol(fit.mean_error, 0.012, 0.005);
    assert_close(fit.profile.watts[ES_COMPUTE][3], core_watts(ES_COMPUTE, 3000), 0.05);
    for (uint32_t state = 1; state < 4; state++)
        ck_assert_double_ge(fit.profile.watts[ES_PAUSE][state],
                            fit.profile.watts[ES_PAUSE][state - 1]);
}

/* A fit that had seen the row, or its twin, would bend towards it and show less. */
START_TEST(a_row_is_predicted_from_the_others_alone)
{
    g_autoptr(GArray) rows = measure_node(0, 0);
    es_power_row *const wrong = &g_array_index(rows, es_power_row, 8);
    wrong->watts /= 1.25;
    const es_power_row twin = *wrong;
    g_array_append_val(rows, twin);
    es_fit fit;
    ck_assert(es_fit_rows(&fit, rows, NULL));
    ck_assert_uint_eq(fit.rows, 81);
    ck_assert_double_eq_tol(fit.worst_error, 0.25, 0.01);
    ck_assert(fit.worst.work == ES_COMPUTE && fit.worst.mhz == 1800 && fit.worst.cores == 32);
}

#define HEADER "work,mhz,cores,watts\n"
#define ROWS "idle,,,10\ncompute,2000,1,17\ncompute,2000,2,19\ncompute,2000,4,23\n"

static const char *const same_tables[] = {
    HEADER ROWS,
    "\xEF\xBB\xBF# by hand\r\nOur node\r\n\r\n\"Watts\"; Cores; note; MHz; Work\r\n10;0;;0;Idle\r\n"
    "17;1;\"a;b\";2e3;compute\r\n;;;;\r\n19;2;;2000;compute\r\n23.0;4;;2000;compute;",
    HEADER "idle,0,0,9\ncompute,2000,1,17\n" HEADER "idle,0,0,11\ncompute,2000,4,23\n",
};

START_TEST(the_users_calibration_becomes_the_default)
{
    g_autofree char *here = g_get_current_dir();
    g_setenv("XDG_CONFIG_HOME", here, TRUE);
    write_text("t.csv", same_tables[_i]);
    g_autoptr(job) made = job_run((job_spec){0}, "calibrate --from t.csv");
    assert_status(made, 0);
    assert_contains(made->out, "No row's work is pause, so its power is assumed");
    g_autoptr(job) run = job_run((job_spec){0}, "run --json --end 5 --power.meter=model --out r");
    assert_status(run, 0);
    assert_contains(job_text(run, "power_profile"), "/ergosim/profiles/");
    assert_close(job_number(run, "mean_power_w"), 17, 1e-3);
    assert_close(job_number(run, "energy_above_rest_j"), 7 * job_number(run, "wall_s"), 1e-3);
    g_autofree char *saved = read_text("r/config.ini");
    assert_contains(saved, job_text(run, "power_profile"));
    g_autoptr(job) again = job_run((job_spec){0}, "calibrate --from t.csv");
    assert_status(again, 2);
    assert_contains(again->err, "add --overwrite");
}

START_TEST(without_an_idle_row_rest_is_unknown)
{
    write_text("t.csv", "work,mhz,cores,a_w\ncompute,2000,1,17\ncompute,2000,2,19\n");
    g_autoptr(job) made = job_run((job_spec){0}, "calibrate --from t.csv --column a_w --out p.ini");
    assert_status(made, 0);
    assert_contains(made->out, "the error is unknown");
    g_autoptr(job) run =
        job_run((job_spec){0}, "run --json --end 5 --power.meter=model --power.profile=p.ini");
    assert_close(job_number(run, "mean_power_w"), 17, 1e-3);
    ck_assert(json_is_null(job_field(run, "energy_above_rest_j")));
}

static const char *const refusals[][3] = {
    {"", "", "t.csv has no header"},
    {HEADER, "", "t.csv: a fit needs a row whose work is compute"},
    {"work,mhz,cores,wall_w,rapl_w\n", "",
     "no column watts among work, mhz, cores, wall_w, rapl_w"},
    {"work,mhz,cores,watts,watts\n", "", "two columns are named watts"},
    {HEADER ROWS "compote,2000,1,17\n", "",
     "t.csv:6: unknown work 'compote'; did you mean compute?"},
    {HEADER ROWS "spin,2000,1\n", "", "t.csv:6: it gives no watts"},
    {HEADER ROWS "spin,2000,1,17,5\n", "", "t.csv:6: it has 5 cells"},
    {HEADER ROWS "spin,2.0,1,17\n", "", "mhz: 2.0 is not from 10 to 20000"},
    {HEADER ROWS "spin,2000,1.5,17\n", "", "not a whole number"},
    {HEADER ROWS "spin,2000,1,nan\n", "", "t.csv:6: watts: "},
    {HEADER "compute,2000,1,20\ncompute,2000,2,19\n", "", "the watts do not rise"},
    {HEADER "idle,0,0,50\ncompute,2000,1,50.01\n", "", "the watts do not rise"},
    {HEADER ROWS, "--out t.csv --overwrite", "t.csv is the table"},
    {HEADER ROWS, "--out .", "is not a plain file"},
    {HEADER ROWS, "--time 1s", "--from measures nothing"},
};

START_TEST(a_bad_table_is_refused_with_its_cause)
{
    write_text("t.csv", refusals[_i][0]);
    g_autoptr(job) run =
        job_run((job_spec){0}, "calibrate --from t.csv --out p.ini %s", refusals[_i][1]);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i][2]);
    ck_assert(!g_file_test("p.ini", G_FILE_TEST_EXISTS));
}

/* ---- A meter that draws 20 W, and 5 W for each thread of the load ---- */

static void *fake_open(G_GNUC_UNUSED const es_profile *profile, G_GNUC_UNUSED GError **error)
{
    return g_new0(double, 2);
}

static bool fake_read(void *state, double wall_s, es_energy *energy, G_GNUC_UNUSED GError **error)
{
    double watts = 20;
    g_autoptr(GDir) tasks = g_dir_open("/proc/self/task", 0, NULL);
    for (const char *task = NULL; (task = g_dir_read_name(tasks));) {
        g_autofree char *path = g_strdup_printf("/proc/self/task/%s/comm", task);
        g_autofree char *name = NULL;
        watts +=
            g_file_get_contents(path, &name, NULL, NULL) && strcmp(name, "load\n") == 0 ? 5 : 0;
    }
    double *const last = state; /* the time and the joules */
    energy->total_j = last[1] += watts * (wall_s - last[0]);
    last[0] = wall_s;
    return true;
}

static void check_row(const es_power_row *row, uint32_t done, uint32_t all)
{
    ck_assert_uint_le(done, all);
    ck_assert_double_eq_tol(row->watts, 20 + 5 * (row->cores + es_power_row_has_companion(row)),
                            1e-6);
}

START_TEST(a_machine_is_measured_at_rest_and_under_each_load)
{
    static const es_meter fake = {
        .name = "fake", .open = fake_open, .read = fake_read, .close = g_free};
    g_autoptr(es_notes) notes = es_notes_new();
    g_autoptr(GArray) rows = g_array_new(FALSE, FALSE, sizeof(es_power_row));
    es_measurement request = {
        .meter = &fake, .row_s = 0.02, .mhz = 2000, .notes = notes, .tell = check_row};
    ck_assert(es_measure_machine(&request, rows, NULL));
    es_fit fit;
    ck_assert(es_fit_rows(&fit, rows, NULL));
    assert_close(fit.profile.static_w, 20, 1e-6);
    for (es_activity work = 0; work < ES_SLEEP; work++) {
        ck_assert(fit.measured[work]);
        assert_close(es_profile_watts(&fit.profile, work, 2e9), 5, 1e-3);
    }
}

int main(void)
{
    TCase *const tests = tcase_create("calibrate");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, a_table_gives_back_the_machine);
    tcase_add_loop_test(tests, noise_shows_in_the_error_and_not_in_the_verdict, 0, 5);
    tcase_add_test(tests, a_row_is_predicted_from_the_others_alone);
    add_table_test(tests, the_users_calibration_becomes_the_default, same_tables);
    tcase_add_test(tests, without_an_idle_row_rest_is_unknown);
    add_table_test(tests, a_bad_table_is_refused_with_its_cause, refusals);
    tcase_add_test(tests, a_machine_is_measured_at_rest_and_under_each_load);
    return run_suite("calibrate", tests);
}
