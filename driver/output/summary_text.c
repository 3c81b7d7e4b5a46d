/* The summary for people. A figure that is unknown, or a count that is zero, is left out. */
#include "driver/output/summary.h"

#include <locale.h>
#include <math.h>
#include <string.h>

enum {
    LABEL_WIDTH = 12,
    WIDTH = 80
};

typedef struct page {
    const json_t *summary;
    GString *text;
    size_t line_start;
    const char *label; /* of a paragraph that has no item yet */
} page;

static double number(const page *self, const char *name)
{
    const json_t *const field = json_object_get(self->summary, name);
    return json_is_number(field) ? json_number_value(field) : NAN;
}

static const char *string(const page *self, const char *name)
{
    return json_string_value(json_object_get(self->summary, name));
}

/* Adds to the current paragraph, whose items are separated by commas and never split. */
G_GNUC_PRINTF(2, 3) static void item(page *self, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *words = g_strdup_vprintf(format, arguments);
    va_end(arguments);

    if (!self->label)
        g_string_append_c(self->text, ',');
    if (self->label || self->text->len - self->line_start + strlen(words) + 2 > WIDTH) {
        if (self->text->len > 0)
            g_string_append_c(self->text, '\n');
        self->line_start = self->text->len;
        g_string_append_printf(self->text, "%-*s", LABEL_WIDTH - 1, self->label ? self->label : "");
        self->label = NULL;
    }
    g_string_append_printf(self->text, " %s", words);
}

/* Three significant digits, or all of those before the point, in groups. */
static char *figure(double value)
{
    GString *const digits = g_string_new(NULL);
    g_string_printf(digits, fabs(value) >= 100 ? "%.0f" : "%.3g", value);
    for (gssize at = (gssize)digits->len - 3; value >= 1000 && at > 0; at -= 3)
        g_string_insert_c(digits, at, ',');
    return g_string_free(digits, FALSE);
}

static void measure(page *self, double value, const char *unit)
{
    if (!isfinite(value))
        return;
    g_autofree char *digits = figure(value);
    item(self, "%s%s", digits, unit);
}

/* A model's results and a protocol's details, under their own names. */
static void list_fields(page *self, json_t *object)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *const name = json_object_iter_key(at);
        const json_t *const value = json_object_iter_value(at);
        if (json_is_number(value))
            item(self, "%s %.10g", name, json_number_value(value));
        else if (json_is_string(value))
            item(self, "%s %s", name, json_string_value(value));
    }
}

static void describe_run(page *self)
{
    self->label = "Run";
    item(self, "%s under %s", string(self, "model"), string(self, "protocol"));
    measure(self, number(self, "ranks"), number(self, "ranks") == 1 ? " rank" : " ranks");
    measure(self, number(self, "lps"), number(self, "lps") == 1 ? " LP" : " LPs");
    self->label = "Mapping";
    if (number(self, "ranks") > 1 && string(self, "mapping")) {
        item(self, "%s", string(self, "mapping"));
        measure(self, 100 * number(self, "links_cut"), "% of the links cut");
    }
    self->label = "Status";
    item(self, "%s: %s", string(self, "status"), string(self, "stop_reason"));
    if (!string(self, "digest") && !isfinite(number(self, "end_time")))
        item(self, "committed up to time %.10g", number(self, "committed_time"));
    else if (!string(self, "digest"))
        item(self, "committed up to time %.10g of %.10g", number(self, "committed_time"),
             number(self, "end_time"));
    else if (isfinite(number(self, "last_event_time")))
        item(self, "last event at %.10g", number(self, "last_event_time"));
    self->label = "Digest";
    if (string(self, "digest"))
        item(self, "%s", string(self, "digest"));
    self->label = "Results";
    list_fields(self, json_object_get(self->summary, "results"));
    self->label = "Tables";
    json_t *const tables = json_object_get(self->summary, "tables");
    for (void *at = json_object_iter(tables); at; at = json_object_iter_next(tables, at))
        item(self, "%s.csv", json_object_iter_key(at));
}

static void describe_counts(page *self)
{
    self->label = "Events";
    measure(self, number(self, "events_committed"), " committed");
    measure(self, number(self, "event_rate"), " a second");
    if (number(self, "events_rolled_back") > 0)
        measure(self, 100 * number(self, "efficiency"), "% efficiency");
    self->label = "Counts";
    for (es_counter counter = 0; counter < ES_COUNTERS; counter++) {
        const double count = number(self, es_counter_name(counter));
        g_autofree char *digits = figure(count);
        if (counter != ES_EVENTS_COMMITTED && counter != ES_EVENTS_PROCESSED && count > 0)
            item(self, "%s %s", es_counter_name(counter), digits);
    }
    self->label = "Protocol";
    list_fields(self, json_object_get(self->summary, "protocol_details"));
}

static void describe_costs(page *self)
{
    self->label = "Time";
    measure(self, number(self, "wall_s"), " s");
    measure(self, number(self, "setup_s"), " s of set-up");
    measure(self, number(self, "cpu_s"), " s of CPU");
    if (json_is_true(json_object_get(self->summary, "oversubscribed")))
        item(self, "oversubscribed (more threads than processors)");
    if (json_is_true(json_object_get(self->summary, "simulated")))
        item(self, "all simulated by SimGrid");
    if (json_is_true(json_object_get(self->summary, "emulated_work")))
        item(self, "work emulated by sleeping");

    self->label = "Phases";
    double seconds[ES_PHASES];
    double total = 0;
    for (es_phase phase = 0; phase < ES_PHASES; phase++) {
        seconds[phase] = json_number_value(
            json_object_get(json_object_get(self->summary, "phase_s"), es_phase_name(phase)));
        total += seconds[phase];
    }
    for (es_phase phase = 0; phase < ES_PHASES; phase++)
        if (seconds[phase] > total / 2000)
            item(self, "%s %.1f%%", es_phase_name(phase), 100 * seconds[phase] / total);
    self->label = "Memory";
    measure(self, number(self, "peak_rss_mb"), " MB at the peak");
}

static void describe_frequencies(page *self)
{
    const json_t *const all = json_object_get(self->summary, "frequency_mhz");
    double lowest = NAN;
    double highest = NAN;
    for (size_t i = 0; i < json_array_size(all); i++) {
        if (json_is_number(json_array_get(all, i))) {
            lowest = fmin(lowest, json_number_value(json_array_get(all, i)));
            highest = fmax(highest, json_number_value(json_array_get(all, i)));
        }
    }
    if (lowest < highest)
        item(self, "%.0f to %.0f MHz at the end", lowest, highest);
    else if (isfinite(lowest))
        item(self, "%.0f MHz at the end", lowest);
}

static void describe_role(page *self, const char *label, const char *name)
{
    const page role = {.summary = json_object_get(json_object_get(self->summary, "roles"), name)};
    self->label = label;
    measure(self, 100 * number(&role, "idle_share"), "% idle");
    measure(self, number(&role, "mean_frequency_mhz"), " MHz on average");
    measure(self, number(&role, "energy_j"), " J (by the model)");
}

static void describe_power(page *self)
{
    self->label = "Energy";
    measure(self, number(self, "energy_j"), " J");
    measure(self, number(self, "energy_above_rest_j"), " J above rest");
    measure(self, number(self, "mean_power_w"), " W");
    measure(self, number(self, "temperature_c"), " C at the hottest");
    const char *const source = string(self, "energy_source");
    if (source && isnan(number(self, "energy_j")))
        item(self, "unknown: %s gave no total", source);
    else if (source && number(self, "energy_step_s") > 0)
        item(self, "measured with %s (scope: %s)", source, string(self, "energy_scope"));
    else if (g_strcmp0(source, "model") == 0 && string(self, "power_profile"))
        item(self, "modelled (profile %s), not measured", string(self, "power_profile"));
    else if (g_strcmp0(source, "simgrid") == 0 && string(self, "power_profile"))
        item(self, "simulated (profile %s), not measured", string(self, "power_profile"));
    else if (source)
        item(self, "source %s", source);
    else
        item(self, "not metered");
    measure(self, number(self, "energy_per_event_j"), " J per committed event");
    if (number(self, "energy_rolled_back_j") > 0)
        measure(self, number(self, "energy_rolled_back_j"), " J on undone work (by the model)");
    measure(self, number(self, "energy_delay_js"), " J s of energy-delay product");
    describe_role(self, "Controller", "controller");
    describe_role(self, "Processing", "processing");

    self->label = "Frequency";
    if (string(self, "dvfs") && strcmp(string(self, "dvfs"), "off") != 0) {
        item(self, "%s", string(self, "dvfs"));
        if (string(self, "governor"))
            item(self, "governor %s", string(self, "governor"));
        describe_frequencies(self);
    }
    measure(self, number(self, "mean_frequency_mhz"), " MHz measured, on average");
    self->label = "Cap";
    measure(self, number(self, "cap_w"), " W a node");
    const json_t *const met = json_object_get(self->summary, "cap_met");
    if (json_is_boolean(met))
        item(self, "%s", json_is_true(met) ? "met" : "NOT met");
    measure(self, number(self, "cap_peak_w"), " W at the peak");
    measure(self, number(self, "cap_over_s"), " s above it");
}

static void describe_caveats(page *self)
{
    const json_t *const caveats = json_object_get(self->summary, "caveats");
    for (size_t i = 0; i < json_array_size(caveats); i++) {
        const page caveat = {.summary = json_array_get(caveats, i)};
        self->label = "Caveat";
        item(self, "%s", string(&caveat, "text"));
    }
}

enum {
    SHOWN_DECISIONS = 4
};

static void describe_decision(page *self, const page *decision)
{
    self->label = "Tuning";
    item(self, "at %.2f s %s", number(decision, "wall_s"), string(decision, "reason"));
    if (number(decision, "lps_moved") > 0) {
        item(self, "moved %.0f LPs, as the busiest rank had %.2f times the mean",
             number(decision, "lps_moved"), number(decision, "busiest_over_mean"));
        return;
    }
    item(self, "chose %s on %.0f", string(decision, "protocol"), number(decision, "ranks"));
    const json_t *const evidence = json_object_get(decision->summary, "evidence");
    for (size_t i = 0; i < json_array_size(evidence); i++) {
        const page way = {.summary = json_array_get(evidence, i)};
        g_autofree char *rate = figure(number(&way, "event_rate"));
        item(self, "%s on %.0f: %s/s", string(&way, "protocol"), number(&way, "ranks"), rate);
    }
}

static void describe_course(page *self)
{
    const json_t *const decisions = json_object_get(self->summary, "tuning");
    const size_t count = json_array_size(decisions);
    const size_t first = count - MIN(count, (size_t)SHOWN_DECISIONS);
    self->label = "Tuning";
    if (first > 0)
        item(self, "%zu earlier decisions are in the JSON summary", first);
    for (size_t i = first; i < count; i++)
        describe_decision(self, &(page){.summary = json_array_get(decisions, i)});
    const size_t parts = json_array_size(json_object_get(self->summary, "earlier_parts"));
    self->label = "Resumed";
    if (parts > 0)
        item(self, "counts, times and energy are those of %zu parts", parts + 1);
    const page snapshot = {.summary = json_object_get(self->summary, "snapshot")};
    self->label = "Snapshots";
    measure(self, number(&snapshot, "written"), " written");
    measure(self, number(&snapshot, "bytes") / (1 << 20), " MB in the last");
    measure(self, number(&snapshot, "write_s"), " s to write it");
}

char *es_summary_text(const json_t *summary)
{
    /* Commas group digits here, so a program's own locale must not use them for decimals. */
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    locale_t own = uselocale(plain);
    page self = {.summary = summary, .text = g_string_new(NULL)};
    describe_run(&self);
    describe_counts(&self);
    describe_costs(&self);
    describe_power(&self);
    describe_course(&self);
    describe_caveats(&self);
    uselocale(own);
    freelocale(plain);
    g_string_append_c(self.text, '\n');
    return g_string_free(self.text, FALSE);
}
