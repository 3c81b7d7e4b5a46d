/* Talking to the user. Results go to standard output, and everything else to standard error. */
#ifndef ES_DRIVER_CONSOLE_H
#define ES_DRIVER_CONSOLE_H

#include "engine/error.h"

/* Returns to the start of a terminal's line, and clears it. */
#define ES_CLEAR_LINE "\r\033[K"

/* What the user typed to start this program, less its folder. A model may have its own. */
const char *es_program(void);

/* One line on standard error, after the program's name. */
void es_say(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Says the error, and returns its exit status. */
int es_complain(const GError *error);

/* Fails if anything written to standard output was lost. */
bool es_flush_output(GError **error);

/* Whether standard error ends up on a terminal that can redraw a line. */
bool es_on_terminal(void);

#endif
