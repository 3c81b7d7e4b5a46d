/* The short cuts of a send, against what it must do. */
#include "engine/model/setup.h"
#include "engine/pe/pe.h"
#include "test/suite.h"

enum {
    LPS = 40
};

typedef struct sender {
    es_setup setup;
    es_lps lps;
    es_lp lp;
    es_link_span spans[LPS];
    double lookaheads[LPS][LPS]; /* 0 where there is no link */
} sender;

static const es_lp_type type = {.name = "sender"};

/* LP i has about i links. */
static sender *sender_new(GRand *dice)
{
    sender *const s = g_new0(sender, 1);
    s->setup = (es_setup){.lp_count = LPS, .linked = true};
    s->lps = (es_lps){.mapping.setup = &s->setup,
                      .types = &type,
                      .spans = s->spans,
                      .links = g_array_new(FALSE, FALSE, sizeof(es_link))};
    for (uint32_t from = 0; from < LPS; from++) {
        s->spans[from].first = s->lps.links->len;
        for (uint32_t to = 0; to < LPS; to++) {
            if ((uint32_t)g_rand_int_range(dice, 0, LPS) >= from)
                continue;
            const es_link link = {from, to, s->lookaheads[from][to] = g_rand_int_range(dice, 1, 4)};
            g_array_append_val(s->lps.links, link);
            s->spans[from].count++;
        }
    }
    es_lp_init(&s->lp, &s->lps, NULL, 1, UINT64_MAX);
    return s;
}

static void sender_free(sender *s)
{
    es_lp_clear(&s->lp);
    g_array_unref(s->lps.links);
    g_free(s);
}

START_TEST(a_send_needs_its_own_link_whatever_was_sent_before)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(1);
    sender *const s = sender_new(dice);
    es_lp_record record = {0};
    uint32_t to = 0;
    for (uint32_t i = 0; i < 20000; i++) {
        if (i % 10 == 0) /* often a neighbour, whose links lie next to the last one's */
            record.id = record.index = (record.index + g_rand_int_range(dice, -1, 3) + LPS) % LPS;
        to = (to + g_rand_int_range(dice, 0, i % 7 ? 3 : LPS)) % LPS;
        const double least = s->lookaheads[record.id][to];
        es_lp_attach(&s->lp, &record, 1, ES_IN_EVENT);
        es_outbox_empty(&s->lp.outbox);
        es_send(&s->lp, to, 2, NULL, 0);
        ck_assert((s->lp.error == NULL) == (to == record.id || (least > 0 && least <= 2)));
        g_clear_pointer(&s->lp.error, g_free);
    }
    sender_free(s);
}
END_TEST

START_TEST(a_short_payload_is_copied_whole_and_padded_with_zeros)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(1);
    sender *const s = sender_new(dice);
    es_lp_record record = {0};
    es_lp_attach(&s->lp, &record, 1, ES_IN_EVENT);
    for (size_t size = 24; size > 0; size--) {
        uint8_t right[24] = {0};
        g_autofree uint8_t *payload = g_malloc(size);
        for (size_t i = 0; i < size; i++)
            right[i] = payload[i] = (uint8_t)g_rand_int_range(dice, 1, 256);
        es_outbox_empty(&s->lp.outbox);
        es_send(&s->lp, 0, 1, payload, size);
        ck_assert_mem_eq(es_message_at(s->lp.outbox.bytes, 0)->payload, right, es_padded(size));
    }
    sender_free(s);
}
END_TEST

START_TEST(a_failed_event_gives_its_long_payloads_back)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(1);
    sender *const s = sender_new(dice);
    g_autofree es_pe *pe = g_new0(es_pe, 1);
    es_memory_init(&pe->memory, UINT64_MAX);
    s->lp.account = &pe->memory;
    s->lp.most_in_outbox = 100;
    es_lp_record record = {0};
    es_lp_attach(&s->lp, &record, 1, ES_IN_EVENT);
    static const uint8_t payload[600];
    for (size_t size = 0; size <= sizeof payload; size += 100)
        es_send(&s->lp, 0, 1, payload, size);
    ck_assert_uint_eq(pe->memory.used, 256 + 3 * 512 + 1024);
    es_pe_drop_sends(pe, &s->lp.outbox);
    ck_assert_uint_eq(pe->memory.used, 0);
    ck_assert_uint_eq(s->lp.outbox.used, 0);
    es_memory_clear(&pe->memory);
    sender_free(s);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("send");
    tcase_add_test(tests, a_send_needs_its_own_link_whatever_was_sent_before);
    tcase_add_test(tests, a_short_payload_is_copied_whole_and_padded_with_zeros);
    tcase_add_test(tests, a_failed_event_gives_its_long_payloads_back);
    return run_suite("send", tests);
}
