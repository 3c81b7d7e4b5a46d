/* Ranks are governed in districts, each by its first rank, so that none has more to do as the job
 * grows. A governor pairs ranks within a district, and judges them against the mean of all. */
#include "power/steering.h"

#include <math.h>

#include "power/average.h"
#include "power/mailbox.h"

enum {
    DISTRICT = 64 /* ranks */
};

/* What the first rank of a district knows of a member. */
typedef struct subject {
    es_work_totals judged; /* at the last decision */
    es_work_totals latest;
    bool fresh; /* `latest` is newer */
} subject;

struct es_steering {
    const es_power *power;
    MPI_Comm comm; /* of the district */
    uint32_t members;
    es_mailbox *reports; /* of es_work_totals */
    es_mailbox *orders;  /* of a state */
    es_pstates pstates;
    uint32_t state;
    double next_report_s;
    /* On its first rank: */
    es_average *average; /* of useful work */
    es_governed *governed;
    subject *subjects;
    uint32_t fresh;
};

/* Collective. */
static void note_no_headroom(const es_power *power, const es_governed *own)
{
    int32_t headroom = own->state < own->top;
    MPI_Allreduce(MPI_IN_PLACE, &headroom, 1, MPI_INT32_T, MPI_MAX, power->comm);
    if (!headroom && power->rank == 0)
        es_note(power->notes,
                "the %s governor cannot act, as every rank starts at its top frequency; set "
                "power.frequency lower",
                power->governor->name);
}

es_steering *es_steering_open(es_power *power, const es_pstates *pstates, uint32_t state)
{
    const bool first = power->rank % DISTRICT == 0;
    MPI_Comm district = MPI_COMM_NULL;
    MPI_Comm firsts = MPI_COMM_NULL;
    MPI_Comm_split(power->comm, (int)(power->rank / DISTRICT), 0, &district);
    MPI_Comm_split(power->comm, first ? 0 : MPI_UNDEFINED, 0, &firsts);
    const uint32_t members = first ? MIN(power->ranks - power->rank, (uint32_t)DISTRICT) : 0;
    es_steering *const self = g_new(es_steering, 1);
    *self = (es_steering){
        .power = power,
        .comm = district,
        .members = members,
        .reports = es_mailbox_open(district, ES_TAG_REPORT, sizeof(es_work_totals)),
        .orders = es_mailbox_open(district, ES_TAG_ORDER, sizeof(uint32_t)),
        .pstates = *pstates,
        .state = state,
        .next_report_s = power->settings->interval_s,
        .average = first ? es_average_open(firsts) : NULL,
        .governed = g_new0(es_governed, members),
        .subjects = g_new0(subject, members),
    };
    const es_governed own = {.state = state, .top = pstates->count - 1};
    MPI_Gather(&own, sizeof own, MPI_BYTE, self->governed, sizeof own, MPI_BYTE, 0, district);
    if (power->governor->needs_headroom)
        note_no_headroom(power, &own);
    return self;
}

static void decide(es_steering *self)
{
    const es_power *const power = self->power;
    const es_metric metric =
        power->optimistic ? (es_metric)power->settings->metric : ES_METRIC_UNBLOCKED;
    uint32_t before[DISTRICT];
    double sum = 0;
    for (uint32_t rank = 0; rank < self->members; rank++) {
        subject *const next = &self->subjects[rank];
        self->governed[rank].useful = es_useful_work(metric, &next->judged, &next->latest);
        sum += self->governed[rank].useful;
        before[rank] = self->governed[rank].state;
        next->judged = next->latest;
        next->fresh = false;
    }
    self->fresh = 0;

    es_average_give(self->average, sum, self->members);
    const double mean = es_average_poll(self->average);
    if (isnan(mean))
        return;
    es_govern(power->governor, metric, mean, self->governed, self->members);
    for (uint32_t rank = 0; rank < self->members; rank++)
        if (self->governed[rank].state != before[rank])
            es_mailbox_post(self->orders, rank, &self->governed[rank].state);
}

/* Every rank polls both boxes, because polling is also what sends a record that was held back. */
double es_steering_tick(es_steering *self, const es_sample *sample)
{
    if (sample->wall_s >= self->next_report_s) {
        const double interval_s = self->power->settings->interval_s;
        const es_work_totals usage = es_work_totals_of(sample);
        es_mailbox_post(self->reports, 0, &usage);
        self->next_report_s = sample->wall_s + interval_s;
    }
    uint32_t rank = 0;
    for (const es_work_totals *usage; (usage = es_mailbox_poll(self->reports, &rank));) {
        self->fresh += !self->subjects[rank].fresh;
        self->subjects[rank].fresh = true;
        self->subjects[rank].latest = *usage;
    }
    if (self->average && self->fresh == self->members)
        decide(self);
    else if (self->average && self->power->ranks > DISTRICT)
        es_average_poll(self->average);
    for (const uint32_t *state; (state = es_mailbox_poll(self->orders, NULL));)
        self->state = *state;
    return self->pstates.hz[self->state];
}

void es_steering_close(es_steering *self)
{
    es_mailbox_close(self->reports);
    es_mailbox_close(self->orders);
    g_clear_pointer(&self->average, es_average_close);
    MPI_Comm_free(&self->comm);
    g_free(self->governed);
    g_free(self->subjects);
    g_free(self);
}
