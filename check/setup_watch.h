/* Catching a model's `setup` as it crashes or exits. It runs between calls to MPI, so it cannot
 * have a process of its own, as the passes do. */
#ifndef ES_CHECK_SETUP_WATCH_H
#define ES_CHECK_SETUP_WATCH_H

/* Stands for "crashed (Aborted)" or "called exit(3)". No model's name can hold it. */
#define ES_HOW_IT_DIED "@HOW@"

/* Until es_setup_unwatch, a crash or a call of exit writes `last_words`, which hold ES_HOW_IT_DIED
 * once, to the descriptor `file`, and ends the process with `status`. */
void es_setup_watch(const char *last_words, int file, int status);
void es_setup_unwatch(void);

#endif
