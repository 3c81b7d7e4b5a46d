/* The course of a ROSS program: tw_init, tw_run and tw_end. The LPs are initialised before the
 * engine opens, since `init` may still change the end time and the lookahead. */
#include "compat/console.h"
#include "compat/debug.h"
#include "compat/directory.h"
#include "compat/dispatch.h"
#include "compat/hook.h"
#include "compat/memory.h"
#include "compat/model.h"
#include "compat/options.h"
#include "compat/settings.h"
#include "compat/statistics.h"
#include "driver/console.h"
#include "driver/driver.h"
#include "driver/mpi_init.h"
#include "engine/run/internal.h"

enum {
    STATE_ALIGNMENT = 16,
    LOWEST_CODE_ADDRESS = 1 << 16
};

static tw_petype pe_type;
static char *command;    /* as typed */
static double asked_end; /* by an option, or NaN */

void tw_comm_set(MPI_Comm comm)
{
    es_ross_require_stage(ES_ROSS_LOADED, "tw_comm_set", "come before tw_init");
    MPI_COMM_ROSS = comm;
    es_ross.lends_comm = true;
}

void tw_pe_settype(const tw_petype *type)
{
    pe_type = *type;
}

static void start_mpi(void)
{
    int running = 0;
    int rank = 0;
    int ranks = 0;
    MPI_Initialized(&running);
    if (!running)
        es_start_mpi();
    MPI_Comm_rank(MPI_COMM_ROSS, &rank);
    MPI_Comm_size(MPI_COMM_ROSS, &ranks);
    g_tw_mynode = g_tw_pe->id = (tw_peid)rank;
    g_tw_pe->cur_event = &es_ross.event;
    es_ross.ranks = (uint32_t)ranks;
}

/* A new string: one line that a shell would split into these words. */
static char *join_words(int count, char *const *words)
{
    GString *const line = g_string_new(NULL);
    for (int i = 0; i < count; i++) {
        const bool plain = g_regex_match_simple("^[\\w./=+,:@-]+$", words[i], G_REGEX_RAW, 0);
        g_autofree char *word = plain ? g_strdup(words[i]) : g_shell_quote(words[i]);
        g_autofree char *text = g_utf8_make_valid(g_strdelimit(word, "\r\n", ' '), -1);
        g_string_append_printf(line, "%s%s", i > 0 ? " " : "", text);
    }
    return g_string_free(line, FALSE);
}

void tw_init(int *argc, char ***argv)
{
    es_ross_require_stage(ES_ROSS_LOADED, "tw_init", "be called only once");
    start_mpi();
    command = join_words(*argc, *argv);
    const double own_end = g_tw_ts_end;
    g_tw_ts_end = NAN; /* to see whether an option sets it */
    g_autoptr(GError) error = NULL;
    if (es_check_launcher(&error))
        es_ross_options_parse(argc, argv, &error);
    es_ross_exit_on_error(&error);
    if (es_ross_options.help) {
        g_tw_ts_end = own_end;
        if (g_tw_mynode == 0)
            es_ross_options_help(program_invocation_short_name);
        es_ross_exit(EXIT_SUCCESS);
    }
    if (es_ross_options.json)
        es_reserve_output(true);
    es_ross_settings_read(&error);
    es_ross_exit_on_error(&error);
    asked_end = g_tw_ts_end;
    g_tw_ts_end = isnan(asked_end) ? own_end : asked_end;
    es_ross.stage = ES_ROSS_STARTED;
}

/* A table from before commit handlers still compiles, and leaves its state size in `map`. */
static const char *find_fault(const tw_lptype *type)
{
    if (!type)
        return "has no type: call tw_lp_settype or tw_lp_setup_types";
    if (!type->event) /* legal, until it gets an event */
        return NULL;
    if ((uintptr_t)type->map < LOWEST_CODE_ADDRESS)
        return "has no map function; a tw_lptype lists init, pre_run, event, revent, commit, "
               "final, map and the size of the state";
    if (!type->revent && es_ross.undoes)
        return "has no reverse handler, so its events cannot be undone; use --synch=1 or 2";
    return NULL;
}

static bool check_types(GError **error)
{
    for (uint64_t index = 0; index < es_ross_all.local_count; index++) {
        const char *const fault = find_fault(g_tw_lp[index]->type);
        if (fault)
            return es_error(error, ES_ERROR_FAILED, "LP %" PRIu64 " %s", g_tw_lp[index]->gid,
                            fault);
    }
    return true;
}

static size_t room_for_state(const tw_lp *lp)
{
    return (lp->type->state_sz + STATE_ALIGNMENT - 1) / STATE_ALIGNMENT * STATE_ALIGNMENT;
}

static void call_pe(pe_init_f handler)
{
    if (handler)
        handler(g_tw_pe);
    es_ross_sends_defer();
}

static void call_lp(init_f handler, tw_lp *lp)
{
    if (handler)
        handler(lp->cur_state, lp);
    es_ross_sends_defer();
}

/* Collective. */
static void initialise_lps(void)
{
    es_ross.stage = ES_ROSS_INITIALISING;
    call_pe(pe_type.pre_lp_init);
    size_t size = 0;
    for (uint64_t index = 0; index < es_ross_all.local_count; index++)
        size += room_for_state(g_tw_lp[index]);
    uint8_t *state = es_ross_table("the LPs' states", size);
    for (uint64_t index = 0; index < es_ross_all.local_count; index++) {
        tw_lp *const lp = g_tw_lp[index];
        lp->cur_state = lp->cur_state ? lp->cur_state : state;
        state += room_for_state(lp);
        call_lp(lp->type->init, lp);
    }
    call_pe(pe_type.post_lp_init);
    MPI_Barrier(MPI_COMM_ROSS);
    for (uint64_t index = 0; index < es_ross_all.local_count; index++)
        call_lp(g_tw_lp[index]->type->pre_run, g_tw_lp[index]);
    MPI_Barrier(MPI_COMM_ROSS);
}

static void finalise_lps(void)
{
    const bool pe_first = !es_ross.sim->job.protocol->one_rank;
    es_ross_leave_events(ES_ROSS_FINISHED);
    if (pe_first && pe_type.final)
        pe_type.final(g_tw_pe);
    for (uint64_t index = 0; index < es_ross_all.local_count; index++) {
        tw_lp *const lp = g_tw_lp[index];
        if (lp->type->final)
            lp->type->final(lp->cur_state, lp);
        es_ross_sends_forget();
    }
    if (!pe_first && pe_type.final)
        pe_type.final(g_tw_pe);
}

static void before_events(es_sim *sim)
{
    es_ross.sim = sim;
    es_ross.end = g_tw_ts_end;
    es_ross.pool = es_ross_pools_messages() ? &sim->pe.memory : NULL;
    es_ross_hooks_start();
}

static void after_events(es_sim *sim)
{
    es_ross.pool = NULL;
    es_ross_amend(&sim->outcome);
    if (sim->outcome.status == ES_COMPLETED) {
        es_ross_debug_undo_all();
        finalise_lps();
        fflush(stdout);
        MPI_Barrier(MPI_COMM_ROSS);
        if (g_tw_mynode == 0 && !es_ross_options.json)
            es_ross_print_statistics(&sim->outcome);
        if (g_tw_mynode == 0)
            es_ross_append_csv(&sim->outcome);
    }
}

/* Collective. If `init` lowered the end to the time of an event that it had sent, ROSS runs that.
 */
static double engine_end(void)
{
    int reached = es_ross_sends_wait_at(g_tw_ts_end);
    MPI_Allreduce(MPI_IN_PLACE, &reached, 1, MPI_INT, MPI_LOR, MPI_COMM_ROSS);
    return reached ? nextafter(g_tw_ts_end, INFINITY) : g_tw_ts_end;
}

static int drive(void)
{
    g_autoptr(GPtrArray) words = es_ross_settings_words(engine_end());
    const es_call call = {.argc = (int)words->len,
                          .argv = (char *const *)words->pdata,
                          .models = (const es_model *const[]){&es_ross_model, NULL},
                          .front_end = &(es_front_end){
                              .command = command, .before = before_events, .after = after_events}};
    const int status = es_drive(MPI_COMM_ROSS, &call);
    es_ross.sim = NULL;
    return status;
}

void tw_run(void)
{
    es_ross_require_stage(ES_ROSS_DEFINED, "tw_run", "come after tw_init and tw_define_lps");
    g_autoptr(GError) error = NULL;
    if (es_ross_check_agreement("g_tw_synchronization_protocol", g_tw_synchronization_protocol,
                                &error) &&
        es_ross_settings_confirm(&error))
        check_types(&error);
    es_ross_exit_on_error(&error);
    es_ross_directory_complete(&error);
    es_ross_exit_on_error(&error);

    initialise_lps();
    es_ross_check_agreement("g_tw_ts_end", g_tw_ts_end, &error);
    es_ross_exit_on_error(&error);
    if (g_tw_mynode == 0 && !isnan(asked_end) && asked_end != g_tw_ts_end)
        es_say("note: the model changed the end time that was asked for, from %.15g to %.15g",
               asked_end, g_tw_ts_end);
    if (g_tw_synchronization_protocol == CONSERVATIVE)
        es_ross_check_agreement("g_tw_lookahead", g_tw_lookahead, &error);
    es_ross_exit_on_error(&error);

    const int status = drive();
    if (status != EXIT_SUCCESS || es_ross.stage != ES_ROSS_FINISHED) /* or it was a dry run */
        es_ross_exit(status);
}

void tw_end(void)
{
    int finalised = 0;
    MPI_Finalized(&finalised);
    if (es_ross.stage != ES_ROSS_LOADED && !es_ross.lends_comm && !finalised)
        MPI_Finalize();
}
