#include "power/control.h"

#include <math.h>

#include "power/mailbox.h"
#include "power/policy/cap.h"

struct es_control {
    es_power *power;
    es_mailbox *reports; /* of es_rank_report */
    es_mailbox *orders;  /* of a frequency for each thread */
    es_rank_report *report;
    double next_report_s;
    double *hz; /* each thread's setting */
    es_leader *leader;
};

static size_t report_size(const es_power *power)
{
    return sizeof(es_rank_report) + power->host.threads * sizeof(double);
}

/* Collective over the node. */
static void share_frequencies(const es_control *self)
{
    const es_power *const power = self->power;
    const es_host *const host = &power->host;
    const int threads = (int)host->threads;
    MPI_Scatter(self->leader ? es_leader_frequencies(self->leader, 0) : NULL, threads, MPI_DOUBLE,
                self->hz, threads, MPI_DOUBLE, 0, host->comm);
    for (uint32_t thread = 0; thread < host->threads; thread++)
        power->ledger.cores[thread].hz = self->hz[thread];
}

es_control *es_control_open(es_power *power, double wish_hz, GError **error)
{
    const es_host *const host = &power->host;
    es_control *const self = g_new(es_control, 1);
    *self = (es_control){
        .power = power,
        .reports = es_mailbox_open(host->comm, ES_TAG_REPORT, report_size(power)),
        .orders = es_mailbox_open(host->comm, ES_TAG_ORDER, host->threads * sizeof(double)),
        .report = g_malloc0(report_size(power)),
        .hz = g_new0(double, host->threads),
        .next_report_s = power->settings->cap_w > 0 ? ES_CAP_PERIOD_S : INFINITY,
    };
    self->report->wish_hz = wish_hz;

    g_autofree double *wishes = g_new(double, host->ranks);
    MPI_Gather(&wish_hz, 1, MPI_DOUBLE, wishes, 1, MPI_DOUBLE, 0, host->comm);
    if (host->leader)
        self->leader = es_leader_open(power, wishes, error);
    if (power->driver)
        share_frequencies(self);
    return self;
}

static void apply_frequencies(const es_control *self)
{
    const es_power *const power = self->power;
    if (!power->driver || !power->driver->set_core)
        return;
    for (uint32_t thread = 0; thread < power->host.threads; thread++)
        power->driver->set_core(power->sim, &power->profile, thread, self->hz[thread]);
}

void es_control_begin(es_control *self)
{
    apply_frequencies(self);
}

void es_control_set_all(es_control *self, double hz)
{
    if (self->leader)
        es_leader_grant_all(self->leader, hz);
    share_frequencies(self);
    apply_frequencies(self);
}

static void send_report(es_control *self, const es_sample *sample, double wish_hz)
{
    es_ledger *const ledger = &self->power->ledger;
    es_ledger_update(ledger, sample);
    self->report->wish_hz = wish_hz;
    self->report->usage = es_work_totals_of(sample);
    self->report->cores_j = ledger->energy_j;
    for (uint32_t thread = 0; thread < ledger->count; thread++)
        self->report->waiting_s[thread] = sample->threads[thread].waiting_s;
    es_mailbox_post(self->reports, 0, self->report);
}

static void lead(es_control *self, double wall_s)
{
    if (!es_leader_tick(self->leader, wall_s))
        return;
    for (uint32_t rank = 0; rank < self->power->host.ranks; rank++)
        if (es_leader_take_change(self->leader, rank))
            es_mailbox_post(self->orders, rank, es_leader_frequencies(self->leader, rank));
}

void es_control_tick(es_control *self, const es_sample *sample, double wish_hz)
{
    es_power *const power = self->power;
    if (sample->wall_s >= self->next_report_s) {
        /* All ranks report at the same moments, just before the leader looks. */
        self->next_report_s =
            (floor(sample->wall_s / ES_CAP_PERIOD_S + 1e-9) + 1) * ES_CAP_PERIOD_S;
        send_report(self, sample, wish_hz);
    } else if (power->settings->cap_w == 0 && wish_hz != self->report->wish_hz) {
        send_report(self, sample, wish_hz);
    }

    uint32_t rank = 0;
    for (const es_rank_report *report; (report = es_mailbox_poll(self->reports, &rank));)
        es_leader_hear(self->leader, rank, report);
    if (self->leader)
        lead(self, sample->wall_s);

    for (const double *hz; (hz = es_mailbox_poll(self->orders, NULL));) {
        es_ledger_update(&power->ledger, sample);
        for (uint32_t thread = 0; thread < power->host.threads; thread++)
            if (hz[thread] != self->hz[thread])
                power->ledger.cores[thread].hz = self->hz[thread] = hz[thread];
        apply_frequencies(self);
    }
}

double es_control_setting(const es_control *self, uint32_t thread)
{
    return self->hz[thread];
}

es_leader *es_control_leader(const es_control *self)
{
    return self->leader;
}

void es_control_close(es_control *self)
{
    es_mailbox_close(self->reports);
    es_mailbox_close(self->orders);
    if (self->leader)
        es_leader_close(self->leader);
    g_free(self->report);
    g_free(self->hz);
    g_free(self);
}
