/* A model that uses up the address space, in the way that greedy.through names. */
#include <ergosim.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    NOTHING,
    EVENTS,
    PAYLOADS,
    ARENA,
    LINKS,
    NAMES,
    RECORDS,
    ONE_BLOCK,
    OWN_MALLOC,
    CRASH
};

static const char *const ways[] = {"nothing", "events",    "payloads",   "arena", "links", "names",
                                   "records", "one_block", "own_malloc", "crash", NULL};

enum {
    STEP = 1 << 20,
    LPS = 2
};

typedef struct params {
    uint32_t through;
    uint64_t spare;
} params;

/* Leaves about `spare` bytes, and touches none of what it takes. */
static void take_all_but(uint64_t spare)
{
    void *const kept = mmap(NULL, spare, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    while (mmap(NULL, STEP, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED)
        continue;
    munmap(kept, spare);
}

static void init(es_lp *lp, void *state)
{
    (void)state;
    es_send(lp, es_id(lp), 1, NULL, 0);
}

/* Only the last LP is greedy, so that on two ranks the other has memory, and waits. */
static void event(es_lp *lp, void *state, const es_event *event)
{
    (void)event;
    static const uint8_t payload[3000];
    const uint32_t way = es_id(lp) == LPS - 1 ? ((const params *)es_params(lp))->through : NOTHING;
    es_send(lp, es_id(lp), 1, NULL, 0);
    if (way == EVENTS || way == PAYLOADS)
        es_send(lp, es_id(lp), 1, payload, way == PAYLOADS ? sizeof payload : 0);
    if (way == ARENA)
        es_alloc(lp, 100000);
    if (way == ONE_BLOCK) {
        take_all_but(STEP);
        es_alloc(lp, 8 << 20);
    }
    if (way != OWN_MALLOC && way != CRASH)
        return;
    for (;;) {
        void *volatile *const block = way == CRASH ? *(void **)state : malloc(4096);
        *block = *(void **)state;
        *(void *volatile **)state = block;
    }
}

static uint64_t hash(es_lp *lp, const void *state)
{
    (void)state;
    return es_id(lp);
}

static void setup(es_setup *model, void *own)
{
    const params *const p = own;
    if (p->spare)
        take_all_but(p->spare);
    const es_lp_type type = {.state_size = p->through == RECORDS ? 50 << 20 : sizeof(void *),
                             .init = init,
                             .event = event,
                             .hash = hash};
    es_add_lps(model, &type, LPS);
    es_set_lookahead(model, 1);
    while (p->through == LINKS)
        es_add_link(model, 0, 1, 1);
    /* Each takes a few bytes, until GLib has too few to report the failure. */
    static char why[2000];
    memset(why, 'x', sizeof why - 1);
    while (p->through == NAMES)
        es_ignore(model, "spare", why);
}

static const es_option options[] = {
    {.key = "through", .type = ES_CHOICE, .offset = offsetof(params, through), .choices = ways},
    {.key = "spare", .type = ES_SIZE, .offset = offsetof(params, spare)},
    {0},
};

static const es_model greedy = {.abi = ES_ABI,
                                .name = "greedy",
                                .options = options,
                                .params_size = sizeof(params),
                                .setup = setup};

ES_EXPORT_MODEL(greedy);
