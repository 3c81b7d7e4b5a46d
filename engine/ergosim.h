/* Ergosim's model interface: all that a model sees. doc/models.md is the guide to it.
 *
 * A model is a set of logical processes (LPs), numbered from 0, that exchange timestamped events.
 * A handler may depend only on its LP's state, its event, the model's parameters and the es_random
 * functions. In return the result is the same under every protocol, rank count and mapping.
 *
 * Fill the structs with designated initialisers. They grow only at the end, and zero always means
 * "not used". */
#ifndef ERGOSIM_H
#define ERGOSIM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A fused multiply-add would change a model's results with the processor. Our flags forbid it, and
 * this serves those who build without them. GCC never fuses in ISO C. */
#ifdef __FAST_MATH__
#pragma message("ergosim.h: -ffast-math lets a model's results differ from one build to the next")
#elif defined(ES_KEEP_FP_CONTRACT) || defined(__EDG__)
#elif defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif __GNUC__ >= 12 && defined(__FP_FAST_FMA) &&                                                  \
    (defined(__cplusplus) || !defined(__STRICT_ANSI__))
#pragma GCC optimize("fp-contract=off")
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define ES_API __attribute__((visibility("default")))
#define ES_PRINTF(string, first) __attribute__((format(printf, string, first)))

/* Names the layout of every struct below, so that a later engine can read this model's. */
#define ES_ABI 1

#define ES_MAX_PAYLOAD 1048576

/* ---- Options ---- */

typedef enum es_option_type {
    ES_INTEGER,   /* uint64_t */
    ES_REAL,      /* double */
    ES_FLAG,      /* bool */
    ES_CHOICE,    /* uint32_t, an index into `choices` */
    ES_TEXT,      /* const char * */
    ES_DURATION,  /* double, in seconds: "10us" */
    ES_FREQUENCY, /* double, in hertz: "2.2GHz" */
    ES_POWER,     /* double, in watts: "30W" */
    ES_SIZE,      /* uint64_t, in bytes: "512MB" */
    ES_FILE       /* es_file */
} es_option_type;

/* An input. Rank 0 reads it for all ranks, and the summary records its hash. */
typedef struct es_file {
    const char *path; /* as the user gave it; NULL if the option is not set */
    const char *text; /* `size` bytes and then a 0, until `setup` returns */
    size_t size;
} es_file;

/* One key of a configuration section. A table of them ends with {0}. */
typedef struct es_option {
    const char *key;
    es_option_type type;
    size_t offset;              /* of the value in the section's struct */
    const char *preset;         /* the default, as a user would type it */
    double min, max;            /* inclusive; a max of 0 is no upper limit */
    bool positive;              /* 0 is refused too */
    const char *word;           /* accepted in place of a number, and stored as 0: "auto" */
    const char *const *choices; /* ends with NULL */
    const char *help;
} es_option;

/* Starts an option that is named after its field, in C11 or C++20:
 * {ES_OPTION(params, count, ES_INTEGER), .preset = "10"} */
#define ES_OPTION(params, field, kind)                                                             \
    .key = #field, .type = (kind), .offset = offsetof(params, field)

/* ---- Logical processes ---- */

/* The LP whose handler is running. It is valid until that handler returns. */
typedef struct es_lp es_lp;

typedef struct es_event {
    double time;
    uint64_t sender;
    const void *payload; /* aligned to 8 bytes */
    size_t size;
    /* `undo_size` zeroed bytes, aligned to 16, which `event` may fill for `reverse` and `commit`.
     */
    void *undo;
} es_event;

/* Only `event` is required. State starts zeroed, and is aligned to 16 bytes. */
typedef struct es_lp_type {
    const char *name;
    size_t state_size;
    size_t undo_size;
    /* Runs once, at time 0. It may draw and send. */
    void (*init)(es_lp *lp, void *state);
    /* May draw and send. It may run speculatively, and more than once: do no I/O here. */
    void (*event)(es_lp *lp, void *state, const es_event *event);
    /* Puts the state back as `event` found it, which spares the engine from saving it. The engine
     * undoes draws and sends. */
    void (*reverse)(es_lp *lp, void *state, const es_event *event);
    /* Runs once for each event that can no longer be undone, in the LP's order. Do I/O here. */
    void (*commit)(es_lp *lp, const es_event *event);
    /* Runs once, after a completed run. It may record results. If the model has any, it also runs
     * after an interrupted one, for the results so far. */
    void (*finish)(es_lp *lp, const void *state);
    /* Stands for the final state in the digest. Needed if the state holds pointers. */
    uint64_t (*hash)(es_lp *lp, const void *state);
    /* The earliest time at which this LP can send over its link to `target`, if no event from
     * another LP runs on it before the time `input`, which may be infinite. It must allow for
     * the events that the LP has sent to itself. CMB sends fewer nulls with it. */
    double (*forecast)(es_lp *lp, const void *state, uint64_t target, double input);
} es_lp_type;

ES_API uint64_t es_id(const es_lp *lp);
ES_API uint64_t es_lp_count(const es_lp *lp);
/* In `finish`, this is the end time, or the time of the run's last event if none is left. */
ES_API double es_now(const es_lp *lp);
ES_API const void *es_params(const es_lp *lp);

/* Sends a copy of the payload, to arrive at now + delay. Towards another LP the delay must be at
 * least the lookahead. The digest covers every byte, so zero a struct's padding. Events at one
 * time run causes first, then by key, which es_send draws from the seed. */
ES_API void es_send(es_lp *lp, uint64_t target, double delay, const void *payload, size_t size);
ES_API void es_send_keyed(es_lp *lp, uint64_t target, double delay, uint64_t key,
                          const void *payload, size_t size);

/* As es_send, but it never overtakes what this LP has sent the target in this way before. If delays
 * vary, `latest` points to a double in the state, one for each target, which keeps the last arrival
 * time. Otherwise it may be NULL. */
ES_API void es_send_in_order(es_lp *lp, uint64_t target, double delay, double *latest,
                             const void *payload, size_t size);

/* Sends this LP an event that it can take back. Returns the timer's number, which is never 0. */
ES_API uint64_t es_set_timer(es_lp *lp, double delay, const void *payload, size_t size);
/* Does nothing for 0, or if the timer has run or was cancelled before. */
ES_API void es_cancel_timer(es_lp *lp, uint64_t timer);

/* Brings the end time forward to now plus the notice of es_allow_stop. The run then completes. */
ES_API void es_stop(es_lp *lp);

/* Fails the run, unless this event is rolled back. It returns: so should the handler. */
ES_API void es_fail(es_lp *lp, const char *format, ...) ES_PRINTF(2, 3);
/* Whether this handler has failed, by es_fail or by a call that the engine refused. */
ES_API bool es_failed(const es_lp *lp);

/* Zeroed memory for state that grows, aligned to 16 bytes. It belongs to this LP, and rolls back
 * with it. The LP's type needs `hash`, and cannot have `reverse`. */
ES_API void *es_alloc(es_lp *lp, size_t size);
ES_API void es_free(es_lp *lp, void *block);

/* Stands in for `seconds` of computing by sleeping: the time is stretched by an emulated frequency
 * and charged as active, so a few cores can play many. The summary says that this was done. */
ES_API void es_emulate_work(es_lp *lp, double seconds);

/* ---- Random numbers: one stream per LP ---- */

ES_API uint64_t es_random_bits(es_lp *lp);
ES_API double es_random_uniform(es_lp *lp);                 /* in (0, 1) */
ES_API uint64_t es_random_below(es_lp *lp, uint64_t bound); /* in [0, bound) */
ES_API double es_random_exponential(es_lp *lp, double mean);
ES_API double es_random_normal(es_lp *lp, double mean, double deviation);
ES_API double es_random_lognormal(es_lp *lp, double mu, double sigma);
ES_API double es_random_gamma(es_lp *lp, double shape, double scale);
ES_API double es_random_weibull(es_lp *lp, double shape, double scale);
ES_API double es_random_pareto(es_lp *lp, double shape, double scale);
ES_API uint64_t es_random_geometric(es_lp *lp, double chance); /* trials to the first success */
ES_API uint64_t es_random_binomial(es_lp *lp, uint64_t trials, double chance);
ES_API uint64_t es_random_poisson(es_lp *lp, double mean);

/* ---- Results and tables: from `init`, `event`, `commit` or `finish`. What an event records is
 * taken back with it, and sums are exact, so the order of LPs cannot matter. ---- */

typedef enum es_reduction {
    ES_SUM,
    ES_MIN,
    ES_MAX,
    ES_MEAN,
    /* The mean, a histogram, and NAME_count, _variance, _min, _max, _p50, _p90, _p95 and _p99. */
    ES_DISTRIBUTION,
    /* An LP holds each value until its next, and starts at 0. The result is the time-weighted mean
     * of the sum over the LPs, and the table `levels` has that sum over time. */
    ES_LEVEL
} es_reduction;

/* Results leave out the time before run.warmup, except for what `finish` records. */
ES_API void es_record(es_lp *lp, const char *name, double value);
/* For an ES_MEAN result: `count` observations that add up to `total`. */
ES_API void es_record_many(es_lp *lp, const char *name, double total, double count);

/* Adds a line of CSV, without its newline. Rows are ordered by time, then by LP, then as written.
 */
ES_API void es_write_row(es_lp *lp, const char *table, const char *format, ...) ES_PRINTF(3, 4);

/* ---- Models ---- */

typedef struct es_setup es_setup;

typedef struct es_model {
    uint32_t abi;     /* ES_ABI */
    const char *name; /* also the name of its configuration section */
    const char *help;
    const es_option *options;
    size_t params_size; /* of the struct that the options fill */
    /* Describes the model through the functions below, alike on every rank. It may store derived
     * values in `params`, which are read-only afterwards. */
    void (*setup)(es_setup *setup, void *params);
} es_model;

/* Adds `count` LPs of a type, which is copied. Returns the id of the first. */
ES_API uint64_t es_add_lps(es_setup *setup, const es_lp_type *type, uint64_t count);
ES_API void es_add_result(es_setup *setup, const char *name, es_reduction reduction);
/* Declares tables/NAME.csv. `columns` is its header: "node,time". If the first column is "time", a
 * run's report draws the others over it. */
ES_API void es_add_table(es_setup *setup, const char *name, const char *columns);
/* The least delay between two different LPs; 0 unless set. Conservative protocols need it. */
ES_API void es_set_lookahead(es_setup *setup, double lookahead);
/* Declares a one-way link, with a lookahead of its own. A model with links may send to other LPs
 * only over them, and needs no es_set_lookahead. */
ES_API void es_add_link(es_setup *setup, uint64_t from, uint64_t to, double lookahead);
/* For a model too large for each rank to hear of every link: `add_links` calls es_add_link for
 * those that leave LP `id`. A rank asks only about its own LPs, after `setup` has returned. */
ES_API void es_set_links(es_setup *setup,
                         void (*add_links)(es_setup *setup, const void *params, uint64_t id));
/* Declares that LPs send to one another only at multiples of `period`, a whole number: the rising
 * edges. */
ES_API void es_set_clock(es_setup *setup, double period);
ES_API void es_set_mapping(es_setup *setup,
                           uint32_t (*rank_of)(const void *params, uint64_t id, uint32_t ranks));
/* The end time for a user who gives none, in place of 1000. It may be infinite. */
ES_API void es_set_end(es_setup *setup, double end);
/* Allows es_stop. Conservative protocols keep all ranks within `notice` of one another, so give as
 * much as you can. With 0, the run ends after the other events at the same time. */
ES_API void es_allow_stop(es_setup *setup, double notice);
/* Has `cleanup` free what `setup` allocated: after the run, or after a refusal. */
ES_API void es_set_cleanup(es_setup *setup, void (*cleanup)(void *params));
/* Tells the user something about a run that goes ahead. */
ES_API void es_warn(es_setup *setup, const char *format, ...) ES_PRINTF(2, 3);
/* Stops the run before it starts, blaming the option `key` (or none, if NULL). */
ES_API void es_refuse(es_setup *setup, const char *key, const char *format, ...) ES_PRINTF(3, 4);
/* Says that the other options leave `key` without effect. A user who set it reads "KEY has no
 * effect", and then `why`: "without a grain". */
ES_API void es_ignore(es_setup *setup, const char *key, const char *why);

/* ---- Models outside the tree (doc/library.md) ---- */

/* At file scope, once in a shared object: offers an es_model to `--model=./mine.so`. */
#ifdef __cplusplus
#define ES_EXPORT_MODEL(model) extern "C" ES_API const es_model *const es_exported_model = &(model)
#else
#define ES_EXPORT_MODEL(model) const es_model *const es_exported_model = &(model)
#endif
extern ES_API const es_model *const es_exported_model;

/* For the `main` of a model's own program: every command and flag of `ergosim`, with these models
 * (the first is the default, and NULL ends the list). Returns the exit status. */
ES_API int es_main(int argc, char **argv, const es_model *const *models);

#ifdef __cplusplus
}
#endif

#endif
