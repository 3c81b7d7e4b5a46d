/* A model with a choice of planted faults. Four LPs each get an event at times 1, 2, 3 and so on,
 * from the LP before them in a ring. Most faults strike at LP 2, from time 3. */
#include <ergosim.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* clang-format off */
#define FAULTS(X) \
    X(none) X(forgotten) X(reverse_error) X(reverse_crash) X(counter) \
    X(toggle) X(reversed_counter) X(rand) X(init_rand) X(clock) \
    X(seconds) X(neighbour) X(first_init) X(last_init) X(unset_table) \
    X(commit) X(total) X(heap) X(malloc) X(padding) \
    X(leftover) X(pointer) X(init_padding) X(payload) X(error) \
    X(crash) X(exit) X(tally) X(overrun) \
    X(own_global) X(own_params) X(commit_tally) X(state_pointer) X(arena_pointer) \
    X(idle_pointer) X(sent_pointer)
/* clang-format on */
#define AS_CONSTANT(name) FAULT_##name,
#define AS_NAME(name) #name,

enum {
    FAULTS(AS_CONSTANT)
};
enum {
    LPS = 4,
    VICTIM = 2,
    ONSET = 3
};
static const char *const faults[] = {FAULTS(AS_NAME) NULL};

typedef struct params {
    uint32_t fault;
    bool reverse, heap, single, chatty;
    uint64_t weight;
} params;

typedef struct node {
    struct node *next;
    uint64_t value;
} node;

typedef struct state {
    uint64_t events, sum, latest;
    node *list;
    uint64_t *outside;
} state;

typedef struct token {
    uint8_t kind;
    uint64_t hops; /* after seven bytes of padding */
} token;

static uint64_t shared;
static uint64_t by_lp[LPS];
static uint64_t weights[LPS];

static bool strikes(const es_lp *lp, uint32_t fault)
{
    return ((const params *)es_params(lp))->fault == fault && es_id(lp) == VICTIM &&
           es_now(lp) >= ONSET;
}

/* Its frame lies where that of a function called before it lay. */
static __attribute__((noinline)) void pass_on(es_lp *lp, uint64_t hops, bool cleared)
{
    token next;
    if (cleared)
        memset(&next, 0, sizeof next);
    __asm__ volatile("" : : "r"(&next) : "memory"); /* or it may be cleared in either case */
    next.kind = 1;
    next.hops = hops;
    es_send(lp, (es_id(lp) + 1) % LPS, 1, &next, sizeof next);
}

static __attribute__((noinline)) void leave_addresses(void)
{
    const void *addresses[32];
    for (size_t i = 0; i < 32; i++)
        addresses[i] = &shared;
    __asm__ volatile("" : : "r"(addresses) : "memory");
}

static bool holds_pointer(const params *p)
{
    return p->fault == FAULT_malloc || p->fault == FAULT_state_pointer ||
           p->fault == FAULT_arena_pointer || p->fault == FAULT_idle_pointer;
}

static void init(es_lp *lp, void *own)
{
    const params *const p = es_params(lp);
    state *const s = own;
    if ((p->fault == FAULT_first_init && es_id(lp) == 0) ||
        (p->fault == FAULT_last_init && es_id(lp) == LPS - 1) ||
        (p->fault == FAULT_unset_table && es_id(lp) == 0))
        shared = 7;
    if (p->fault == FAULT_init_rand)
        s->sum = (uint64_t)random();
    if (holds_pointer(p))
        s->outside = calloc(1, sizeof *s->outside);
    if (p->fault == FAULT_arena_pointer) {
        s->list = es_alloc(lp, sizeof *s->list + sizeof s->outside);
        *s->list = (node){0};
        *(uint64_t **)(s->list + 1) = s->outside;
        s->outside = NULL;
    }
    if (p->fault == FAULT_own_global)
        weights[es_id(lp)] = 5;
    if (p->fault == FAULT_own_params && es_id(lp) == VICTIM)
        ((params *)(uintptr_t)p)->weight = 5;
    if (!p->single || es_id(lp) == 0)
        pass_on(lp, 1, p->fault != FAULT_init_padding);
}

static uint64_t nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_nsec;
}

/* What the victim takes in from outside itself. */
static uint64_t leak(es_lp *lp, const state *s)
{
    by_lp[es_id(lp)] = s->events;
    if (((const params *)es_params(lp))->fault == FAULT_total)
        shared++;
    if (strikes(lp, FAULT_counter))
        return ++shared;
    if (strikes(lp, FAULT_toggle))
        return shared ^= 1;
    if (((const params *)es_params(lp))->fault == FAULT_reversed_counter)
        return strikes(lp, FAULT_reversed_counter) * ++shared;
    if (strikes(lp, FAULT_rand))
        return (uint64_t)rand(); /* NOLINT(cert-msc30-c, cert-msc50-cpp) */
    if (strikes(lp, FAULT_clock))
        return nanoseconds();
    if (strikes(lp, FAULT_seconds))
        return (uint64_t)time(NULL);
    if (strikes(lp, FAULT_neighbour))
        return by_lp[VICTIM - 1];
    if (strikes(lp, FAULT_first_init) || strikes(lp, FAULT_last_init) || strikes(lp, FAULT_commit))
        return shared;
    if (strikes(lp, FAULT_pointer))
        return (uintptr_t)&shared;
    if (strikes(lp, FAULT_malloc))
        return ++*s->outside;
    return 0;
}

/* What the victim alone has left outside itself, and no rollback would disturb. */
static uint64_t recall(es_lp *lp, const state *s)
{
    if (strikes(lp, FAULT_own_global))
        return weights[VICTIM];
    if (strikes(lp, FAULT_own_params))
        return ((const params *)es_params(lp))->weight;
    if (strikes(lp, FAULT_state_pointer))
        return *s->outside;
    return strikes(lp, FAULT_arena_pointer) ? **(uint64_t **)(s->list + 1) : 0;
}

static void misbehave(es_lp *lp, void *own, const es_event *event)
{
    if (strikes(lp, FAULT_payload))
        ((token *)event->payload)->hops++;
    if (strikes(lp, FAULT_overrun))
        ((uint8_t *)own)[sizeof(state) + 9] ^= 1;
    if (strikes(lp, FAULT_error))
        es_send(lp, 0, 0.25, NULL, 0);
    if (strikes(lp, FAULT_crash) || (strikes(lp, FAULT_unset_table) && !shared))
        raise(SIGSEGV);
    if (strikes(lp, FAULT_exit))
        exit(0);
}

/* Grows a list, and drops every third node. */
static void churn(es_lp *lp, state *s)
{
    node *const added = es_alloc(lp, sizeof *added + 100 * s->events);
    *added = (node){.next = s->list, .value = strikes(lp, FAULT_heap) ? ++shared : s->events};
    s->list = added;
    if (s->events % 3 == 2) {
        node *const dropped = added->next;
        added->next = dropped->next;
        es_free(lp, dropped);
    }
}

static void event(es_lp *lp, void *own, const es_event *event)
{
    const params *const p = es_params(lp);
    state *const s = own;
    *(state *)event->undo = *s;
    s->events++;
    s->latest = es_random_bits(lp) | 1;
    s->sum += leak(lp, s) + recall(lp, s);
    if (p->heap)
        churn(lp, s);
    misbehave(lp, own, event);
    const uint64_t hops = ((const token *)event->payload)->hops + 1;
    if (strikes(lp, FAULT_sent_pointer))
        es_send(lp, 0, 100, &(const void *){&shared}, sizeof(void *));
    if (strikes(lp, FAULT_padding)) {
        token next;
        __asm__ volatile("" : : "r"(&next) : "memory");
        next.kind = 1;
        next.hops = hops;
        es_send(lp, 0, 1, &next, sizeof next);
    }
    const bool cleared = !strikes(lp, FAULT_leftover);
    leave_addresses();
    pass_on(lp, hops, cleared);
}

static void reverse(es_lp *lp, void *own, const es_event *event)
{
    state *const s = own;
    const uint64_t events = s->events;
    *s = *(const state *)event->undo;
    if (strikes(lp, FAULT_forgotten))
        s->latest ^= events << 16;
    if (strikes(lp, FAULT_reverse_error))
        es_random_bits(lp);
    if (strikes(lp, FAULT_reverse_crash))
        abort();
    if (((const params *)es_params(lp))->fault == FAULT_reversed_counter)
        shared--;
}

static void commit(es_lp *lp, const es_event *event)
{
    const params *const p = es_params(lp);
    if (p->fault == FAULT_commit && es_id(lp) == VICTIM)
        shared++;
    if (p->fault == FAULT_commit_tally)
        weights[es_id(lp)]++;
    if (p->chatty)
        printf("committed at %g\n", event->time);
}

static uint64_t hash(es_lp *lp, const void *own)
{
    (void)lp;
    const state *const s = own;
    uint64_t sum = s->events + 3 * s->sum + 5 * s->latest;
    for (const node *each = s->list; each; each = each->next)
        sum = 31 * sum + each->value;
    return sum;
}

static void finish(es_lp *lp, const void *own)
{
    const state *const s = own;
    if (((const params *)es_params(lp))->fault == FAULT_tally)
        es_record(lp, "events", (double)++shared);
    if (strikes(lp, FAULT_commit_tally))
        es_record(lp, "events", (double)weights[VICTIM]);
    es_record(lp, "events", (double)(strikes(lp, FAULT_total) ? shared : s->events));
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    const es_lp_type type = {.name = "node",
                             .state_size = sizeof(state),
                             .undo_size = sizeof(state),
                             .init = init,
                             .event = event,
                             .reverse = p->reverse ? reverse : NULL,
                             .commit = commit,
                             .finish = finish,
                             .hash = p->heap || holds_pointer(p) ? hash : NULL};
    es_add_lps(model, &type, LPS);
    es_set_lookahead(model, 0.5);
    es_add_result(model, "events", ES_SUM);
}

#define FIELD(name) .key = #name, .offset = offsetof(params, name)

static const es_option options[] = {
    {FIELD(fault), .type = ES_CHOICE, .preset = "none", .choices = faults, .help = "what is wrong"},
    {FIELD(reverse), .type = ES_FLAG, .preset = "no", .help = "undo with a reverse handler"},
    {FIELD(heap), .type = ES_FLAG, .preset = "no", .help = "keep a list from es_alloc"},
    {FIELD(single), .type = ES_FLAG, .preset = "no", .help = "only LP 0 starts with an event"},
    {FIELD(chatty), .type = ES_FLAG, .preset = "no", .help = "print each committed event"},
    {0},
};

static const es_model planted = {.abi = ES_ABI,
                                 .name = "planted",
                                 .help = "a ring with planted faults",
                                 .options = options,
                                 .params_size = sizeof(params),
                                 .setup = setup};

ES_EXPORT_MODEL(planted);
