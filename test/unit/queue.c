/* The pending-event queue against a plain sorted list. */
#include "engine/queue/queue.h"
#include "test/suite.h"

typedef enum law {
    UNIFORM,
    BIMODAL,
    ALL_EQUAL,
    ALL_EQUAL_KEYS,
    WIDE,
    WHOLE,
    BACKWARDS,
    CROWDED,
    LAWS
} law;

static const size_t populations[] = {1, 40, 700, 30000, ES_QUEUE_LARGE + 5000};

typedef struct trial {
    es_memory memory;
    es_thread thread;
    es_queue queue;
    GSequence *list;
    GRand *dice;
    law law;
    double now;
    uint64_t made;
} trial;

/* Written apart from es_stamp_before, so that it checks that too. */
static int compare(const void *left, const void *right, G_GNUC_UNUSED void *unused)
{
    const es_stamp *const a = left;
    const es_stamp *const b = right;
    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    const uint64_t of_a[] = {a->depth, a->key, a->sender, a->seq};
    const uint64_t of_b[] = {b->depth, b->key, b->sender, b->seq};
    for (size_t i = 0; i < G_N_ELEMENTS(of_a); i++)
        if (of_a[i] != of_b[i])
            return of_a[i] < of_b[i] ? -1 : 1;
    return 0;
}

static double draw_time(trial *t)
{
    const double u = g_rand_double(t->dice);
    switch (t->law) {
    case UNIFORM:
        return t->now + u;
    case BIMODAL:
        return t->now + (g_rand_int_range(t->dice, 0, 10) ? u * 1e-6 : 1e6 + u);
    case WIDE:
        return t->now + ldexp(u, g_rand_int_range(t->dice, -300, 300));
    case WHOLE:
        return t->now + floor(3 * u);
    case BACKWARDS: /* as stragglers are */
        return t->now * u + 1 / (double)(t->made + 1);
    case CROWDED: /* most fill one or two buckets in the middle of a rung */
        return t->now + 1 + (g_rand_int_range(t->dice, 0, 50) ? 0.502 + u / 300 : u);
    default:
        return 7;
    }
}

static void add(trial *t)
{
    es_stamp *const stamp = g_new(es_stamp, 1);
    *stamp = (es_stamp){.time = draw_time(t), .seq = t->made++, .tag = 1};
    stamp->sender = g_rand_int(t->dice) % 5;
    if (t->law != ALL_EQUAL_KEYS) {
        stamp->key = (uint64_t)g_rand_int(t->dice) << g_rand_int_range(t->dice, 0, 33);
        stamp->depth = g_rand_int(t->dice) % 3;
    }
    es_queue_add(&t->queue, stamp)->lp = (uint32_t)stamp->seq;
    g_sequence_insert_sorted(t->list, stamp, compare, NULL);
}

static void take(trial *t)
{
    GSequenceIter *const front = g_sequence_get_begin_iter(t->list);
    const es_stamp *const right = g_sequence_get(front);
    const es_pending *const first = es_queue_first(&t->queue);
    if (!first || compare(&first->stamp, right, NULL) != 0 || first->lp != right->seq)
        ck_abort_msg("event %" G_GUINT64_FORMAT " is not first", right->seq);
    t->now = right->time;
    es_queue_drop(&t->queue, first);
    g_sequence_remove(front);
}

static void add_up(void *sum, const es_pending *event)
{
    *(uint64_t *)sum += event->stamp.seq + 1;
}

static void assert_visits_all(trial *t)
{
    uint64_t sum = 0;
    es_queue_visit(&t->queue, add_up, &sum);
    for (GSequenceIter *at = g_sequence_get_begin_iter(t->list); !g_sequence_iter_is_end(at);
         at = g_sequence_iter_next(at))
        sum -= ((const es_stamp *)g_sequence_get(at))->seq + 1;
    ck_assert_uint_eq(sum, 0);
}

START_TEST(order_matches_a_sorted_list)
{
    const size_t population = populations[_i / LAWS];
    trial t = {.list = g_sequence_new(g_free), .dice = g_rand_new_with_seed(_i), .law = _i % LAWS};
    es_memory_init(&t.memory, UINT64_MAX);
    es_thread_init(&t.thread, ES_IDLE_SPIN, false);
    es_queue_init(&t.queue, &t.memory, &t.thread);
    for (int wave = 0; wave < 2; wave++) {
        /* It fills at once or while it is being read, holds steady, and drains. */
        while (t.queue.count < population) {
            add(&t);
            if (wave == 1 && t.made % 3 == 0)
                take(&t);
        }
        for (size_t i = 0; i < 2 * population + 100; i++) {
            take(&t);
            add(&t);
        }
        assert_visits_all(&t);
        while (!g_sequence_is_empty(t.list))
            take(&t);
        ck_assert_ptr_null(es_queue_first(&t.queue));
    }
    es_queue_clear(&t.queue);
    ck_assert_uint_eq(t.memory.used, 0);
    es_memory_clear(&t.memory);
    g_sequence_free(t.list);
    g_rand_free(t.dice);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("queue");
    tcase_add_loop_test(tests, order_matches_a_sorted_list, 0, LAWS * G_N_ELEMENTS(populations));
    return run_suite("queue", tests);
}
