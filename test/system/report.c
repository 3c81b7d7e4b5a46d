/* ergosim report. Real runs get summaries with chosen figures, so that the tables can be checked.
 */
#include <math.h>

#include "test/system/studies.h"

static bool has_gnuplot(void)
{
    g_autofree char *path = g_find_program_in_path("gnuplot");
    return path != NULL;
}

/* Times are `wall_s` - `step`, `wall_s` and `wall_s` + `step`, at `watts`. */
static void set_runs(const char *stem, double wall_s, double step, double watts)
{
    for (int repeat = 1; repeat <= 3; repeat++) {
        const double time = wall_s + step * (repeat - 2);
        g_autofree char *folder = g_strdup_printf("out/runs/%s-%d", stem, repeat);
        g_autofree char *fields =
            g_strdup_printf("{\"wall_s\": %g, \"energy_j\": %g, \"energy_source\": \"model\", "
                            "\"power_profile\": \"generic\", \"cpu_s\": %g, "
                            "\"phase_s\": {\"events\": 3, \"wait\": 1}}",
                            time, time * watts, time / 2);
        amend_summary(folder, fields);
    }
}

static void make_known_study(void)
{
    g_autoptr(job) run = compare(ALONE "[sweep]\nprotocol = sequential, cmb, timewarp\n"
                                       "[published Table 1]\nsource = A, \"B\"\n"
                                       "columns = wall_s, speedup\ncmb = 123.45, 7\n"
                                       "ranks 1 = 99, -\nwolf = 1, 1\n",
                                 "");
    assert_status(run, 0);
    set_runs("001-sequential", 20, 2, 10);
    set_runs("002-cmb", 10, 1, 30);
    set_runs("003-timewarp", 11.5, 1, 40);
}

static void check_sources(void)
{
    for (int repeat = 1; repeat <= 3; repeat++) {
        g_autofree char *folder = g_strdup_printf("out/runs/002-cmb-%d", repeat);
        amend_summary(folder, "{\"energy_source\": \"rapl\", \"energy_j\": 1}");
    }
    amend_summary("out/runs/003-timewarp-2", "{\"energy_source\": \"rapl\"}");
    g_autoptr(job) run = ergosim("report out");
    assert_status(run, 0);
    ck_assert_ptr_null(strstr(run->out, "Most frugal"));
    assert_contains(run->out, "Energy source");
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_double_eq(csv_number(table, 1, "energy_j"), 1);
    ck_assert_double_nan(csv_number(table, 1, "energy_j_ratio"));
    ck_assert_double_eq(csv_number(table, 1, "wall_s_ratio"), 0.5);
    ck_assert_str_eq(es_csv_cell(table, 2, "energy_source"), "mixed");
    ck_assert_double_nan(csv_number(table, 2, "mean_power_w"));
    g_autoptr(es_csv) bars = read_csv("out/figures/energy.csv");
    ck_assert_uint_eq(bars->rows, 1);
}

START_TEST(tables_hold_the_right_figures)
{
    make_known_study();
    g_autoptr(job) run = ergosim("report out");
    assert_status(run, 0);
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_double_eq(csv_number(table, 1, "wall_s"), 10);
    ck_assert_double_eq_tol(csv_number(table, 1, "wall_s_ci95"), 2.484138, 1e-6);
    ck_assert_double_eq(csv_number(table, 1, "wall_s_ratio"), 0.5);
    ck_assert_double_eq(csv_number(table, 1, "energy_j_ratio"), 1.5);
    ck_assert_double_eq(csv_number(table, 1, "cpu_use"), 0.5);
    assert_file_contains("out/table.md", "| cmb        | 10.0 \u00B1 2.5 |  0.50 |");
    assert_file_contains("out/table.tex", "cmb & 10.0 & \\,$\\pm$ 2.5 & 0.50 &");
    assert_file_contains("out/table.md",
                         "Fastest: cmb, at 10 s. Its lead over timewarp is within the noise.");
    assert_file_contains("out/table.md",
                         "Most frugal: sequential, at 200 J (modelled, profile generic). The next, "
                         "cmb, takes 50% more, which is beyond the noise.");
    assert_file_contains("out/figures/pareto.csv", "Pareto front,cmb,10,,300,\n"
                                                   "Pareto front,sequential,20,,200,\n");
    assert_file_contains("out/figures/phases.csv", "wait,cmb,25,\n");

    assert_contains(run->out, "Published in: A, \"B\".");
    assert_contains(run->out, "ranks 1 (mean of 3)");
    assert_contains(run->out, "wolf (not run)");
    g_autoptr(es_csv) published = read_csv("out/published.csv");
    ck_assert_double_eq(csv_number(published, 0, "published"), 123.45);
    ck_assert_double_eq(csv_number(published, 1, "ours"), 2);
    ck_assert_double_eq_tol(csv_number(published, 2, "ours"), 41.5 / 3, 1e-9);

    g_autoptr(job) other =
        ergosim("report out --baseline cmb --columns 'wall_s as T, phase_share'");
    assert_status(other, 0);
    assert_file_contains("out/table.md",
                         "| timewarp   | 11.5 \u00B1 2.5 | \u22481.15 |       75.0 |");
    for (int repeat = 1; repeat <= 3; repeat++) {
        g_autofree char *folder = g_strdup_printf("out/runs/002-cmb-%d", repeat);
        amend_summary(folder, "{\"mapping\": \"graph\", \"mean_frequency_mhz\": 1500}");
    }
    g_autoptr(job) usual = ergosim("report out");
    assert_file_contains("out/table.md", "| Frequency (MHz) |");
    g_autoptr(job) words = ergosim("report out --columns mapping");
    assert_file_contains("out/table.md", "| cmb        |   graph |");
    assert_file_contains("out/table.csv", ",graph,");
    g_autoptr(job) ratio = ergosim("report out --columns links_cut,ratio.mapping");
    assert_contains(ratio->err, "mapping is not a number");
    check_sources();
}

START_TEST(no_winner_is_named_by_a_figure_in_doubt)
{
    hide_gnuplot();
    make_known_study();
    amend_summary("out/runs/003-timewarp-2",
                  "{\"caveats\": [{\"kind\": \"brief\", \"affects_time\": false, \"text\": \"it "
                  "was brief\"}]}");
    g_autoptr(job) brief = ergosim("report out");
    assert_file_contains("out/table.md", "Fastest: cmb");
    assert_file_contains("out/table.md",
                         "No winner on energy is named, as in a run of timewarp, it was brief.");
    assert_file_contains("out/table.md", "| 11.5 \u00B1 2.5 |");
    assert_file_contains("out/table.md", "460 \u00B1 99\u00A7");
    ck_assert_ptr_null(strstr(brief->out, "Most frugal"));
    g_autofree char *pareto = read_text("out/figures/pareto.csv");
    ck_assert_ptr_null(strstr(pareto, "Pareto front"));

    amend_summary(
        "out/runs/003-timewarp-3",
        "{\"caveats\": [{\"kind\": \"busy\", \"affects_time\": true, \"text\": \"it was busy\"}]}");
    g_autoptr(job) busy = ergosim("report out");
    assert_file_contains("out/table.md",
                         "No winner on time is named, as in a run of timewarp, it was busy.");
    assert_file_contains("out/table.md", "11.5 \u00B1 2.5\u00A7");
    assert_file_contains("out/table.tex", "\\S");
    ck_assert_ptr_null(strstr(busy->out, "Fastest"));
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    ck_assert_str_eq(es_csv_cell(table, 1, "caveats"), "");
    ck_assert_str_eq(es_csv_cell(table, 2, "caveats"), "brief busy");
    g_autoptr(job) single = ergosim("report out/runs/003-timewarp-3");
    assert_contains(single->out, "Caveat: it was busy.");
}

START_TEST(a_baseline_is_of_the_same_workload_and_sweep)
{
    g_autoptr(job) run = compare(ALONE "repeats = 1\nbaseline = B\n[variant A]\n[variant B]\n"
                                       "protocol = cmb\n[sweep]\nrun.idle = spin, sleep\n"
                                       "phold.events = 1, 8\n",
                                 "");
    assert_status(run, 0);
    for (int i = 1; i <= 8; i++) {
        g_autofree char *folder = g_strdup_printf("out/runs/%03d-%c-1", i, i <= 4 ? 'a' : 'b');
        g_autofree char *fields = g_strdup_printf("{\"wall_s\": %d}", i);
        amend_summary(folder, fields);
    }
    g_autoptr(job) report = ergosim("report out");
    assert_contains(report->out, "Fastest with events 8: A, idle spin, at 2 s.");
    assert_contains(report->out, "single run cannot tell");
    g_autoptr(es_csv) table = read_csv("out/table.csv");
    for (guint row = 0; row < table->rows; row++) {
        const double time = csv_number(table, row, "wall_s");
        ck_assert_double_eq_tol(csv_number(table, row, "wall_s_ratio"),
                                time <= 4 ? time / (time + 4) : 1, 1e-12);
    }
    assert_file_contains("out/figures/wall-s-over-phold-events.csv",
                         "\"B, idle sleep\",1,1,,7,\n\"B, idle sleep\",8,8,,8,\n");
}

static void collect_text(G_GNUC_UNUSED GMarkupParseContext *context, const char *text, gsize length,
                         void *all, G_GNUC_UNUSED GError **error)
{
    g_string_append_len(all, text, (gssize)length);
}

/* The file must be well-formed XML. */
static void assert_picture_shows(const char *path, const char *label)
{
    static const GMarkupParser parser = {.text = collect_text};
    g_autofree char *svg = read_text(path);
    g_autoptr(GString) text = g_string_new(NULL);
    g_autoptr(GMarkupParseContext) context = g_markup_parse_context_new(&parser, 0, text, NULL);
    ck_assert(g_markup_parse_context_parse(context, svg, -1, NULL) &&
              g_markup_parse_context_end_parse(context, NULL));
    ck_assert_msg(strstr(text->str, label), "%s does not show %s", path, label);
}

static const char *const awkward[] = {"=1+1 <i>&lt; 5%d %s", "`touch made` @a $b \\n {/c_d^e}",
                                      "\"; system 'touch made' #|\u00E9"};

START_TEST(awkward_labels_stay_text)
{
    g_autoptr(GString) study = g_string_new(ALONE "repeats = 1\ntitle = </title><script>\n");
    for (size_t i = 0; i < G_N_ELEMENTS(awkward); i++) {
        g_auto(GStrv) parts = g_strsplit(awkward[i], "\"", -1);
        g_autofree char *doubled = g_strjoinv("\"\"", parts);
        g_string_append_printf(study, "[variant \"%s\"]\n", doubled);
    }
    g_autoptr(job) run = compare(study->str, "");
    assert_status(run, 0);
    g_autofree char *page = read_text("out/report.html");
    ck_assert(!strstr(page, "<script") && !strstr(page, "<i>"));
    assert_contains(page, "<td>=1+1 &lt;i&gt;&amp;lt; 5%d %s</td>");
    assert_file_contains("out/table.tex",
                         "\\$b \\textbackslash{}n \\{/c\\_d\\textasciicircum{}e\\}");
    assert_file_contains("out/table.md", "\\#\\|\u00E9");
    assert_file_contains("out/runs.csv", "\n\"'=1+1 <i>");
    assert_file_contains("out/table.csv", "\n\"'=1+1 <i>");
    assert_file_contains("out/figures/time.csv", "\n\"'=1+1 <i>");
    ck_assert(!g_file_test("made", G_FILE_TEST_EXISTS) &&
              !g_file_test("out/figures/made", G_FILE_TEST_EXISTS));
    for (size_t i = 0; has_gnuplot() && i < G_N_ELEMENTS(awkward); i++) {
        assert_picture_shows("out/figures/time.svg", awkward[i]);
        assert_picture_shows("out/figures/pareto.svg", awkward[i]);
    }
    ck_assert_uint_eq(occurrences(page, "<svg"), has_gnuplot() ? 4 : 0);
}

START_TEST(tables_need_no_gnuplot)
{
    g_autoptr(job) run = compare(ALONE "repeats = 1\n", "");
    assert_status(run, 0);
    ck_assert_int_eq(g_mkdir_with_parents("bin", 0777), 0);
    static const char *const causes[] = {"gnuplot is not installed", "exit status 3: no terminal"};
    for (size_t i = 0; i < G_N_ELEMENTS(causes); i++) {
        g_autoptr(job) report = job_run((job_spec){.env = "PATH=bin"}, "report out");
        assert_status(report, 0);
        assert_contains(report->err, causes[i]);
        assert_file_contains("out/report.html", causes[i]);
        assert_file_contains("out/report.html", "<td>sequential</td>");
        assert_file_contains("out/figures/time.csv", "sequential");
        ck_assert(!g_file_test("out/figures/time.svg", G_FILE_TEST_EXISTS));
        write_script("bin/gnuplot", "echo no terminal; exit 3");
    }
}

START_TEST(a_run_is_charted_over_time)
{
    g_autoptr(job) run = job_run((job_spec){.ranks = 2},
                                 "run --end 5 --out out --protocol=timewarp --power.meter=model "
                                 "--power.dvfs=emulated --power.cap=40W");
    assert_status(run, 0);
    g_autoptr(job) real = ergosim("report out");
    assert_status(real, 0);
    assert_contains(real->out, "phold under timewarp on 2 ranks");
    g_autofree char *page = read_text("out/report.html");
    ck_assert_uint_eq(occurrences(page, "<svg"), has_gnuplot() ? 5 : 0);

    write_text("out/timeline.csv",
               "rank,wall_s,gvt,rollbacks_primary,rollbacks_secondary,frequency_mhz,power_w\n"
               "0,1,2,3,4,1500,10\n1,1.1,2,0,0,2200,5\n1,2.1,5,1,1,2200,7\n0,2,5,6,4,2200,20\n0,3");
    g_autoptr(job) known = ergosim("report out");
    assert_status(known, 0);
    assert_file_contains("out/figures/gvt.csv", ",,1,,2,\n,,2,,5,\n");
    assert_file_contains("out/figures/rollbacks.csv", "rank 0,,1,,7,\nrank 0,,2,,10,\n");
    assert_file_contains("out/figures/frequency.csv", "rank 0,,1,,1500,\nrank 0,,2,,2200,\n");
    assert_file_contains("out/figures/power.csv", ",,1,,15,\n");
    assert_file_contains("out/figures/power.csv", ",,2,,27,\n\"cap, 40 W\",,,,40,\n");

    ck_assert(remove("out/summary.json") == 0 && remove("out/ranks.csv") == 0);
    g_autoptr(job) killed = ergosim("report out");
    assert_status(killed, 0);
    assert_file_contains("out/report.html", "still going, or was killed");
    assert_contains(killed->err, "still going, or was killed");
}

START_TEST(many_ranks_become_three_lines)
{
    g_autoptr(GString) rows = g_string_new(
        "rank,wall_s,gvt,rollbacks_primary,rollbacks_secondary,frequency_mhz,power_w\n");
    for (int rank = 0; rank < 11; rank++)
        g_string_append_printf(rows, "%d,1,1,%d,0,,2\n", rank, 11 * rank);
    ck_assert_int_eq(g_mkdir_with_parents("out", 0777), 0);
    write_text("out/timeline.csv", rows->str);
    g_autoptr(job) run = job_run((job_spec){.env = "PATH=none"}, "report out");
    assert_status(run, 0);
    assert_file_contains("out/figures/rollbacks.csv",
                         "highest,,1,,110,\nmean,,0,,0,\nmean,,1,,55,\nlowest,");
    assert_file_contains("out/figures/power.csv", "all ranks,,1,,22,");
}

static void make_queueing_run(void)
{
    g_autoptr(job) run = ergosim("run --model queueing --end 200 --out out");
    assert_status(run, 0);
}

START_TEST(histograms_keep_whole_numbers_apart)
{
    make_queueing_run();
    g_autoptr(job) real = ergosim("report out");
    assert_status(real, 0);
    if (has_gnuplot()) {
        assert_picture_shows("out/figures/histogram-jobs-found.svg", "jobs_found");
        assert_picture_shows("out/figures/series-levels-utilisation.svg", "utilisation");
    }
    write_text("out/tables/histograms.csv", "result,low,high,count\nn,-1,-1,1\nn,1,3,3\n"
                                            "x,0,0,5000\nx,0.5,49.5,4999\nx,1e6,1e6,1\n");
    g_autoptr(job) known = ergosim("report out");
    assert_file_contains("out/figures/histogram-n.csv",
                         "\n,,-1,0.5,25,\n,,0,0.5,0,\n,,1,0.5,25,\n,,2,0.5,25,\n,,3,0.5,25,\n");
    assert_file_contains("out/figures/histogram-x.csv", "\n,,0.5,0.5,50.51");
    if (has_gnuplot())
        assert_file_contains("out/report.html", "0.01% lie outside the chart");
    write_text("out/tables/histograms.csv", "result,low,high,count\nn,2,1,1\n");
    g_autoptr(job) damaged = ergosim("report out");
    assert_status(damaged, 2);
    assert_contains(damaged->err, "histograms.csv: row 1 needs");
}

START_TEST(a_long_series_is_thinned_and_keeps_its_peak)
{
    make_queueing_run();
    g_autoptr(GString) rows = g_string_new("time,who,height,huge\n");
    for (int32_t i = 0; i < 100000; i++)
        g_string_append_printf(rows, "%d,\"a,b\",%d,1e9\n", i, i == 31337 ? 99 : i % 7);
    write_text("out/tables/long.csv", rows->str);
    amend_summary("out", "{\"tables\": {\"long\": {\"columns\": [\"time\"]}, "
                         "\"gone\": {\"columns\": [\"time\"]}}}");
    g_autoptr(job) run = job_run((job_spec){.env = "PATH=none"}, "report out");
    assert_status(run, 0);
    assert_contains(run->err, "There is no tables/gone.csv");
    g_autoptr(es_csv) drawn = read_csv("out/figures/series-long-height.csv");
    ck_assert_uint_le(drawn->rows, 2004);
    assert_file_contains("out/figures/series-long-height.csv", "height,,31337,,99,");
    assert_file_contains("out/figures/series-long-huge.csv", "huge,,99999,,1000000000,");
}

static const char *const bad_folders[][3] = {
    {"other.txt", "", "out holds no results"},
    {"study.json", "{\"format\": 2}", "has format 2, which needs a later Ergosim"},
    {"study.json", "{\"format\": 1}", "out/study.json is damaged"},
    {"summary.json", "{\"format\": 1,\n", "out/summary.json:2: "},
    {"timeline.csv", "rank;wall_s\n0;1\n", "out/timeline.csv has no column wall_s"},
};

START_TEST(damaged_files_are_named)
{
    ck_assert_int_eq(g_mkdir_with_parents("out", 0777), 0);
    g_autofree char *path = g_build_filename("out", bad_folders[_i][0], NULL);
    write_text(path, bad_folders[_i][1]);
    g_autoptr(job) run = ergosim("report out");
    assert_status(run, 2);
    assert_contains(run->err, bad_folders[_i][2]);
}

START_TEST(a_runs_course_is_shown)
{
    ck_assert_int_eq(g_mkdir_with_parents("out", 0777), 0);
    write_text(
        "out/summary.json",
        "{\"format\": 1, \"status\": \"completed\", \"protocol\": \"cmb\", \"ranks\": 2, "
        "\"committed_time\": 90, \"events_committed\": 700, \"wall_s\": 5, \"energy_j\": 50, "
        "\"energy_source\": \"model\", \"earlier_parts\": [{\"protocol\": \"wolf\", \"ranks\": 4, "
        "\"committed_time\": 30, \"events_committed\": 200, \"wall_s\": 2, \"energy_j\": 15, "
        "\"energy_source\": \"model\"}], \"tuning\": [{\"wall_s\": 0.5, \"time\": 40, "
        "\"reason\": \"the run began\", \"protocol\": \"cmb\", \"ranks\": 2, \"frequency_mhz\": "
        "1500, "
        "\"evidence\": [{\"protocol\": \"cmb\", \"ranks\": 2, \"frequency_mhz\": 2200, \"slices\": "
        "1, "
        "\"event_rate\": 900, \"energy_per_event_j\": 3e-6}, {\"protocol\": \"cmb\", \"ranks\": 2, "
        "\"frequency_mhz\": 1500, \"slices\": 3, \"event_rate\": 800, \"energy_per_event_j\": "
        "2e-6}]}, "
        "{\"wall_s\": 1, \"time\": 60, \"reason\": \"the load was uneven\", \"protocol\": \"cmb\", "
        "\"ranks\": 2, \"lps_moved\": 17, \"busiest_over_mean\": 1.75}, 7]}");
    g_autoptr(job) run = ergosim("report out");
    assert_status(run, 0);
    static const char *const rows[] = {"1 +wolf +model +4 +30 +200 +2.000 +15.00",
                                       "2 +cmb +model +2 +90 +500 +3.000 +35.00",
                                       "1 +the run began +cmb +2 +1500 +0.50 +40 ",
                                       "2 +the load was uneven .* 17 +1.75",
                                       "1 +cmb +2 +2200 +1 +900 +3",
                                       "1 +chosen +cmb +2 +1500 +3 +800 +2",
                                       "J, modelled"};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        ck_assert_msg(g_regex_match_simple(rows[i], run->out, 0, 0), "%s\n%s", rows[i], run->out);
    assert_file_contains("out/report.html", "The evidence");
}

/* Format 1, as it must stay readable. */
START_TEST(a_stored_study_is_read)
{
    ck_assert_int_eq(g_mkdir_with_parents("out/runs/001-low-power-1", 0777), 0);
    write_text(
        "out/study.json",
        "{\"format\": 1, \"version\": \"0.1.0\", \"file\": \"old.ini\", \"size\": \"\", "
        "\"study\": {\"repeats\": \"2\"}, \"sweep\": {}, \"tables\": [], \"published\": [], "
        "\"variants\": [{\"name\": \"Low power\", \"keys\": {}}], \"configurations\": [{"
        "\"variant\": \"Low power\", \"ranks\": 2, \"version\": \"0.1.0\", \"model\": \"m\", "
        "\"given\": {\"ranks\": \"2\"}, \"pinned\": [], "
        "\"effective\": {\"run.protocol\": \"cmb\"}}]}");
    write_text("out/runs/001-low-power-1/launch.json",
               "{\"format\": 1, \"status\": \"completed\"}");
    write_text("out/runs/001-low-power-1/summary.json",
               "{\"format\": 1, \"status\": \"completed\", \"ranks\": 2, \"digest\": \"0a\", "
               "\"wall_s\": 1.5}");
    g_autoptr(job) run = ergosim("report out");
    assert_status(run, 0);
    assert_file_contains("out/table.md", "| Low power | 1 of 2 |     1.50 |");
    assert_contains(run->err, "1 of 2 runs are still to come");
    g_autoptr(job) mistyped = ergosim("report out --columns wall_s,results.foo");
    assert_status(mistyped, 2);
    assert_contains(mistyped->err, "no run of the study has results.foo; 'results' shows");
}

int main(void)
{
    TCase *const tests = tcase_create("report");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_test(tests, tables_hold_the_right_figures);
    tcase_add_test(tests, no_winner_is_named_by_a_figure_in_doubt);
    tcase_add_test(tests, a_baseline_is_of_the_same_workload_and_sweep);
    tcase_add_test(tests, awkward_labels_stay_text);
    tcase_add_test(tests, tables_need_no_gnuplot);
    tcase_add_test(tests, a_run_is_charted_over_time);
    tcase_add_test(tests, many_ranks_become_three_lines);
    tcase_add_test(tests, histograms_keep_whole_numbers_apart);
    tcase_add_test(tests, a_long_series_is_thinned_and_keeps_its_peak);
    add_table_test(tests, damaged_files_are_named, bad_folders);
    tcase_add_test(tests, a_runs_course_is_shown);
    tcase_add_test(tests, a_stored_study_is_read);
    return run_suite("report", tests);
}
