/* Fixed-size records between ranks, of which only the latest matters. Nothing here waits for
 * another rank, and at most one record is in flight to each, however long it is busy. */
#ifndef ES_POWER_MAILBOX_H
#define ES_POWER_MAILBOX_H

#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

typedef struct es_mailbox es_mailbox;

/* Every rank of `comm` opens it, with a tag that nothing else uses there. */
es_mailbox *es_mailbox_open(MPI_Comm comm, int tag, size_t size);

/* Copies the record, in place of any to that rank that has not left yet. */
void es_mailbox_post(es_mailbox *box, uint32_t rank, const void *record);

/* Sends what was held back, and returns a record that has arrived, or NULL. It lasts until the
 * next call. `sender` may be NULL. */
const void *es_mailbox_poll(es_mailbox *box, uint32_t *sender);

/* Collective. Discards what is in flight. */
void es_mailbox_close(es_mailbox *box);

#endif
