/* The model interface of ROSS 8.1, on Ergosim. Build with `pkg-config --cflags --libs
 * ergosim-ross`. doc/ross.md says what is supported, and where the two differ.
 *
 * Names that start with es_ or ES_ are private. */
#ifndef ERGOSIM_ROSS_H
#define ERGOSIM_ROSS_H

/* Models rely on this header for all of these. */
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <mpi.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/types.h>
#include <time.h>
#include <unistd.h>

/* The size of an array of char, or at most 1 where the compiler does not know it. */
#ifdef __cplusplus
extern "C++" {
template <size_t size> char (&es_ross_capacity(char (&)[size]))[size];
char es_ross_capacity(...);
}
#define ES_ROSS_CAPACITY(text) sizeof(es_ross_capacity(text))
#else
#define ES_ROSS_CAPACITY(text)                                                                     \
    (sizeof(struct {                                                                               \
         char es_lead;                                                                             \
         __typeof__(text) es_text;                                                                 \
     }) -                                                                                          \
     1)
#endif

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* ---- Types ---- */

typedef double tw_stime;
typedef uint64_t tw_lpid;
typedef unsigned long tw_peid;
typedef unsigned long tw_kpid;
typedef unsigned long long tw_stat;
typedef uint64_t tw_clock;

#define TW_LOC __FILE__, __LINE__
#define ROSS_MAX(a, b) ((a) > (b) ? (a) : (b))
#define ROSS_MIN(a, b) ((a) < (b) ? (a) : (b))
#define TW_STIME_MAX DBL_MAX
#define TW_STIME_CRT(x) (x)
#define TW_STIME_DBL(x) (x)
#define TW_STIME_ADD(x, y) ((x) + (y))
#define TW_STIME_CMP(x, y) ((x) < (y) ? -1 : (x) > (y))

typedef enum tw_synch {
    NO_SYNCH,
    SEQUENTIAL,
    CONSERVATIVE,
    OPTIMISTIC,
    OPTIMISTIC_DEBUG,
    OPTIMISTIC_REALTIME,
    SEQUENTIAL_ROLLBACK_CHECK
} tw_synch;

typedef enum tw_lp_map {
    LINEAR,
    ROUND_ROBIN,
    CUSTOM
} tw_lp_map;

typedef struct tw_bf {
    unsigned c0 : 1, c1 : 1, c2 : 1, c3 : 1, c4 : 1, c5 : 1, c6 : 1, c7 : 1;
    unsigned c8 : 1, c9 : 1, c10 : 1, c11 : 1, c12 : 1, c13 : 1, c14 : 1, c15 : 1;
    unsigned c16 : 1, c17 : 1, c18 : 1, c19 : 1, c20 : 1, c21 : 1, c22 : 1, c23 : 1;
    unsigned c24 : 1, c25 : 1, c26 : 1, c27 : 1, c28 : 1, c29 : 1, c30 : 1, c31 : 1;
} tw_bf;

typedef struct tw_rng tw_rng;

typedef struct tw_rng_stream {
    unsigned long count; /* draws so far */
    uint32_t es_state[4];
    double es_pair[2]; /* the uniforms behind the latest normal */
    bool es_pair_open; /* they have yielded only their first normal */
} tw_rng_stream;

typedef struct tw_lp tw_lp;
typedef struct tw_pq tw_pq;
typedef struct st_model_types st_model_types;

typedef struct tw_event {
    tw_stime recv_ts;
    void *es_message;
    tw_lpid dest_lpid;
    tw_lp *dest_lp; /* of the running event, and of one from tw_pq_dequeue */
    int es_status;
    /* For hooks that edit the queue. These start as 0, and only the model uses them. */
    struct {
        unsigned char remote;
    } state;
    struct tw_event *prev, *caused_by_me;
    tw_peid send_pe;
    unsigned event_id;
} tw_event;

typedef struct tw_pe {
    tw_peid id;
    tw_event *cur_event;
    tw_stime GVT; /* in a sequential run, the time of the latest GVT hook */
    struct {
        tw_stime recv_ts;
    } GVT_sig; /* the same */
    /* For hooks that edit the queue. */
    tw_event *abort_event;
    tw_pq *pq;
    void *hash_t;
    unsigned avl_tree_size;
} tw_pe;

typedef struct tw_kp {
    tw_kpid id;
    tw_pe *pe;
    tw_stime es_committed; /* the time of its LPs' latest committed event */
    tw_stime last_time;    /* what tw_now gives for its LPs */
} tw_kp;

typedef struct tw_lptype tw_lptype;

struct tw_lp {
    tw_lpid id; /* the index on this rank */
    tw_lpid gid;
    tw_rng_stream *rng;
    void *cur_state;
    tw_lptype *type;
    tw_pe *pe;
    tw_kp *kp;
    st_model_types *model_types;
};

typedef void (*init_f)(void *, tw_lp *);
typedef void (*pre_run_f)(void *, tw_lp *);
typedef void (*event_f)(void *, tw_bf *, void *, tw_lp *);
typedef void (*revent_f)(void *, tw_bf *, void *, tw_lp *);
typedef void (*commit_f)(void *, tw_bf *, void *, tw_lp *);
typedef void (*final_f)(void *, tw_lp *);
typedef tw_peid (*map_f)(tw_lpid);

struct tw_lptype {
    init_f init;
    pre_run_f pre_run;
    event_f event;
    revent_f revent;
    commit_f commit;
    final_f final;
    map_f map;
    size_t state_sz;
};

typedef void (*pe_init_f)(tw_pe *);
typedef void (*pe_gvt_f)(tw_pe *);
typedef void (*pe_final_f)(tw_pe *);

typedef struct tw_petype {
    pe_init_f pre_lp_init;
    pe_init_f post_lp_init;
    pe_gvt_f gvt; /* never called */
    pe_final_f final;
} tw_petype;

/* ---- Globals ---- */

extern tw_lpid g_tw_nlp, g_tw_total_lps, g_tw_lp_offset;
extern tw_peid g_tw_mynode, g_tw_masternode;
extern unsigned g_tw_events_per_pe;
extern double g_tw_lookahead, g_tw_ts_end;
extern tw_lptype *g_tw_lp_types;
extern tw_lpid (*g_tw_lp_typemap)(tw_lpid gid);
extern tw_lp_map g_tw_mapping;
extern void (*g_tw_custom_initial_mapping)(void);
extern tw_lp *(*g_tw_custom_lp_global_to_local_map)(tw_lpid gid);
extern tw_lp **g_tw_lp;
extern tw_kp **g_tw_kp;
extern tw_pe *g_tw_pe;
extern tw_kpid g_tw_nkp;
extern tw_synch g_tw_synchronization_protocol;
extern unsigned g_tw_gvt_interval, g_tw_mblock;
extern unsigned g_tw_nRNG_per_lp;
extern int32_t *g_tw_rng_seed;
extern size_t g_tw_msg_sz;
extern MPI_Comm MPI_COMM_ROSS;
extern unsigned long long g_tw_clock_rate; /* of tw_clock_read, in ticks a second */

/* ---- Options ---- */

typedef enum es_ross_option_kind {
    ES_ROSS_END,
    ES_ROSS_GROUP,
    ES_ROSS_UINT,
    ES_ROSS_ULONG,
    ES_ROSS_ULONGLONG,
    ES_ROSS_DOUBLE,
    ES_ROSS_CHAR,
    ES_ROSS_FLAG
} es_ross_option_kind;

typedef struct tw_optdef {
    es_ross_option_kind es_kind;
    const char *es_name, *es_help;
    void *es_value;
    size_t es_capacity;
} tw_optdef;

// clang-format off
#define TWOPT_GROUP(title) {ES_ROSS_GROUP, NULL, (title), NULL, 0}
#define TWOPT_UINT(name, value, help) {ES_ROSS_UINT, (name), (help), (void *)&(value), 0}
#define TWOPT_ULONG(name, value, help) {ES_ROSS_ULONG, (name), (help), (void *)&(value), 0}
#define TWOPT_ULONGLONG(name, value, help) {ES_ROSS_ULONGLONG, (name), (help), (void *)&(value), 0}
#define TWOPT_DOUBLE(name, value, help) {ES_ROSS_DOUBLE, (name), (help), (void *)&(value), 0}
#define TWOPT_STIME(name, value, help) TWOPT_DOUBLE(name, value, help)
#define TWOPT_FLAG(name, value, help) {ES_ROSS_FLAG, (name), (help), (void *)&(value), 0}
#define TWOPT_CHAR(name, value, help) \
    {ES_ROSS_CHAR, (name), (help), (void *)&(value), ES_ROSS_CAPACITY(value)}
#define TWOPT_END() {ES_ROSS_END, NULL, NULL, NULL, 0}
// clang-format on

/* ---- The course of a program, in order ---- */

void tw_opt_add(const tw_optdef *table);
void tw_comm_set(MPI_Comm comm);
void tw_init(int *argc, char ***argv);
void tw_define_lps(tw_lpid count, size_t message_size);
void tw_pe_settype(const tw_petype *type);
void tw_lp_settype(tw_lpid index, tw_lptype *type);
void tw_lp_setup_types(void);
void tw_run(void);
void tw_end(void);

/* ---- Placement ---- */

void es_ross_place_kp(tw_kpid index);
void es_ross_place_lp(tw_lpid index, tw_lpid gid);
/* A rank has one PE, which some models write as g_tw_pe and others as g_tw_pe[0]. */
#define tw_kp_onpe(index, pe) ((void)(pe), es_ross_place_kp(index))
#define tw_lp_onpe(index, pe, gid) ((void)(pe), es_ross_place_lp(index, gid))
void tw_lp_onkp(tw_lp *lp, tw_kp *kp);

unsigned tw_nnodes(void);
int tw_ismaster(void);
tw_lp *tw_getlocal_lp(tw_lpid gid);
tw_lp *tw_getlp(tw_lpid index);
tw_kp *tw_getkp(tw_kpid index);
void *tw_getstate(tw_lp *lp);

/* ---- Events ---- */

tw_event *tw_event_new(tw_lpid target, tw_stime offset, tw_lp *sender);
tw_event *tw_event_new_user_prio(tw_lpid target, tw_stime offset, tw_lp *sender, tw_stime priority);
void *tw_event_data(tw_event *event);
void tw_event_send(tw_event *event);
tw_stime tw_now(const tw_lp *lp);

/* Models call these two all the time. */
static inline void *es_ross_event_data(tw_event *event)
{
    return event->es_message;
}
static inline tw_stime es_ross_now(const tw_lp *lp)
{
    return lp->kp->last_time;
}
#define tw_event_data(event) es_ross_event_data(event)
#define tw_now(lp) es_ross_now(lp)

void tw_lp_suspend(tw_lp *lp, int undo_this_event, int code);
void tw_snapshot(tw_lp *lp, size_t size);
long tw_snapshot_delta(tw_lp *lp, size_t size);
void tw_snapshot_restore(tw_lp *lp, size_t size);

/* ---- GVT hooks ---- */

extern void (*g_tw_gvt_hook)(tw_pe *pe, bool past_end);
extern unsigned g_tw_gvt_done; /* rounds */
void tw_trigger_gvt_hook_at(tw_stime time);
void tw_trigger_gvt_hook_every(int rounds);

/* Only in the hook. */
void tw_scheduler_rollback_and_cancel_events_pe(tw_pe *pe);
tw_event *tw_pq_dequeue(tw_pq *queue);
void tw_pq_enqueue(tw_pq *queue, tw_event *event);
void tw_event_free(tw_pe *pe, tw_event *event);
void tw_hash_insert(void *table, tw_event *event, long sender);
tw_event *tw_hash_remove(void *table, tw_event *event, long sender);

/* ---- Output, memory and the clock ---- */

int tw_output(tw_lp *lp, const char *format, ...);
void tw_printf(const char *file, int line, const char *format, ...);
void tw_warning(const char *file, int line, const char *format, ...);
void tw_error(const char *file, int line, const char *format, ...) __attribute__((__noreturn__));
void *tw_calloc(const char *file, int line, const char *label, size_t size, size_t count);
void tw_fprint_binary_array(FILE *out, const char *prefix, const void *bytes, size_t size);
tw_clock tw_clock_read(void);

/* ---- Random numbers ---- */

void tw_rand_initial_seed(tw_rng_stream *stream, tw_lpid number, tw_rng *unused);
double tw_rand_unif(tw_rng_stream *stream);
double tw_rand_reverse_unif(tw_rng_stream *stream);
long tw_rand_integer(tw_rng_stream *stream, long low, long high);
unsigned long tw_rand_ulong(tw_rng_stream *stream, unsigned long low, unsigned long high);
long tw_rand_binomial(tw_rng_stream *stream, long trials, double chance);
long tw_rand_geometric(tw_rng_stream *stream, double chance);
long tw_rand_poisson(tw_rng_stream *stream, double mean);
double tw_rand_exponential(tw_rng_stream *stream, double mean);
double tw_rand_weibull(tw_rng_stream *stream, double mean, double shape);
double tw_rand_pareto(tw_rng_stream *stream, double shape, double scale);
double tw_rand_gamma(tw_rng_stream *stream, double shape, double scale);
double tw_rand_normal01(tw_rng_stream *stream, unsigned *draws);
double tw_rand_normal_sd(tw_rng_stream *stream, double mean, double deviation, unsigned *draws);
void rng_write_state(tw_rng_stream *stream, FILE *out);

/* ---- Checking reverse handlers, with --synch=6 ---- */

typedef void (*save_checkpoint_state_f)(void *, const void *);
typedef void (*clean_checkpoint_state_f)(void *);
typedef bool (*check_states_f)(void *, const void *);
typedef void (*print_lpstate_f)(FILE *, const char *, void *);
typedef void (*print_checkpoint_state_f)(FILE *, const char *, void *);
typedef void (*print_event_f)(FILE *, const char *, void *, void *);

typedef struct crv_checkpointer {
    tw_lptype *lptype;
    size_t sz_storage;
    save_checkpoint_state_f save_lp;
    clean_checkpoint_state_f clean_lp;
    check_states_f check_lps;
    print_lpstate_f print_lp;
    print_checkpoint_state_f print_checkpoint;
    print_event_f print_event;
} crv_checkpointer;

void crv_add_custom_state_checkpoint(crv_checkpointer *checkpointer);

/* ---- Sampling. The options that would turn it on are refused, so these are never called. ---- */

typedef void (*ev_trace_f)(void *, tw_lp *, char *, int *);
typedef void (*model_stat_f)(void *, tw_lp *, char *);
typedef void (*sample_event_f)(void *, tw_bf *, tw_lp *, void *);
typedef void (*sample_revent_f)(void *, tw_bf *, tw_lp *, void *);

struct st_model_types {
    ev_trace_f ev_trace;
    size_t ev_sz;
    model_stat_f model_stat_fn;
    size_t mstat_sz;
    sample_event_f sample_event_fn;
    sample_revent_f sample_revent_fn;
    size_t sample_struct_sz;
};

extern int g_st_ev_trace, g_st_model_stats, g_st_use_analysis_lps;
void st_model_settype(tw_lpid index, st_model_types *type);

/* ---- Names from before ROSS 8 ---- */

extern tw_peid g_tw_npe;
extern unsigned g_tw_memory_nqueues;
tw_pe *tw_getpe(tw_peid index);
tw_pe *tw_pe_next(tw_pe *previous);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
