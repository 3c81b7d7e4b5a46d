#include "report/origin.h"

#include <string.h>

#include "study/column.h"

#define UNKNOWN "not recorded"

/* A part is a summary, or one of its "earlier_parts". Equal texts have the same address. */
typedef const char *fact_reader(es_document *document, json_t *part);

/* NULL past the last, which is the summary itself. */
static json_t *part_at(json_t *summary, size_t index)
{
    const json_t *const earlier = json_object_get(summary, "earlier_parts");
    return index == json_array_size(earlier) ? summary : json_array_get(earlier, index);
}

static const char *recorded(es_document *document, const json_t *part, const char *name)
{
    const char *const text = es_json_text(json_object_get(part, "environment"), name);
    return es_document_keep(document, "%s", text ? text : UNKNOWN);
}

static const char *mpi_of(es_document *document, json_t *part)
{
    return recorded(document, part, "mpi");
}

static const char *compiler_of(es_document *document, json_t *part)
{
    return recorded(document, part, "compiler");
}

static const char *processor_of(es_document *document, json_t *part)
{
    json_t *const environment = json_object_get(part, "environment");
    const char *const name = es_json_text(environment, "processor");
    if (!environment)
        return recorded(document, part, "processor");
    return es_document_keep(
        document, "%s (%s; logical processors on rank 0's node: %.0f)%s", name ? name : "unnamed",
        recorded(document, part, "architecture"), es_json_number(environment, "logical_processors"),
        json_is_true(json_object_get(part, "simulated"))
            ? ", which is the host of the simulation and not the simulated processor"
            : "");
}

static int by_text(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

/* Every day on which a part had that value, or any part if `read` is NULL. */
static const char *list_days(es_document *document, const GPtrArray *summaries, fact_reader *read,
                             const char *value)
{
    g_autoptr(GPtrArray) days = g_ptr_array_new();
    bool unknown = false;
    for (guint i = 0; i < summaries->len; i++) {
        json_t *part = NULL;
        for (size_t j = 0; (part = part_at(summaries->pdata[i], j)); j++) {
            const char *const date = es_json_text(json_object_get(part, "environment"), "date");
            if (read && read(document, part) != value)
                continue;
            unknown |= !date;
            if (date)
                es_document_add(document, days, "%.*s", (int)strcspn(date, "T"), date);
        }
    }
    if (days->len == 0)
        return NULL;
    g_ptr_array_sort(days, by_text);
    g_ptr_array_add(days, NULL);
    g_autofree char *list = g_strjoinv(", ", (char **)days->pdata);
    return es_document_keep(document, "%s (UTC)%s", list, unknown ? ", and in part " UNKNOWN : "");
}

/* Where the runs differ, each value has a line with its days. */
static void add_fact(es_document *document, const GPtrArray *summaries, const char *heading,
                     fact_reader *read)
{
    g_autoptr(GPtrArray) values = g_ptr_array_new();
    for (guint i = 0; i < summaries->len; i++) {
        json_t *part = NULL;
        for (size_t j = 0; (part = part_at(summaries->pdata[i], j)); j++)
            es_document_add(document, values, "%s", read(document, part));
    }
    for (guint i = 0; i < values->len; i++) {
        const char *const value = values->pdata[i];
        const char *const days =
            values->len > 1 ? list_days(document, summaries, read, value) : NULL;
        es_document_add(document, document->notes, "%s%s%s%s: %s.", heading,
                        values->len > 1 ? " of some of the work" : "", days ? ", on " : "",
                        days ? days : "", value);
    }
}

static void add_file(es_document *document, const char *kind, const char *name, const json_t *file)
{
    const char *const path = es_json_text(file, "absolute_path");
    const char *const id = es_json_text(file, "build_id");
    const char *const fingerprint = id ? id : es_json_text(file, "sha256");
    es_document_add(document, document->notes, "%s (%s): %s, %s %s.", kind, name,
                    path ? path : "path " UNKNOWN, id ? "build ID" : "SHA-256",
                    fingerprint ? fingerprint : UNKNOWN);
}

static void add_files(es_document *document, const GPtrArray *summaries, const char *group,
                      const char *kind)
{
    bool any = false;
    for (guint i = 0; i < summaries->len; i++) {
        json_t *const files = json_object_get(summaries->pdata[i], group);
        any |= !files || json_object_size(files) > 0;
        if (!files)
            es_document_add(document, document->notes, "%s: " UNKNOWN ".", kind);
        for (void *at = json_object_iter(files); at; at = json_object_iter_next(files, at))
            add_file(document, kind, json_object_iter_key(at), json_object_iter_value(at));
    }
    if (!any)
        es_document_add(document, document->notes, "%s: none.", kind);
}

void es_add_origin(es_document *document, const GPtrArray *summaries)
{
    if (summaries->len == 0)
        return;
    const char *const days = list_days(document, summaries, NULL, NULL);
    es_document_add(document, document->notes, "Date: %s.", days ? days : UNKNOWN);
    add_fact(document, summaries, "Processor", processor_of);
    add_fact(document, summaries, "MPI", mpi_of);
    add_fact(document, summaries, "Compiler", compiler_of);
    add_files(document, summaries, "code", "Code");
    add_files(document, summaries, "inputs", "Input file");
}
