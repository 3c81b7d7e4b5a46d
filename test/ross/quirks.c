/* A ROSS model with two LPs on each rank, which tick at times 1, 2, 3... and report what happens.
 * --quirk names the one unusual or wrong thing that it does. */
#include "compat/include/ross.h"

typedef struct state {
    int ticks;
    bool armed;
} state;

static char quirk[16];
static int number = 7;
static unsigned long wide;
static unsigned long long wider;
static double real;
static unsigned flag;
static char output[32];
static int commits;

static const tw_optdef options[] = {
    TWOPT_GROUP("Quirks"),
    TWOPT_CHAR("quirk", quirk, "what to do"),
    TWOPT_UINT("number", number, "a whole number"),
    TWOPT_ULONG("wide", wide, "a longer one"),
    TWOPT_ULONGLONG("wider", wider, "the longest"),
    TWOPT_END(),
};

static const tw_optdef more_options[] = {
    TWOPT_DOUBLE("real", real, "any number"),
    TWOPT_FLAG("flag", flag, "a switch"),
    TWOPT_CHAR("output", output, "a name that --out abbreviates"),
    TWOPT_END(),
};

static bool is(const char *name)
{
    return strcmp(quirk, name) == 0;
}

static void tell(const char *what, tw_lpid who)
{
    if (is("tell") && g_tw_mynode == 0)
        printf("%s%d ", what, (int)who);
}

static void init(state *own, tw_lp *lp)
{
    tell(own->ticks == 0 && tw_now(lp) == 0 ? "init" : "dirty", lp->gid);
    tw_event_send(tw_event_new(lp->gid, is("early_negative") ? -1 : 1, lp));
    if (is("early_end") || is("instant_end"))
        g_tw_ts_end = is("early_end") ? 3 : 1;
}

static void pre_run(__attribute__((unused)) state *own, tw_lp *lp)
{
    tell("pre_run", lp->gid);
}

/* LP 2 cannot tick at time 2 unless LP 0 has armed it. LP 0 holds that back until LP 3 has shown
 * that the other rank is further on. Returns whether the event is dealt with. */
static bool race(state *own, tw_bf *bits, tw_lp *lp)
{
    static bool told = false;
    if (lp->gid == 0 && tw_now(lp) == 1) {
        MPI_Recv(NULL, 0, MPI_INT, 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        tw_event_send(tw_event_new(2, 0.5, lp));
    } else if (lp->gid == 3 && tw_now(lp) == 4 && !told) {
        told = true;
        MPI_Send(NULL, 0, MPI_INT, 0, 0, MPI_COMM_WORLD);
    } else if (lp->gid == 2 && tw_now(lp) == 1.5) {
        own->armed = true;
        bits->c1 = 1;
        return true;
    } else if (lp->gid == 2 && tw_now(lp) > 1.5 && !own->armed) {
        tw_output(lp, "unarmed\n");
        if (tw_now(lp) > 2)
            tw_error(TW_LOC, "a suspended LP ran an event");
        tw_event_send(tw_event_new(lp->gid, 1, lp));
        tw_lp_suspend(lp, 0, 0);
        return true;
    }
    return false;
}

static void fan_out(tw_lp *lp)
{
    for (int i = 0; i < number; i++)
        tw_event_send(tw_event_new(is("to_idle"), 0, lp));
}

static void misbehave(tw_lp *lp)
{
    static tw_event *held;
    if (is("held") && held)
        tw_event_send(held);
    else if (is("held"))
        held = tw_event_new(lp->gid, 5, lp);
    else if (is("negative") || is("nan") || is("short"))
        tw_event_send(tw_event_new(lp->gid, is("short") ? 0.25 : is("nan") ? NAN : -1, lp));
    else if (is("nobody"))
        tw_event_send(tw_event_new(99, 1, lp));
    else if (is("impostor"))
        tw_event_send(tw_event_new(0, 1, g_tw_lp[1]));
    else if (is("priority"))
        tw_event_send(tw_event_new_user_prio(0, 1, lp, 1.5));
    else if (is("standstill"))
        tw_event_send(tw_event_new(0, real, lp));
    else if (is("far") && tw_now(lp) == 2)
        tw_event_send(tw_event_new(0, 1e18, lp));
    else if (is("wide") || is("to_idle"))
        fan_out(lp);
    else if (is("resend"))
        tw_event_send(lp->pe->cur_event);
    else if (is("error"))
        tw_error(TW_LOC, "stopped at %g", lp->pe->cur_event->recv_ts);
    else if (is("lower_end") || is("raise_end"))
        g_tw_ts_end = is("lower_end") ? 2.5 : 1000;
    else if (is("end_now"))
        g_tw_ts_end = 2;
    else if (is("suspend"))
        tw_lp_suspend(lp, 1, 0);
}

static void event(state *own, tw_bf *bits, __attribute__((unused)) void *message, tw_lp *lp)
{
    static int calls;
    if (is("race") && race(own, bits, lp))
        return;
    own->ticks++;
    if (is("hidden"))
        own->armed = ++calls % 2;
    if (is("draws"))
        tw_rand_unif(lp->rng);
    if (is("far") ? own->ticks < 3 || tw_now(lp) > 9 : !is("finite") || own->ticks < 3)
        tw_event_send(tw_event_new(lp->gid, 1, lp));
    if (lp->gid == 0 && tw_now(lp) >= 2)
        misbehave(lp);
}

static void reverse(state *own, tw_bf *bits, __attribute__((unused)) void *message,
                    __attribute__((unused)) tw_lp *lp)
{
    if (!bits->c1 && !is("lazy") && !is("custom"))
        own->ticks--;
    if (bits->c1 || is("hidden"))
        own->armed = false;
}

static void commit(__attribute__((unused)) state *own, __attribute__((unused)) tw_bf *bits,
                   __attribute__((unused)) void *message, tw_lp *lp)
{
    commits++;
    if (is("commit_sends"))
        tw_event_send(tw_event_new(lp->gid, 1, lp));
}

static void final(state *own, tw_lp *lp)
{
    tell("final", lp->gid);
    if (!is("tell"))
        printf("LP %d: %d ticks, now %g, KP %lu\n", (int)lp->gid, own->ticks, tw_now(lp),
               lp->kp->id);
}

static tw_peid map(tw_lpid gid)
{
    return gid / g_tw_nlp;
}

static void before_lps(tw_pe *pe)
{
    tell("before", pe->id);
}

static void after_lps(tw_pe *pe)
{
    tell("after", pe->id);
}

static void pe_final(tw_pe *pe)
{
    tell("pe_final", pe->id);
}

static void save_ticks(long *saved, const state *own)
{
    *saved = 100 + own->ticks;
}

static bool same_ticks(const long *saved, const state *own)
{
    return *saved == 100 + own->ticks;
}

static void print_saved(FILE *out, const char *prefix, const long *saved)
{
    fprintf(out, "%ssaved %ld\n", prefix, *saved);
}

/* As models from before ROSS 8 do it. */
static void place_badly(void)
{
    tw_kp_onpe(0, g_tw_pe[0]);
    for (tw_lpid index = 0; index < (is("twins") ? 2 : 1) * g_tw_npe; index++) {
        tw_lp_onpe(index, tw_pe_next(NULL), 5);
        tw_lp_onkp(tw_getlp(index), tw_getkp(0));
    }
}

static void define_lps(void)
{
    static tw_lptype type = {(init_f)init,
                             (pre_run_f)pre_run,
                             (event_f)event,
                             (revent_f)reverse,
                             (commit_f)commit,
                             (final_f) final,
                             map,
                             sizeof(state)};
    if (is("no_revent"))
        type.revent = NULL;
    if (is("old_table"))
        type.map = (map_f)sizeof(state);
    if (is("twins") || is("unplaced"))
        g_tw_mapping = CUSTOM;
    g_tw_custom_initial_mapping = place_badly;
    tw_define_lps(is("no_lps") ? 0 : 2, sizeof(int));
    for (tw_lpid index = is("untyped"); index < g_tw_nlp + is("beyond"); index++)
        tw_lp_settype(index, &type);
    static tw_lptype idle = {.map = map};
    if (is("idle") || is("to_idle"))
        tw_lp_settype(1, &idle);
    if (is("custom") || is("custom_sound"))
        crv_add_custom_state_checkpoint(
            &(crv_checkpointer){.lptype = &type,
                                .sz_storage = sizeof(long),
                                .save_lp = (save_checkpoint_state_f)save_ticks,
                                .check_lps = (check_states_f)same_ticks,
                                .print_checkpoint = (print_checkpoint_state_f)print_saved});
}

/* CODES tests its own parts on an LP that it makes by hand. */
static void show_extras(void)
{
    const tw_clock before = tw_clock_read();
    usleep(20000);
    const double slept = (double)(tw_clock_read() - before) / (double)g_tw_clock_rate;
    static st_model_types sampling;
    st_model_settype(0, &sampling);
    printf("clock %d now %g sampling %d %d ", slept >= 0.019 && slept < 19,
           (tw_now)(&(tw_lp){.kp = &(tw_kp){.last_time = 2.5}}),
           g_st_ev_trace + g_st_model_stats + g_st_use_analysis_lps,
           g_tw_lp[0]->model_types == &sampling);
    tw_fprint_binary_array(stdout, "> ", "0123456789abcdef\xff", 17);
}

static void simulate(int argc, char **argv)
{
    static int32_t seeds[] = {1, 2, 3, 4};
    g_tw_rng_seed = getenv("SEEDED") ? seeds : NULL;
    g_tw_ts_end = 6;
    g_tw_lookahead = 0.5;
    tw_opt_add(options);
    tw_opt_add(more_options);
    tw_init(&argc, &argv);
    if (is("uneven_end"))
        g_tw_ts_end += (double)g_tw_mynode;
    if (is("optimist"))
        g_tw_synchronization_protocol = OPTIMISTIC;
    define_lps();
    tw_pe_settype(&(tw_petype){before_lps, after_lps, NULL, pe_final});
    if (is("options")) {
        printf("number %d wide %lu wider %llu real %g flag %u output '%s' mode %d draw %.6f rest",
               number, wide, wider, real, flag, output, g_tw_synchronization_protocol,
               tw_rand_unif(g_tw_lp[0]->rng));
        for (int i = 1; i < argc; i++)
            printf(" %s", argv[i]);
        printf(" (%d) then %s\n", argc, argv[argc]);
    }
    if (is("extras"))
        show_extras();
    tw_run();
    printf("rank %lu of %u: %d commits\n", g_tw_mynode, tw_nnodes(), commits);
    if (is("again"))
        tw_opt_add(options);
    tw_end();
}

int main(int argc, char **argv)
{
    if (!getenv("LAST_RANK_ONLY")) {
        simulate(argc, argv);
        return 0;
    }
    int rank = 0;
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_split(MPI_COMM_WORLD, rank, 0, &half);
    tw_comm_set(half);
    if (rank == 1)
        simulate(argc, argv);
    MPI_Barrier(MPI_COMM_WORLD);
    return MPI_Finalize();
}
