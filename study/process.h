/* Running another program without a shell, until it ends, its time is up, or we are interrupted. */
#ifndef ES_STUDY_PROCESS_H
#define ES_STUDY_PROCESS_H

#include <signal.h>

#include "engine/error.h"

typedef struct es_process {
    char **words;
    char **environment;    /* NULL for our own */
    const char *directory; /* NULL for our own */
    const char *log;       /* a file for its output and errors, or NULL to keep none */
    double timeout_s;      /* 0 for none */
    void (*tick)(void *self, double elapsed_s); /* about once a second; may be NULL */
    void *self;
} es_process;

typedef struct es_ending {
    int status;       /* its exit status, or -1 if it has none */
    bool interrupted; /* by a signal to us */
    bool timed_out;
    double elapsed_s;
    char *cause; /* in words: "exit status 3" */
    /* Valid UTF-8; of a long one, the start and the end. Without a log, the errors come first. */
    char *output;
} es_ending;

/* Fails only if the log cannot be made. A program that cannot be started has an ending too. */
es_ending *es_process_run(const es_process *process, GError **error);
void es_ending_free(es_ending *ending);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(es_ending, es_ending_free)

/* A new string of one line, from its output: what Ergosim said last, or NULL. */
char *es_ending_complaint(const es_ending *ending);

/* A new string of one line: that, or else the cause and how the output begins. */
char *es_ending_message(const es_ending *ending);

/* Keeps SIGINT, SIGTERM and SIGHUP for es_process_run to find, so that none is lost between two
 * processes. Releasing discards those that are left. */
sigset_t es_signals_hold(void);
void es_signals_release(const sigset_t *previous);

#endif
