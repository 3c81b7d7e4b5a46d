#include "report/course.h"

#include <math.h>

#include "report/cells.h"
#include "study/column.h"

enum {
    MOST_SHOWN = 40 /* decisions: as many of the first as of the last */
};

/* The headings end with one that has no text. */
static es_table *open_table(es_document *document, const char *title, guint labels,
                            const es_cell *headings)
{
    es_table *const table = es_document_table(document, title);
    guint width = 0;
    for (; headings[width].text; width++)
        es_table_add(table, headings[width].text, headings[width].tail);
    table->labels = labels;
    table->width = width;
    return table;
}

static void add_text(es_table *table, const json_t *object, const char *name)
{
    const char *const text = es_json_text(object, name);
    es_table_add(table, text ? text : "\u2013", "");
}

static void add_number(es_document *document, es_table *table, double value, int decimals)
{
    es_table_add(table,
                 isfinite(value) ? es_document_keep(document, "%.*f", decimals, value) : "\u2013",
                 "");
}

static void add_digits(es_document *document, es_table *table, double value, int digits)
{
    es_table_add(
        table, isfinite(value) ? es_document_keep(document, "%.*g", digits, value) : "\u2013", "");
}

/* ---- Parts ---- */

/* The summary has the sums, so the last part is what the others leave of them. */
static double share_of(json_t *summary, const json_t *earlier, size_t part, const char *name)
{
    if (part < json_array_size(earlier))
        return es_json_number(json_array_get(earlier, part), name);
    double left = es_json_number(summary, name);
    for (size_t i = 0; i < part; i++)
        left -= es_json_number(json_array_get(earlier, i), name);
    return left;
}

void es_add_parts(es_document *document, json_t *summary)
{
    static const es_cell headings[] = {{"Part", ""},    {"Protocol", ""},  {"Source of energy", ""},
                                       {"Ranks", ""},   {"Reached", ""},   {"Events", ""},
                                       {"Time", "(s)"}, {"Energy", "(J)"}, {NULL, NULL}};
    const json_t *const earlier = json_object_get(summary, "earlier_parts");
    const size_t count = json_array_size(earlier);
    if (count == 0)
        return;
    es_table *const table = open_table(document, "The parts of the run", 3, headings);
    for (size_t i = 0; i <= count; i++) {
        json_t *const part = i < count ? json_array_get(earlier, i) : summary;
        add_number(document, table, (double)i + 1, 0);
        add_text(table, part, "protocol");
        add_text(table, part, "energy_source");
        add_number(document, table, es_json_number(part, "ranks"), 0);
        add_digits(document, table, es_json_number(part, "committed_time"), 7);
        add_number(document, table, share_of(summary, earlier, i, "events_committed"), 0);
        add_number(document, table, share_of(summary, earlier, i, "wall_s"), 3);
        add_number(document, table, share_of(summary, earlier, i, "energy_j"), 2);
    }
    es_document_add(document, table->notes,
                    "The run was resumed. Its counts, time and energy are sums over these parts. "
                    "Its protocol's details, its tuning and its charts of wall time and of ranks "
                    "are of the last part.");
}

/* ---- Tuning ---- */

static bool is_shown(size_t index, size_t count)
{
    return index < MOST_SHOWN / 2 || index + MOST_SHOWN / 2 >= count;
}

static void add_decisions(es_document *document, const json_t *decisions)
{
    static const es_cell headings[] = {
        {"Decision", ""},       {"Reason", ""},   {"Protocol", ""}, {"Ranks", ""},
        {"Frequency", "(MHz)"}, {"After", "(s)"}, {"At time", ""},  {"LPs moved", ""},
        {"Busiest/mean", ""},   {NULL, NULL}};
    const size_t count = json_array_size(decisions);
    es_table *const table = open_table(document, "What the run chose", 3, headings);
    for (size_t i = 0; i < count; i++) {
        json_t *const each = json_array_get(decisions, i);
        if (!is_shown(i, count))
            continue;
        add_number(document, table, (double)i + 1, 0);
        add_text(table, each, "reason");
        add_text(table, each, "protocol");
        add_number(document, table, es_json_number(each, "ranks"), 0);
        add_number(document, table, es_json_number(each, "frequency_mhz"), 0);
        add_number(document, table, es_json_number(each, "wall_s"), 2);
        add_digits(document, table, es_json_number(each, "time"), 7);
        add_number(document, table, es_json_number(each, "lps_moved"), 0);
        add_number(document, table, es_json_number(each, "busiest_over_mean"), 2);
    }
    if (count > MOST_SHOWN)
        es_document_add(document, table->notes,
                        "The summary has %zu more decisions, between the first %d and the last.",
                        count - MOST_SHOWN, MOST_SHOWN / 2);
}

static bool has_won(const json_t *entrant, const json_t *decision)
{
    static const char *const names[] = {"protocol", "ranks", "frequency_mhz"};
    bool same = true;
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const json_t *const own = json_object_get(entrant, names[i]);
        same &= !own || json_equal(own, json_object_get(decision, names[i]));
    }
    return same;
}

static void add_contest(es_document *document, es_table *table, const json_t *decision,
                        size_t number)
{
    const json_t *const entrants = json_object_get(decision, "evidence");
    if (json_array_size(entrants) > 0 && es_table_rows(table) > 1)
        es_table_break(table);
    for (size_t i = 0; i < json_array_size(entrants); i++) {
        json_t *const each = json_array_get(entrants, i);
        add_number(document, table, (double)number, 0);
        es_table_add(table, has_won(each, decision) ? "chosen" : "", "");
        add_text(table, each, "protocol");
        add_number(document, table, es_json_number(each, "ranks"), 0);
        add_number(document, table, es_json_number(each, "frequency_mhz"), 0);
        add_number(document, table, es_json_number(each, "slices"), 0);
        add_number(document, table, es_json_number(each, "event_rate"), 0);
        add_digits(document, table, 1e6 * es_json_number(each, "energy_per_event_j"), 4);
    }
}

static void add_evidence(es_document *document, const json_t *decisions, json_t *summary)
{
    g_autofree char *source = es_energy_source(summary);
    const es_cell headings[] = {{"Decision", ""},
                                {"Outcome", ""},
                                {"Protocol", ""},
                                {"Ranks", ""},
                                {"Frequency", "(MHz)"},
                                {"Slices", ""},
                                {"Event rate", "(1/s)"},
                                {"Energy per event", es_unit_label(document, "\u00B5J", source)},
                                {NULL, NULL}};
    es_table *const table = open_table(document, "The evidence", 3, headings);
    for (size_t i = 0; i < json_array_size(decisions); i++)
        if (is_shown(i, json_array_size(decisions)))
            add_contest(document, table, json_array_get(decisions, i), i + 1);
    es_document_add(
        document, table->notes,
        "Each entrant ran slices of the real run. The figures are of its median slice.");
    if (source)
        es_source_explain(document, table->notes, source);
    if (es_table_rows(table) == 1)
        g_ptr_array_remove(document->tables, table);
}

void es_add_tuning(es_document *document, json_t *summary)
{
    const json_t *const decisions = json_object_get(summary, "tuning");
    if (json_array_size(decisions) == 0)
        return;
    add_decisions(document, decisions);
    add_evidence(document, decisions, summary);
}
