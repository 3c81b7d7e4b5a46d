#include "power/steering.h"

#include "power/mailbox.h"

/* What rank 0 knows of a rank. */
typedef struct subject {
    es_work_totals judged; /* at the last decision */
    es_work_totals latest;
    bool fresh; /* `latest` is newer */
} subject;

struct es_steering {
    const es_power *power;
    es_mailbox *reports; /* of es_work_totals */
    es_mailbox *orders;  /* of a state */
    es_pstates pstates;
    uint32_t state;
    double next_report_s;
    /* On rank 0: */
    es_governed *governed;
    subject *subjects;
    uint32_t fresh;
};

static void note_no_headroom(const es_steering *self)
{
    const es_power *const power = self->power;
    for (uint32_t rank = 0; rank < power->ranks; rank++)
        if (self->governed[rank].state < self->governed[rank].top)
            return;
    es_note(power->notes,
            "the %s governor cannot act, as every rank starts at its top frequency; set "
            "power.frequency lower",
            power->governor->name);
}

es_steering *es_steering_open(es_power *power, const es_pstates *pstates, uint32_t state)
{
    const uint32_t known = power->rank == 0 ? power->ranks : 0;
    es_steering *const self = g_new(es_steering, 1);
    *self = (es_steering){
        .power = power,
        .reports = es_mailbox_open(power->comm, ES_TAG_REPORT, sizeof(es_work_totals)),
        .orders = es_mailbox_open(power->comm, ES_TAG_ORDER, sizeof(uint32_t)),
        .pstates = *pstates,
        .state = state,
        .next_report_s = power->settings->interval_s,
        .governed = g_new0(es_governed, known),
        .subjects = g_new0(subject, known),
    };
    const es_governed own = {.state = state, .top = pstates->count - 1};
    MPI_Gather(&own, sizeof own, MPI_BYTE, self->governed, sizeof own, MPI_BYTE, 0, power->comm);
    if (power->rank == 0 && power->governor->needs_headroom)
        note_no_headroom(self);
    return self;
}

static void decide(es_steering *self)
{
    const es_power *const power = self->power;
    const es_metric metric =
        power->optimistic ? (es_metric)power->settings->metric : ES_METRIC_UNBLOCKED;
    g_autofree uint32_t *before = g_new(uint32_t, power->ranks);
    for (uint32_t rank = 0; rank < power->ranks; rank++) {
        subject *const next = &self->subjects[rank];
        self->governed[rank].useful = es_useful_work(metric, &next->judged, &next->latest);
        before[rank] = self->governed[rank].state;
        next->judged = next->latest;
        next->fresh = false;
    }
    self->fresh = 0;

    es_govern(power->governor, metric, self->governed, power->ranks);
    for (uint32_t rank = 0; rank < power->ranks; rank++)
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
    if (self->fresh == self->power->ranks)
        decide(self);
    for (const uint32_t *state; (state = es_mailbox_poll(self->orders, NULL));)
        self->state = *state;
    return self->pstates.hz[self->state];
}

void es_steering_close(es_steering *self)
{
    es_mailbox_close(self->reports);
    es_mailbox_close(self->orders);
    g_free(self->governed);
    g_free(self->subjects);
    g_free(self);
}
