/* Rows travel up a tree to rank 0, so that it hears from a few ranks only. */
#include "driver/output/timeline.h"

#include "driver/output/csv_row.h"
#include "engine/host/platform.h"
#include "engine/net/layout.h"

enum {
    TAG_ROWS,
    TAG_LAST_ROWS,
    FANOUT = 16 /* each level delays a row by one gap */
};

struct es_timeline {
    MPI_Comm comm; /* its own, so that rows cannot meet events */
    uint32_t rank, ranks;
    es_tree tree;
    es_power *power;
    es_result_folder *folder;
    double due_s;
    GString *rows;      /* not yet sent or written */
    GString *in_flight; /* MPI's until `request` completes */
    MPI_Request request;
    uint32_t children_done; /* how many have sent their last rows */
};

/* RAPL needs 50 ms to give a steady power, and rank 0 is spared more than 1,000 rows a second.
 * Where messages are slow, a rank spends at most a thousandth of its time on receiving rows.
 * Later the gap is a share of the time so far, so rows grow only with the logarithm of that. */
double es_timeline_next_s(double wall_s, uint32_t ranks)
{
    const double least_gap_s = MAX(MAX(0.05, ranks / 1000.0),
                                   1000.0 * MIN(ranks, FANOUT) * es_platform_stated_message_s());
    return wall_s + MAX(least_gap_s, wall_s / 200);
}

static void add_row(const es_timeline *self, bool header, const es_sample *sample,
                    es_power_reading power)
{
    const es_csv_row row = {.text = self->rows, .header = header};
    es_csv_row_count(row, "rank", self->rank);
    es_csv_row_sample(row, sample);
    es_csv_row_real(row, "memory_mb", (double)sample->memory_bytes / ES_MEGABYTE);
    es_csv_row_real(row, "frequency_mhz", power.frequency_mhz);
    es_csv_row_real(row, "power_w", power.power_w);
    es_csv_row_real(row, "energy_j", power.energy_j);
    es_csv_row_text(row, "energy_source", power.source ? power.source : "");
    es_csv_row_real(row, "temperature_c", power.temperature_c);
    es_csv_row_real(row, "measured_frequency_mhz", power.measured_mhz);
    es_csv_row_end(row);
}

static void receive(es_timeline *self, const MPI_Status *status)
{
    int size = 0;
    MPI_Get_count(status, MPI_CHAR, &size);
    const size_t start = self->rows->len;
    g_string_set_size(self->rows, start + (size_t)size);
    MPI_Recv(self->rows->str + start, size, MPI_CHAR, status->MPI_SOURCE, status->MPI_TAG,
             self->comm, MPI_STATUS_IGNORE);
    self->children_done += status->MPI_TAG == TAG_LAST_ROWS;
}

static void write_rows(const es_timeline *self)
{
    es_result_folder_append(self->folder, self->rows->str, self->rows->len);
    g_string_truncate(self->rows, 0);
}

static void collect(es_timeline *self)
{
    for (int arrived = self->tree.child_count > 0; arrived;) {
        MPI_Status status;
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, self->comm, &arrived, &status);
        if (arrived)
            receive(self, &status);
    }
}

/* While the last message is still under way, rows gather for the next. */
static void send_rows(es_timeline *self)
{
    int free = 0;
    MPI_Test(&self->request, &free, MPI_STATUS_IGNORE);
    if (!free)
        return;
    g_string_assign(self->in_flight, self->rows->str);
    g_string_truncate(self->rows, 0);
    MPI_Isend(self->in_flight->str, (int)self->in_flight->len, MPI_CHAR, (int)self->tree.parent,
              TAG_ROWS, self->comm, &self->request);
}

static void take_sample(void *timeline, const es_sample *sample)
{
    const es_timeline *const self = timeline;
    add_row(self, false, sample, es_power_read(self->power, sample));
}

static void tick(void *timeline, const es_sample *sample)
{
    es_timeline *const self = timeline;
    if (sample->wall_s < self->due_s)
        return;
    self->due_s = es_timeline_next_s(sample->wall_s, self->ranks);
    take_sample(self, sample);
    collect(self);
    if (self->rank == 0)
        write_rows(self);
    else
        send_rows(self);
}

es_timeline *es_timeline_open(MPI_Comm comm, es_power *power, es_result_folder *folder)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    es_timeline *const self = g_new(es_timeline, 1);
    *self = (es_timeline){
        .rank = (uint32_t)rank,
        .ranks = (uint32_t)ranks,
        .power = power,
        .folder = folder,
        .due_s = es_timeline_next_s(0, (uint32_t)ranks),
        .rows = g_string_new(NULL),
        .in_flight = g_string_new(NULL),
        .request = MPI_REQUEST_NULL,
    };
    MPI_Comm_dup(comm, &self->comm);
    es_layout layout = es_layout_survey(self->comm);
    self->tree = es_tree_of(&layout, FANOUT);
    es_layout_clear(&layout);
    if (rank == 0) {
        add_row(self, true, &(es_sample){0}, (es_power_reading){0});
        write_rows(self);
    }
    return self;
}

es_observer es_timeline_observer(es_timeline *timeline)
{
    return (es_observer){.self = timeline, .tick = tick, .end = take_sample};
}

void es_timeline_close(es_timeline *timeline)
{
    while (timeline->children_done < timeline->tree.child_count) {
        MPI_Status status;
        MPI_Probe(MPI_ANY_SOURCE, MPI_ANY_TAG, timeline->comm, &status);
        receive(timeline, &status);
    }
    if (timeline->rank == 0) {
        write_rows(timeline);
    } else {
        MPI_Wait(&timeline->request, MPI_STATUS_IGNORE);
        MPI_Send(timeline->rows->str, (int)timeline->rows->len, MPI_CHAR,
                 (int)timeline->tree.parent, TAG_LAST_ROWS, timeline->comm);
    }
    es_tree_clear(&timeline->tree);
    MPI_Comm_free(&timeline->comm);
    g_string_free(timeline->rows, TRUE);
    g_string_free(timeline->in_flight, TRUE);
    g_free(timeline);
}
