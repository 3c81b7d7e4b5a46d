/* Small models that fall into one trap each, or use one call in a way whose result is known. */
#include <glib.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "test/rig/rig.h"

typedef enum kind {
    CLOCK,      /* each LP ticks the next, from `start` on */
    PAST_END,   /* and sets a timer that can never run */
    HEARTBEAT,  /* and sets a long timer anew */
    STOP,       /* and two LPs stop the run at `start` + 49 */
    SAMPLES,    /* and records `start` + 1, 2, 3 and so on */
    PRINT,      /* and prints from every handler */
    CRASH,      /* and LP 2 crashes at time 5 */
    OVERFLOW,   /* likewise, by its stack */
    BAD_ROW,    /* and writes `row` */
    BAD_CANCEL, /* and cancels a timer that it never set */
    BAD_STOP,   /* and stops without leave */
    EBB,        /* but every fifth tick is 1 long */
    FLOOD,      /* and LP 2 records 100,000 times at time 5 */
    INPUT       /* LP i writes line i of the file */
} kind;

typedef struct params {
    uint32_t kind;
    uint64_t lps;
    double start, tick;
    const char *row;
    es_file file;
    char **lines;
} params;

typedef struct state {
    uint64_t ticks, timer;
} state;

static const char *const kinds[] = {"clock",    "past_end", "heartbeat", "stop",    "samples",
                                    "print",    "crash",    "overflow",  "bad_row", "bad_cancel",
                                    "bad_stop", "ebb",      "flood",     "input",   NULL};

#define FIELD(name) .key = #name, .offset = offsetof(params, name), .help = #name

static const es_option options[] = {
    {FIELD(kind), .type = ES_CHOICE, .preset = "clock", .choices = kinds},
    {FIELD(lps), .type = ES_INTEGER, .preset = "8"},
    {FIELD(start), .type = ES_REAL, .preset = "1"},
    {FIELD(tick), .type = ES_REAL, .preset = "1"},
    {FIELD(row), .type = ES_TEXT, .preset = "1,a"},
    {FIELD(file), .type = ES_FILE},
    {0},
};

static void init(es_lp *lp, G_GNUC_UNUSED void *own)
{
    const params *const p = es_params(lp);
    if (p->kind == INPUT)
        es_write_row(lp, "rows", "%" G_GUINT64_FORMAT ",%s", es_id(lp), p->lines[es_id(lp)]);
    else
        es_send(lp, es_id(lp), p->kind == SAMPLES ? 1 : p->start, NULL, 0);
}

static __attribute__((noinline)) void overflow_stack(size_t size)
{
    volatile uint8_t *const bytes = __builtin_alloca(size);
    for (size_t at = size; at > 0; at -= 1024)
        bytes[at - 1] = 1;
}

static void event(es_lp *lp, void *own, const es_event *event)
{
    const params *const p = es_params(lp);
    state *const s = own;
    const bool chosen = es_id(lp) == 2 && event->time == 5;
    if (event->size > 0)
        es_fail(lp, "a timer ran");
    s->ticks++;
    es_send(lp, (es_id(lp) + 3) % p->lps, p->kind == EBB && s->ticks % 5 == 0 ? 1 : p->tick, NULL,
            0);
    if (p->kind == PAST_END)
        es_send(lp, es_id(lp), 1e6, "timeout", 8);
    if (p->kind == HEARTBEAT) {
        es_cancel_timer(lp, s->timer);
        s->timer = es_set_timer(lp, 500, "a payload too long to lie inline", 32);
    }
    if ((p->kind == STOP && event->time == p->start + 49 && es_id(lp) % 5 == 1) ||
        (p->kind == BAD_STOP && chosen))
        es_stop(lp);
    if (p->kind == SAMPLES && es_id(lp) == s->ticks % p->lps) {
        es_record(lp, "sample", p->start + event->time);
        es_record(lp, "level", event->time);
    }
    for (uint32_t i = 0; p->kind == FLOOD && chosen && i < 100000; i++)
        es_record(lp, "ticks", 0);
    if (p->kind == PRINT)
        puts("event");
    if (p->kind == CRASH && chosen)
        abort();
    if (p->kind == OVERFLOW && chosen)
        overflow_stack((size_t)1 << 32);
    if (p->kind == BAD_ROW)
        es_write_row(lp, "rows", "%s", event->time < 5 ? "0,early" : p->row);
    if (p->kind == BAD_CANCEL && chosen)
        es_cancel_timer(lp, 1000);
}

static void finish(es_lp *lp, const void *own)
{
    es_record(lp, "ticks", (double)((const state *)own)->ticks);
    if (((const params *)es_params(lp))->kind == PRINT)
        puts("finish");
}

static void cleanup(void *own)
{
    const params *const p = own;
    if (p->kind == PRINT || p->kind == INPUT)
        printf("cleanup, %s\n", p->file.text ? "with the text" : "without the text");
    g_strfreev(p->lines);
}

static void setup(es_setup *model, void *own)
{
    params *const p = own;
    es_set_cleanup(model, cleanup);
    if (p->kind == PRINT)
        puts("setup");
    if (p->kind == INPUT && !p->file.path) {
        es_refuse(model, "file", "name one");
        return;
    }
    if (p->kind == INPUT) {
        p->lines = g_strsplit(p->file.text, "\n", -1);
        p->lps = g_strv_length(p->lines) - 1;
        es_warn(model, "%s has %zu bytes", p->file.path, p->file.size);
        es_set_end(model, INFINITY);
    }
    es_add_lps(model,
               &(es_lp_type){.name = "peer",
                             .state_size = sizeof(state),
                             .init = init,
                             .event = event,
                             .finish = finish},
               p->lps);
    es_set_lookahead(model, p->tick);
    if (p->kind == STOP)
        es_allow_stop(model, 2.5);
    if (p->kind == INPUT || p->kind == BAD_ROW)
        es_add_table(model, "rows", "lp,text");
    es_add_result(model, "ticks", ES_SUM);
    if (p->kind == SAMPLES) {
        es_add_result(model, "sample", ES_DISTRIBUTION);
        es_add_result(model, "level", ES_LEVEL);
    }
}

const es_model trap_model = {.abi = ES_ABI,
                             .name = "trap",
                             .help = "one trap or one call at a time",
                             .options = options,
                             .params_size = sizeof(params),
                             .setup = setup};
