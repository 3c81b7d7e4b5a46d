#include "test/rig/workloads.h"

#include "engine/lp/partitioner.h"

const char *pick(GRand *dice, const char *const *choices, int32_t count)
{
    return choices[g_rand_int_range(dice, 0, count)];
}

static workload draw_phold(GRand *dice)
{
    const char *const lookahead = PICK(dice, "0", "0.1", "0.5", "1");
    GString *const words = g_string_new("run.end=20");
    g_string_append_printf(words, " phold.lookahead=%s", lookahead);
    const int32_t lps = g_rand_int_range(dice, 1, 80);
    g_string_append_printf(words, " phold.lps=%d", lps);
    g_string_append_printf(words, " phold.events=%s", PICK(dice, "1", "3", "9"));
    g_string_append_printf(words, " phold.remote=%s", PICK(dice, "0.25", "0.8", "1"));
    const char *const topology = PICK(dice, "uniform", "mesh", "ring");
    g_string_append_printf(words, " phold.topology=%s", topology);
    g_string_append_printf(words, " phold.hotspot=%s", PICK(dice, "1", "10"));
    g_string_append_printf(words, " phold.payload=%s", PICK(dice, "0", "5", "64"));
    g_string_append_printf(words, " phold.state=%s", PICK(dice, "8", "100", "4KB"));
    return (workload){.words = g_string_free(words, FALSE),
                      .lookahead = !g_str_equal(lookahead, "0"),
                      .links = lps > 1 && !g_str_equal(topology, "uniform")};
}

static workload draw_tangle(GRand *dice)
{
    const int32_t lps = g_rand_int_range(dice, 1, 50);
    const bool lookahead = g_rand_int_range(dice, 0, 4) > 0;
    const bool whole = g_rand_boolean(dice);
    const bool links = lookahead && g_rand_boolean(dice);
    const bool relay = links && g_rand_boolean(dice);
    /* Without a lookahead, a unit of time holds several times the events, and far more rollbacks.
     */
    GString *const words = g_string_new("run.model=tangle");
    g_string_append_printf(words, " run.end=%d", lookahead ? 40 : 10);
    g_string_append_printf(words, " tangle.lps=%d tangle.whole=%d tangle.links=%d tangle.relay=%d",
                           lps, whole, links, relay);
    g_string_append_printf(words, " tangle.lookahead=%s", lookahead ? PICK(dice, "0.6", "1") : "0");
    g_string_append_printf(words, " tangle.events=%s", PICK(dice, "1", "2", "5"));
    g_string_append_printf(words, " tangle.zero=%s", PICK(dice, "0", "0.2", "0.5"));
    g_string_append_printf(words, " tangle.sensitive=%s", PICK(dice, "0", "1", "1"));
    return (workload){.words = g_string_free(words, FALSE),
                      .lookahead = lookahead,
                      .clock = whole,
                      .forecasts = relay && lps > 1,
                      .links = links && lps > 1};
}

static workload draw_alarm(GRand *dice)
{
    const char *const lookahead = PICK(dice, "0", "0.25", "1", "1");
    GString *const words = g_string_new("run.model=alarm");
    g_string_append_printf(words, " alarm.lps=%d", g_rand_int_range(dice, 3, 40));
    g_string_append_printf(words, " alarm.lookahead=%s", lookahead);
    g_string_append(words, PICK(dice, " run.end=40", " run.end=40 run.warmup=7",
                                " run.end=150 alarm.timeout=60 alarm.tokens=4",
                                " run.end=40 alarm.stop=20 alarm.notice=0",
                                " run.end=40 alarm.stop=9 alarm.notice=0.3",
                                " run.end=30 alarm.stop=22 alarm.notice=7"));
    g_string_append_printf(words, " alarm.whole=%d", g_rand_boolean(dice));
    const bool links = g_rand_boolean(dice);
    g_string_append_printf(words, " alarm.links=%d", links);
    return (workload){.words = g_string_free(words, FALSE),
                      .lookahead = !g_str_equal(lookahead, "0"),
                      .links = links};
}

static workload draw_queueing(GRand *dice)
{
    const char *const delay = PICK(dice, "0", "0.3", "2");
    const char *const topology = PICK(dice, "pipeline", "omega", "torus");
    const char *const size = PICK(dice, "2", "4", "8");
    return (workload){.words = g_strdup_printf("run.model=queueing run.end=40 queueing.delay=%s "
                                               "queueing.topology=%s queueing.size=%s",
                                               delay, topology, size),
                      .lookahead = !g_str_equal(delay, "0"),
                      .links = true};
}

static workload draw_multicore(GRand *dice)
{
    const char *const cores = PICK(dice, "2", "4", "9");
    const char *const sharing = PICK(dice, "0.1", "0.9");
    return (workload){.words = g_strdup_printf("run.model=multicore run.end=150 multicore.cores=%s "
                                               "multicore.sharing=%s multicore.miss_rate=0.3 "
                                               "multicore.shared_size=1KB multicore.l1_size=256 "
                                               "multicore.l2_size=256 multicore.memory_latency=5",
                                               cores, sharing),
                      .lookahead = true,
                      .clock = true,
                      .forecasts = true,
                      .links = true};
}

workload draw_workload(GRand *dice)
{
    static workload (*const draws[])(GRand *) = {
        draw_phold,  draw_phold,  draw_queueing, draw_multicore, draw_tangle, draw_tangle,
        draw_tangle, draw_tangle, draw_tangle,   draw_alarm,     draw_alarm,  draw_alarm};
    return draws[g_rand_int_range(dice, 0, G_N_ELEMENTS(draws))](dice);
}

static void draw_optimistic(GRand *dice, GString *words)
{
    g_string_append(words, PICK(dice, " run.protocol=timewarp", " run.protocol=timewarp",
                                " run.protocol=wolf", " run.protocol=wolf wolf.scope=affected"));
    g_string_append_printf(words, " timewarp.throttle=%s",
                           PICK(dice, "auto", "none", "gpw", "window timewarp.window=3"));
    g_string_append_printf(words, " timewarp.cancellation=%s", PICK(dice, "aggressive", "lazy"));
    g_string_append_printf(words, " timewarp.checkpoint=%s", PICK(dice, "auto", "1", "3", "40"));
    g_string_append_printf(words, " timewarp.workers=%s", PICK(dice, "0", "0", "0", "1", "2", "4"));
    g_string_append_printf(words, " run.memory=%s", PICK(dice, "auto", "3MB"));
    g_string_append(words,
                    PICK(dice, "", "", " timewarp.gvt_interval=1", " timewarp.gvt_interval=1e9"));
}

static void draw_conservative(GRand *dice, const workload *load, GString *words)
{
    if (g_rand_int_range(dice, 0, 3) == 0) {
        g_string_append(words, PICK(dice, " run.protocol=timestepped", " run.protocol=treebarrier",
                                    " run.protocol=treebarrier treebarrier.fanout=1"));
        return;
    }
    const char *nulls = PICK(dice, "auto", "baseline", "blocked", "paced");
    if (load->clock && g_rand_boolean(dice))
        nulls = PICK(dice, "safe", "edge");
    if (load->forecasts && g_rand_boolean(dice))
        nulls = "forecast";
    g_string_append_printf(words, " run.protocol=cmb cmb.nulls=%s", nulls);
}

void draw_way(GRand *dice, const workload *load, GString *words)
{
    if (load->lookahead && g_rand_int_range(dice, 0, 5) < 2)
        draw_conservative(dice, load, words);
    else
        draw_optimistic(dice, words);
    g_string_append_printf(words, " run.mapping=%s",
                           load->links && es_partitioner_present
                               ? PICK(dice, "auto", "block", "roundrobin", "graph")
                               : PICK(dice, "auto", "block", "roundrobin"));
    g_string_append(words, PICK(dice, "", "", "", " run.batching=false"));
}
