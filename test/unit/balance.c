/* When a run is called unbalanced, and what it is told to try. All figures are made up. */
#include "driver/balance.h"
#include "test/suite.h"

enum {
    MOST_RANKS = 4
};

typedef struct example {
    double events_s[MOST_RANKS], wasted_s[MOST_RANKS], queue_s[MOST_RANKS];
    uint64_t committed[MOST_RANKS], undone[MOST_RANKS];
    double wall_s;       /* 4 by default */
    uint64_t lps;        /* 100 by default */
    const char *mapping; /* block by default */
    const char *said;    /* part of the note, or NULL for none */
    uint32_t ranks;      /* 2 by default */
    es_status status;
    bool oversubscribed, fixed_mapping;
} example;

#define LOPSIDED .events_s = {0.3, 2.7}, .committed = {50, 50}

static const example examples[] = {
    {LOPSIDED, .said = "rank 1 of 2 did 90% of the useful work (2.70 s of 3.00 s) and 50% of the "
                       "events, where an even share is 50%; try --run.mapping=roundrobin"},
    {LOPSIDED, .mapping = "roundrobin", .said = "try --run.mapping=block"},
    {LOPSIDED, .mapping = "model", .said = "change the model's own mapping"},
    {LOPSIDED, .fixed_mapping = true, .said = "; spread the costly LPs"},
    {LOPSIDED, .lps = 1, .said = "more ranks than LPs"},
    {LOPSIDED, .status = ES_INTERRUPTED, .said = "rank 1"},
    {LOPSIDED, .status = ES_FAILED},
    {LOPSIDED, .wall_s = 60},
    {LOPSIDED, .oversubscribed = true},
    {.events_s = {0, 3}, .committed = {0, 100}, .oversubscribed = true, .said = "did 100%"},
    {.events_s = {3, 1}, .committed = {90, 10}},
    {.events_s = {0.1, 0}, .committed = {100, 0}, .wall_s = 0.1},
    {.events_s = {3}, .committed = {100}, .ranks = 1},
    {.events_s = {1, 1, 3, 1}, .committed = {1, 1, 3, 1}, .ranks = 4, .said = "rank 2 of 4"},
    {.events_s = {0}},
    /* Wasted work neither hides an imbalance nor makes one. */
    {.events_s = {3, 3}, .wasted_s = {0, 2.9}, .committed = {50, 50}, .said = "rank 0"},
    {.events_s = {0.5, 3}, .wasted_s = {0, 2.5}, .committed = {50, 50}, .wall_s = 3},
    {.queue_s = {2, 2}, .committed = {50, 5}, .undone = {0, 45}, .said = "rank 0"},
};

START_TEST(only_a_bad_imbalance_is_noted)
{
    const example *const row = &examples[_i];
    es_rank_figures ranks[MOST_RANKS] = {0};
    for (uint32_t rank = 0; rank < MOST_RANKS; rank++) {
        es_sample *const sample = &ranks[rank].sample;
        sample->phase_s[ES_PHASE_EVENTS] = row->events_s[rank];
        sample->phase_s[ES_PHASE_QUEUE] = row->queue_s[rank];
        sample->wasted_s = row->wasted_s[rank];
        sample->counters[ES_EVENTS_COMMITTED] = row->committed[rank];
        sample->counters[ES_EVENTS_PROCESSED] = row->committed[rank] + row->undone[rank];
    }
    const es_outcome outcome = {.status = row->status,
                                .lps = row->lps ? row->lps : 100,
                                .mapping = row->mapping ? row->mapping : "block",
                                .oversubscribed = row->oversubscribed,
                                .totals.wall_s = row->wall_s > 0 ? row->wall_s : 4};
    const es_finished_run report = {
        .outcome = &outcome, .rank_count = row->ranks ? row->ranks : 2, .ranks = ranks};
    g_autofree char *note = es_balance_note(&report, !row->fixed_mapping);
    ck_assert_msg(!note == !row->said, "the note is: %s", note ? note : "none");
    if (note && row->said)
        assert_contains(note, row->said);
}
END_TEST

int main(void)
{
    TCase *const tests = tcase_create("balance");
    add_table_test(tests, only_a_bad_imbalance_is_noted, examples);
    return run_suite("balance", tests);
}
