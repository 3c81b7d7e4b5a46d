#include "report/cells.h"

#include <math.h>
#include <string.h>

#include "report/digits.h"

es_scale es_scale_for(const es_column *column, double largest)
{
    if (strcmp(column->unit, "/s") == 0 && largest >= 1e6)
        return (es_scale){.factor = 1e-6, .unit = "M/s"};
    if (strcmp(column->unit, "/s") == 0 && largest >= 1e4)
        return (es_scale){.factor = 1e-3, .unit = "k/s"};
    if (strcmp(column->unit, "s") == 0 && largest > 0 && largest < 0.1)
        return (es_scale){.factor = 1e3, .unit = "ms"};
    if (strcmp(column->field, "energy_per_event_j") == 0 && *column->unit && largest < 0.01)
        return (es_scale){.factor = 1e6, .unit = "\u00B5J"};
    return (es_scale){.factor = column->scale, .unit = column->unit};
}

int es_column_decimals(const es_column *column, const double *values, size_t count)
{
    if (column->scale == 100)
        return 1;
    if (column->relation != ES_ABSOLUTE)
        return MAX(es_decimals(values, count, 2), 2);
    return column->traits & ES_COUNT
               ? 0
               : es_decimals(values, count, column->traits & ES_EXACT ? 6 : 3);
}

static bool has_caveat(const es_aggregate *aggregate, const es_column *column)
{
    return (column->traits & ES_ENERGY ? aggregate->energy_caveat : aggregate->time_caveat) != NULL;
}

/* An oversubscribed run has its caveat as a matter of course, and gets one mark. */
const char *es_marks(const es_aggregate *aggregate, const es_column *column)
{
    const es_aggregate *const other =
        column->relation != ES_ABSOLUTE && aggregate->baseline ? aggregate->baseline : aggregate;
    const bool emulated = aggregate->emulated || other->emulated;
    if (!(column->traits & ES_TIMED))
        return "";
    if (aggregate->oversubscribed || other->oversubscribed)
        return emulated ? ES_CROWDED_MARK ES_EMULATED_MARK : ES_CROWDED_MARK;
    if (has_caveat(aggregate, column) || has_caveat(other, column))
        return emulated ? ES_CAVEAT_MARK ES_EMULATED_MARK : ES_CAVEAT_MARK;
    return emulated ? ES_EMULATED_MARK : "";
}

void es_marks_explain(es_document *document, es_table *table, const char *marks)
{
    if (strstr(marks, ES_CROWDED_MARK))
        es_document_add(document, table->notes,
                        ES_CROWDED_MARK " Oversubscribed: threads shared processors, so this says "
                                        "little about a machine with enough of them.");
    if (strstr(marks, ES_CAVEAT_MARK))
        es_document_add(document, table->notes,
                        ES_CAVEAT_MARK " In doubt: see the caveats in the summary of each run.");
    if (strstr(marks, ES_EMULATED_MARK))
        es_document_add(document, table->notes,
                        ES_EMULATED_MARK " The work of events was emulated by sleeping.");
}

void es_cell_add(es_document *document, es_table *table, es_estimate estimate, double factor,
                 int decimals, const char *marks)
{
    if (isnan(estimate.mean)) {
        es_table_add(table, ES_NO_FIGURE, "");
        return;
    }
    /* An interval too narrow for the places shown is rounded up, not away. A share or a count that
     * is too small for them is shown as 0, where another figure would get more. */
    const double margin = es_estimate_margin(estimate) * factor;
    const char *const tail =
        margin > 0
            ? es_document_keep(document, " \u00B1 %s%s",
                               es_digits(document, fmax(margin, pow(10, -decimals)), decimals),
                               marks)
            : marks;
    const bool lost = margin > 0 && fabs(estimate.mean * factor) < pow(10, -decimals) / 2 &&
                      (factor == 100 || decimals == 0);
    es_table_add(table, es_digits(document, lost ? 0 : estimate.mean * factor, decimals), tail);
    es_marks_explain(document, table, marks);
}

/* "modelled", of "modelled, profile generic". The document owns it. */
static const char *source_word(es_document *document, const char *source)
{
    return es_document_keep(document, "%.*s", (int)strcspn(source, ","), source);
}

void es_source_explain(es_document *document, GPtrArray *notes, const char *source)
{
    const char *const profile = strstr(source, ", profile ");
    const char *const word = source_word(document, source);
    if (strcmp(source, "measured") == 0)
        es_document_add(document, notes, "Energy is measured, with RAPL.");
    else if (g_str_has_prefix(source, "measured, "))
        es_document_add(document, notes, "Energy is measured, with %s.",
                        source + strlen("measured, "));
    else if (profile)
        es_document_add(document, notes, "Energy is %s from the machine profile %s, not measured.",
                        word, profile + strlen(", profile "));
    else
        es_document_add(document, notes, "The source of energy is: %s.", word);
}

void es_sources_explain(es_document *document, GPtrArray *notes, const GPtrArray *aggregates)
{
    g_autoptr(GPtrArray) sources = es_aggregates_sources(aggregates);
    if (sources->len == 1)
        es_source_explain(document, notes, sources->pdata[0]);
    else if (sources->len > 1)
        es_document_add(document, notes,
                        "Energy comes from %u sources, and is compared only within each.",
                        sources->len);
    for (guint i = 0; i < aggregates->len; i++)
        if (((const es_aggregate *)aggregates->pdata[i])->mixed_sources)
            es_document_add(document, notes,
                            "Where the runs of one row had different sources of energy, it is left "
                            "out.");
}

const char *es_caption_marks(const GPtrArray *aggregates)
{
    bool crowded = false;
    bool emulated = false;
    for (guint i = 0; i < aggregates->len; i++) {
        crowded |= ((const es_aggregate *)aggregates->pdata[i])->oversubscribed;
        emulated |= ((const es_aggregate *)aggregates->pdata[i])->emulated;
    }
    if (crowded)
        return emulated ? " Work was emulated by sleeping. " ES_CROWDED_MARK "Oversubscribed."
                        : " " ES_CROWDED_MARK "Oversubscribed.";
    return emulated ? " Work was emulated by sleeping." : "";
}

const char *es_unit_label(es_document *document, const char *unit, const char *source)
{
    if (source)
        return es_document_keep(document, "(%s%s%s)", unit, *unit ? ", " : "",
                                source_word(document, source));
    return *unit ? es_document_keep(document, "(%s)", unit) : "";
}

const char *es_axis_label(es_document *document, const char *heading, const char *unit,
                          const char *source)
{
    const char *const tail = es_unit_label(document, unit, source);
    return es_document_keep(document, "%s%s%s", heading, *tail ? " " : "", tail);
}
