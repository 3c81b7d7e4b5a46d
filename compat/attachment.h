/* What only some events must keep until they commit or are undone: held output, snapshots of the
 * state, and the half-used pair of normal draws. It comes from the engine's pool. */
#ifndef ES_ROSS_ATTACHMENT_H
#define ES_ROSS_ATTACHMENT_H

#include "compat/globals.h"

/* No reverse handler can bring back a stream's pair, so an undone event does that itself. */
void es_ross_keep_pair(tw_rng_stream *stream);

/* Each frees the undo data's attachments: after printing its output, or after restoring its pairs.
 */
void es_ross_attachments_commit(es_ross_undo *undo);
void es_ross_attachments_undo(es_ross_undo *undo);

#endif
