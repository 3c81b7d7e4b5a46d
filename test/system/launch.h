/* Starting real ranks from a Check test. Whatever goes wrong here fails the test, and a failed
 * test takes its job with it.
 *
 *     g_autoptr(job) run = job_run((job_spec){.ranks = 2}, "run --json --protocol=%s", name);
 *     assert_status(run, 0);
 *     ck_assert_uint_gt(job_count(run, "rollbacks_primary"), 0); */
#ifndef TEST_LAUNCH_H
#define TEST_LAUNCH_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "test/suite.h"

/* Strings of words are split as a shell would split them, but nothing is expanded. */
typedef struct job_spec {
    uint32_t ranks;      /* 0 starts the program without mpirun */
    const char *program; /* relative to BUILD_DIR, or absolute; "ergosim" by default */
    const char *env;     /* "NAME=value ...", for the ranks and not for mpirun */
    const char *wrapper; /* a command that each rank starts under */
    const char *mpirun;  /* more arguments for mpirun */
    double timeout_s;    /* 120 by default */
    /* mpirun waits this long before it passes a signal on or ends a failed job, and as long again
     * before it kills the ranks. Its own default is 1; here it is 0, which is much quicker. */
    uint32_t grace_s;
} job_spec;

/* A wrapper that holds even root to the files' permissions. */
const char *as_user(void);

typedef struct job {
    int status;      /* 128 + N after signal N. These four are set once it has finished. */
    char *out, *err; /* standard output and error */
    json_t *summary; /* `out` as JSON, or NULL if it is anything else */
    char *command;
    struct job_process *process;
} job;

job *job_run(job_spec spec, const char *arguments, ...) G_GNUC_PRINTF(2, 3);
void job_free(job *self);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(job, job_free)

/* job_run in steps, to act part-way. job_finish checks that no signalled job leaves a rank. */
job *job_start(job_spec spec, const char *arguments, ...) G_GNUC_PRINTF(2, 3);
void job_await(job *self, bool (*ready)(const void *data), const void *data);
void job_await_lines(job *self, const char *path, uint32_t lines); /* until the file has so many */
void job_signal(job *self, int signal);                            /* to mpirun, if there is one */
void job_signal_rank(job *self, uint32_t rank, int signal);
void job_finish(job *self);

#define assert_status(run, expected)                                                               \
    ck_assert_msg((run)->status == (expected), "exit status %d from %.1000s\n%.2000s",             \
                  (run)->status, (run)->command, (run)->err)

/* A field of the summary, which must be there: "digest", "phase_s.wait", "frequency_mhz.0". */
json_t *job_field(const job *self, const char *path);
const char *job_text(const job *self, const char *path);
double job_number(const job *self, const char *path);
uint64_t job_count(const job *self, const char *path);

uint32_t occurrences(const char *text, const char *part);

#endif
