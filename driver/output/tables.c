#include "driver/output/tables.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "driver/console.h"
#include "driver/output/csv_row.h"
#include "driver/output/result_folder.h"
#include "driver/output/sorter.h"
#include "engine/model/outputs.h"
#include "engine/run/internal.h"

/* A file under a temporary name. */
typedef struct draft {
    char *path, *final;
    FILE *file;
    int failure; /* the first errno */
    uint64_t rows;
} draft;

struct es_tables {
    es_sim *sim;
    char *folder;      /* absolute, since a model may change the working directory */
    es_sorter *sorter; /* NULL if the model declares no table */
    draft *drafts;     /* on rank 0, while they are written */
    json_t *described;
};

static const es_table_spec *spec_at(const es_sim *sim, guint index)
{
    return &g_array_index(sim->setup.tables, es_table_spec, index);
}

/* The model's own, and those that its results will make. The array owns nothing. */
static GPtrArray *list_names(const es_sim *sim)
{
    static char levels[] = ES_LEVELS_TABLE;
    static char histograms[] = ES_HISTOGRAMS_TABLE;
    GPtrArray *const names = g_ptr_array_new();
    for (guint i = 0; i < sim->setup.tables->len; i++)
        g_ptr_array_add(names, spec_at(sim, i)->name);
    for (guint i = 0; i < sim->setup.results->len; i++) {
        const es_reduction reduction =
            g_array_index(sim->setup.results, es_result_spec, i).reduction;
        if (reduction >= ES_DISTRIBUTION)
            g_ptr_array_add(names, reduction == ES_LEVEL ? levels : histograms);
    }
    return names;
}

bool es_tables_check(const es_sim *sim, const char *out, bool overwrite, GError **error)
{
    g_autoptr(GPtrArray) names = list_names(sim);
    g_autofree char *folder = g_build_filename(out, ES_TABLES_FOLDER, NULL);
    if (names->len > 0 && !es_folder_is_writable(folder))
        return es_error(error, ES_ERROR_USAGE, "--out: cannot write to the folder %s: %s", folder,
                        g_strerror(errno));
    for (guint i = 0; i < names->len; i++) {
        g_autofree char *path = g_strdup_printf("%s/%s.csv", folder, (char *)names->pdata[i]);
        struct stat status;
        if (lstat(path, &status) == 0 && (!overwrite || S_ISDIR(status.st_mode)))
            return es_error(error, ES_ERROR_USAGE,
                            "--out: %s exists already; name another folder%s", path,
                            overwrite ? "" : ", or add --overwrite");
    }
    return true;
}

void es_tables_note_unwritten(const es_sim *sim)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (guint i = 0; i < sim->setup.tables->len; i++)
        g_string_append_printf(names, "%s%s", i ? ", " : "", spec_at(sim, i)->name);
    if (names->len > 0)
        es_say("note: without --out, the model's tables are not kept: %s", names->str);
}

static void take_row(void *tables, uint32_t table, double time, uint64_t lp, const void *line,
                     uint32_t size)
{
    es_tables *const self = tables;
    if (es_sorter_failure(self->sorter))
        return;
    const es_sorted_row row = {
        .time = time, .lp = lp, .number = ++self->sim->pe.rows_taken, .type = table, .size = size};
    es_sorter_add(self->sorter, &row, line);
    if (es_sorter_failure(self->sorter))
        es_say("the tables are lost (%s); the run goes on, and will print its summary",
               g_strerror(es_sorter_failure(self->sorter)));
}

static json_t *header_of(const es_table_spec *spec)
{
    json_t *const header = json_array();
    for (char **column = spec->columns; *column; column++)
        json_array_append_new(header, json_string(*column));
    return header;
}

es_tables *es_tables_open(es_sim *sim, const char *out, GError **error)
{
    es_pe *const pe = &sim->pe;
    g_autofree char *whole = g_canonicalize_filename(out, NULL);
    es_tables *const self = g_new(es_tables, 1);
    *self = (es_tables){.sim = sim,
                        .folder = g_build_filename(whole, ES_TABLES_FOLDER, NULL),
                        .described = json_object()};
    for (guint i = 0; i < sim->setup.tables->len; i++)
        json_object_set_new(self->described, spec_at(sim, i)->name,
                            json_pack("{sn so}", "rows", "columns", header_of(spec_at(sim, i))));
    if (sim->setup.tables->len > 0)
        self->sorter = es_sorter_open("--out", whole, pe->rank == 0, pe->memory.limit, error);
    if (!es_error_agree(pe->comm, error)) {
        es_tables_close(self);
        return NULL;
    }
    pe->rows = (es_row_sink){.self = self, .take = take_row};
    return self;
}

es_sorter *es_tables_sorter(const es_tables *tables)
{
    return tables ? tables->sorter : NULL;
}

json_t *es_tables_describe(const es_tables *tables)
{
    return json_deep_copy(tables->described);
}

void es_tables_close(es_tables *tables)
{
    tables->sim->pe.rows = (es_row_sink){0};
    g_clear_pointer(&tables->sorter, es_sorter_free);
    json_decref(tables->described);
    g_free(tables->folder);
    g_free(tables);
}

/* ---- Writing ---- */

static void write_line(draft *to, const void *line, size_t size)
{
    if (!to->failure && (fwrite(line, 1, size, to->file) != size || fputc('\n', to->file) == EOF))
        to->failure = errno;
    to->rows++;
}

static void write_cells(draft *to, const json_t *cells)
{
    g_autoptr(GString) text = g_string_new(NULL);
    const es_csv_row row = {.text = text};
    for (size_t i = 0; i < json_array_size(cells); i++) {
        const json_t *const cell = json_array_get(cells, i);
        if (json_is_string(cell))
            es_csv_row_text(row, "", json_string_value(cell));
        else
            es_csv_row_time(row, "", json_number_value(cell));
    }
    write_line(to, text->str, text->len - 1);
}

static draft open_draft(const es_tables *self, const char *name, const json_t *header)
{
    draft made = {.final = g_strdup_printf("%s/%s.csv", self->folder, name),
                  .path = g_strdup_printf("%s/.%s.part-XXXXXX", self->folder, name)};
    const int descriptor = g_mkdir_with_parents(self->folder, 0777) == 0
                               ? g_mkstemp_full(made.path, O_WRONLY | O_CLOEXEC, 0666)
                               : -1;
    made.file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    made.failure = made.file ? 0 : errno;
    write_cells(&made, header);
    made.rows = 0;
    return made;
}

/* A network file system may report a full disk only at the end. */
static void end_draft(es_tables *self, draft *done, const char *name, json_t *header,
                      GError **error)
{
    if (!done->failure &&
        (fflush(done->file) != 0 || (fsync(fileno(done->file)) != 0 && errno != EINVAL)))
        done->failure = errno;
    if (done->file && fclose(done->file) != 0 && !done->failure)
        done->failure = errno;
    if (!done->failure && rename(done->path, done->final) != 0)
        done->failure = errno;
    if (done->failure && done->file)
        unlink(done->path);
    if (done->failure && !*error)
        es_error(error, ES_ERROR_FAILED, "cannot write %s: %s", done->final,
                 g_strerror(done->failure));
    if (!done->failure)
        json_object_set_new(
            self->described, name,
            json_pack("{sI sO}", "rows", (json_int_t)done->rows, "columns", header));
    g_free(done->path);
    g_free(done->final);
}

/* A run that ends early has committed more on some ranks than on others. That part is left out. */
static void write_row(void *tables, const es_sorted_row *row)
{
    const es_tables *const self = tables;
    const es_outcome *const outcome = &self->sim->outcome;
    if (outcome->status == ES_COMPLETED || row->time < outcome->totals.committed_time ||
        (outcome->finished && isinf(row->time)))
        write_line(&self->drafts[row->type], row->payload, row->size);
}

static void write_declared(es_tables *self, GError **error)
{
    const es_sim *const sim = self->sim;
    const guint count = sim->pe.rank == 0 ? sim->setup.tables->len : 0;
    g_autofree draft *drafts = g_new(draft, count);
    self->drafts = drafts;
    for (guint i = 0; i < count; i++) {
        json_auto_t *header = header_of(spec_at(sim, i));
        drafts[i] = open_draft(self, spec_at(sim, i)->name, header);
    }
    es_sorter_merge(self->sorter, sim->pe.comm, write_row, self);
    int failure = es_sorter_failure(self->sorter);
    MPI_Allreduce(MPI_IN_PLACE, &failure, 1, MPI_INT, MPI_MAX, sim->pe.comm);
    for (guint i = 0; i < count; i++) {
        json_auto_t *header = header_of(spec_at(sim, i));
        drafts[i].failure = drafts[i].failure ? drafts[i].failure : failure;
        end_draft(self, &drafts[i], spec_at(sim, i)->name, header, error);
    }
    self->drafts = NULL;
}

bool es_tables_write(es_tables *tables, GError **error)
{
    const es_sim *const sim = tables->sim;
    if (tables->sorter)
        write_declared(tables, error);
    json_t *const made = sim->pe.rank == 0 ? sim->outcome.tables : NULL;
    for (void *at = json_object_iter(made); at; at = json_object_iter_next(made, at)) {
        const json_t *const rows = json_object_iter_value(at);
        draft file = open_draft(tables, json_object_iter_key(at), json_array_get(rows, 0));
        for (size_t i = 1; i < json_array_size(rows); i++)
            write_cells(&file, json_array_get(rows, i));
        end_draft(tables, &file, json_object_iter_key(at), json_array_get(rows, 0), error);
    }
    return es_error_agree(sim->pe.comm, error);
}
