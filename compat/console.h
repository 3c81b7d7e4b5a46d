/* Messages, and the ways in which a ROSS program ends early. Its functions return no errors. */
#ifndef ES_ROSS_CONSOLE_H
#define ES_ROSS_CONSOLE_H

#include "compat/globals.h"

/* Ends every rank with status 1, on this rank's word alone. */
G_GNUC_NORETURN void es_ross_abort(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* In a forward handler this returns, and fails the run unless the event is undone. Elsewhere it
 * aborts. */
void es_ross_fail(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Collective. Ends the program in good order. */
G_GNUC_NORETURN void es_ross_exit(int status);

/* Collective. If any rank holds an error, says it once and exits with its code. */
void es_ross_exit_on_error(GError **error);

/* Collective. Sets the error unless the value is one number on all ranks. */
bool es_ross_check_agreement(const char *name, double value, GError **error);

/* Aborts unless the program is at this stage. `when` ends the sentence "FUNCTION must ...". */
void es_ross_require_stage(es_ross_stage stage, const char *function, const char *when);

#endif
