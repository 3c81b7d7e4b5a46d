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

/* While standard output is reserved for JSON, whatever a model prints goes to standard error. */
void es_reserve_output(bool reserved);
bool es_output_is_reserved(void);

/* Prints to the real standard output, even while that is reserved. */
bool es_print_result(const char *text, GError **error);

/* For a program that is about to end: keeps a model's destructors from adding to the JSON. */
void es_close_reserved_output(void);

/* Whether standard error ends up on a terminal that can redraw a line. */
bool es_on_terminal(void);

#endif
