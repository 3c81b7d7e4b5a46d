#include "power/average.h"

#include <glib.h>
#include <math.h>
#include <stdbool.h>

#include "power/mailbox.h"

enum {
    FANOUT = 16, /* the ranks are numbered as in a heap */
    TAG_PART = 0,
    TAG_MEAN
};

typedef struct part {
    double sum, count;
} part;

struct es_average {
    MPI_Comm comm;
    uint32_t rank, children;
    es_mailbox *up, *down;
    part parts[FANOUT + 1]; /* the children's, and then its own; a count of 0 until it is known */
    bool given;             /* its own is new */
    double mean;
};

es_average *es_average_open(MPI_Comm comm)
{
    int rank = 0;
    int ranks = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    es_average *const self = g_new(es_average, 1);
    *self = (es_average){.comm = comm,
                         .rank = (uint32_t)rank,
                         .children = (uint32_t)CLAMP(ranks - 1 - (int64_t)rank * FANOUT, 0, FANOUT),
                         .up = es_mailbox_open(comm, TAG_PART, sizeof(part)),
                         .down = es_mailbox_open(comm, TAG_MEAN, sizeof(double)),
                         .mean = NAN};
    return self;
}

void es_average_close(es_average *self)
{
    es_mailbox_close(self->up);
    es_mailbox_close(self->down);
    MPI_Comm_free(&self->comm);
    g_free(self);
}

void es_average_give(es_average *self, double sum, double count)
{
    self->parts[self->children] = (part){.sum = sum, .count = count};
    self->given = true;
}

static void pass_down(es_average *self, double mean)
{
    self->mean = mean;
    for (uint32_t child = 0; child < self->children; child++)
        es_mailbox_post(self->down, self->rank * FANOUT + 1 + child, &mean);
}

static void pass_up(es_average *self)
{
    part all = {0};
    for (uint32_t i = 0; i <= self->children; i++) {
        if (self->parts[i].count == 0)
            return;
        all.sum += self->parts[i].sum;
        all.count += self->parts[i].count;
    }
    self->given = false;
    if (self->rank == 0)
        pass_down(self, all.sum / all.count);
    else
        es_mailbox_post(self->up, (self->rank - 1) / FANOUT, &all);
}

double es_average_poll(es_average *self)
{
    uint32_t sender = 0;
    for (const part *heard; (heard = es_mailbox_poll(self->up, &sender));)
        self->parts[(sender - 1) % FANOUT] = *heard;
    if (self->given)
        pass_up(self);
    for (const double *mean; (mean = es_mailbox_poll(self->down, NULL));)
        pass_down(self, *mean);
    return self->mean;
}
