/* Messages for the user. Any rank may add one; rank 0 hands each out once. */
#ifndef ES_POWER_NOTES_H
#define ES_POWER_NOTES_H

#include "engine/error.h"

typedef struct es_notes es_notes;

es_notes *es_notes_new(void);
void es_notes_free(es_notes *notes);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_notes, es_notes_free)

/* A text that is there already is dropped. */
void es_note(es_notes *notes, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Collective. Moves every rank's unread notes to rank 0. */
void es_notes_gather(es_notes *notes, MPI_Comm comm);

/* The oldest unread note, or NULL. */
const char *es_notes_next(es_notes *notes);

#endif
