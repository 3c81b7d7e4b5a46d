#include "driver/output/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/console.h"
#include "driver/output/csv_row.h"
#include "driver/output/result_folder.h"
#include "driver/output/sorter.h"
#include "engine/run/internal.h"

struct es_trace {
    es_sim *sim;
    char *path; /* absolute, since a model may change the working directory */
    bool overwrite;
    es_sorter *sorter;
    FILE *file;
    int failure; /* the errno of the first write to it that failed */
    GString *line;
    const es_lp_type *model_types;
    es_lp_type types[]; /* the engine's while the trace is open: they lead a handler back here */
};

static es_trace *trace_of(const es_lp *lp)
{
    return (es_trace *)((uintptr_t)lp->lps->types - offsetof(es_trace, types));
}

static void commit(es_lp *lp, const es_event *event)
{
    es_trace *const self = trace_of(lp);
    const es_lp_record *const record = lp->record;
    uint64_t (*const sender_of)(const es_stamp *) = lp->setup->sender_of;
    const es_sorted_row row = {.time = event->time,
                               .lp = record->id,
                               .number = ++lp->lps->event_counts[record->index],
                               .sender = sender_of ? sender_of(lp->stamp) : event->sender,
                               .type = record->type,
                               .size = (uint32_t)event->size};
    if (!es_sorter_failure(self->sorter)) {
        es_sorter_add(self->sorter, &row, event->payload);
        if (es_sorter_failure(self->sorter))
            es_say("the trace is lost (%s); the run goes on, and will print its summary",
                   g_strerror(es_sorter_failure(self->sorter)));
    }
    if (self->model_types[record->type].commit)
        self->model_types[record->type].commit(lp, event);
}

/* ---- Opening ---- */

bool es_trace_check(const char *path, bool overwrite, GError **error)
{
    struct stat status;
    g_autofree char *beside = g_path_get_dirname(path);
    const bool exists = lstat(path, &status) == 0;
    if (g_str_has_suffix(path, "/") || (exists && !S_ISREG(status.st_mode)))
        return es_error(error, ES_ERROR_USAGE, "--trace: %s is not a plain file", path);
    if (exists && !overwrite)
        return es_error(error, ES_ERROR_USAGE,
                        "--trace: %s exists already; name another file, or add --overwrite", path);
    if ((exists || errno == ENOENT) && es_folder_is_writable(beside))
        return true;
    return es_error(error, ES_ERROR_USAGE, "--trace: cannot write %s: %s", path, g_strerror(errno));
}

es_trace *es_trace_open(es_sim *sim, const char *path, bool overwrite, GError **error)
{
    const guint type_count = sim->setup.types->len;
    es_trace *const self = g_malloc(sizeof *self + type_count * sizeof(es_lp_type));
    *self = (es_trace){.sim = sim,
                       .path = g_canonicalize_filename(path, NULL),
                       .overwrite = overwrite,
                       .line = g_string_new(NULL),
                       .model_types = sim->pe.lps.types};
    g_autofree char *beside = g_path_get_dirname(self->path);
    if (sim->pe.rank > 0 || es_trace_check(path, overwrite, error))
        self->sorter =
            es_sorter_open("--trace", beside, sim->pe.rank == 0, sim->pe.memory.limit, error);
    if (!es_error_agree(sim->pe.comm, error)) {
        es_trace_close(self);
        return NULL;
    }
    for (guint type = 0; type < type_count; type++) {
        self->types[type] = self->model_types[type];
        self->types[type].commit = commit;
    }
    sim->pe.lps.types = self->types;
    sim->pe.lps.commits = true;
    sim->pe.lps.event_counts = g_new0(uint64_t, sim->pe.lps.mapping.count + 1);
    return self;
}

es_sorter *es_trace_sorter(const es_trace *trace)
{
    return trace ? trace->sorter : NULL;
}

void es_trace_close(es_trace *trace)
{
    trace->sim->pe.lps.types = trace->model_types;
    g_clear_pointer(&trace->sorter, es_sorter_free);
    g_string_free(trace->line, TRUE);
    g_free(trace->path);
    g_free(trace);
}

/* ---- Writing ---- */

static void write_line(es_trace *self, bool header, const es_sorted_row *event)
{
    static const char digits[] = "0123456789abcdef";
    const char *const type = self->types[event->type].name;
    g_autofree char *payload = g_malloc0(2 * (size_t)event->size + 1);
    for (size_t i = 0; i < event->size; i++) {
        payload[2 * i] = digits[event->payload[i] / 16];
        payload[2 * i + 1] = digits[event->payload[i] % 16];
    }
    const es_csv_row row = {.text = g_string_truncate(self->line, 0), .header = header};
    es_csv_row_time(row, "time", event->time);
    es_csv_row_count(row, "lp", event->lp);
    es_csv_row_text(row, "type", type ? type : self->sim->job.model->name);
    es_csv_row_count(row, "event", event->number);
    es_csv_row_count(row, "sender", event->sender);
    es_csv_row_count(row, "size_bytes", event->size);
    es_csv_row_text(row, "payload_hex", payload);
    es_csv_row_end(row);
    if (fputs(self->line->str, self->file) == EOF)
        self->failure = errno;
}

/* A run that ends early has committed more on some ranks than on others. That part is left out. */
static void write_event(void *trace, const es_sorted_row *event)
{
    es_trace *const self = trace;
    if (self->file && !self->failure && event->time < self->sim->outcome.totals.committed_time)
        write_line(self, false, event);
}

static bool refuse(const es_trace *self, int cause, GError **error)
{
    return es_error(error, ES_ERROR_FAILED, "cannot write the trace %s: %s", self->path,
                    g_strerror(cause));
}

static void open_draft(es_trace *self, char *draft, GError **error)
{
    const int descriptor = g_mkstemp_full(draft, O_WRONLY | O_CLOEXEC, 0666);
    self->file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (self->file)
        write_line(self, true, &(es_sorted_row){0});
    else
        refuse(self, errno, error);
}

static void end_draft(es_trace *self, const char *draft, GError **error)
{
    if (fclose(self->file) != 0 && !self->failure)
        self->failure = errno;
    if (!*error && self->failure)
        refuse(self, self->failure, error);
    if (*error)
        unlink(draft);
    else if (!self->overwrite && access(self->path, F_OK) == 0)
        es_error(error, ES_ERROR_FAILED, "%s has appeared meanwhile, so the trace is in %s",
                 self->path, draft);
    else if (rename(draft, self->path) != 0)
        es_error(error, ES_ERROR_FAILED, "cannot replace %s (%s), so the trace is in %s",
                 self->path, g_strerror(errno), draft);
}

bool es_trace_write(es_trace *trace, GError **error)
{
    const es_sim *const sim = trace->sim;
    g_autofree char *draft = g_strconcat(trace->path, ".part-XXXXXX", NULL);
    if (sim->pe.rank == 0)
        open_draft(trace, draft, error);
    es_sorter_merge(trace->sorter, sim->pe.comm, write_event, trace);
    if (!*error && es_sorter_failure(trace->sorter))
        refuse(trace, es_sorter_failure(trace->sorter), error);
    es_error_agree(sim->pe.comm, error);
    if (trace->file)
        end_draft(trace, draft, error);
    return es_error_agree(sim->pe.comm, error);
}
