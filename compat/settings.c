#include "compat/settings.h"

#include "compat/directory.h"
#include "compat/model.h"
#include "compat/options.h"
#include "driver/run_syntax.h"
#include "driver/settings.h"
#include "engine/config/names.h"
#include "protocols/protocols.h"

/* Settings that a ROSS model cannot honour. */
static const struct {
    const char *name;
    bool even_if_default;
    const char *reason;
} refusals[] = {
    {"run.model", true, "this program runs its own model"},
    {"run.seed", true, "a ROSS model takes its seeds from --rng-seed1 to --rng-seed4"},
    {"run.mapping", false, "a ROSS model places its own LPs, with g_tw_mapping"},
    {"timewarp.workers", false, "a ROSS model has global variables, so it runs on one thread"},
    {"timewarp.checkpoint", false, "a ROSS model is undone by its reverse handlers, not saved"},
};

static const es_protocol *named;  /* by --protocol, or NULL */
static const es_protocol *chosen; /* for the run */
static bool throttle_named;

static bool is_named(const es_arguments *arguments, const char *name)
{
    for (guint i = 0; i < arguments->settings->len; i++)
        if (es_name_equal(g_array_index(arguments->settings, es_setting_flag, i).name, name))
            return true;
    return false;
}

static bool check_supported(const es_config *config, const es_arguments *arguments, GError **error)
{
    for (size_t i = 0; i < G_N_ELEMENTS(refusals); i++) {
        if (refusals[i].even_if_default ? is_named(arguments, refusals[i].name)
                                        : es_config_is_set(config, refusals[i].name)) {
            es_error(error, ES_ERROR_USAGE, "%s: %s", refusals[i].name, refusals[i].reason);
            es_config_locate(config, error);
            return false;
        }
    }
    return true;
}

static bool apply_seeds(es_clcg4_family family, const char *option, GError **error)
{
    const unsigned *const seeds = es_ross_options.seeds[family];
    int given = 0;
    for (int part = 0; part < ES_CLCG4_PARTS; part++)
        given += seeds[part] != 0;
    if (given == ES_CLCG4_PARTS)
        es_clcg4_seed(family, seeds);
    return given == 0 || given == ES_CLCG4_PARTS ||
           es_error(error, ES_ERROR_FAILED, "--%s1 to --%s4 must all be given, and none as 0",
                    option, option);
}

static tw_synch mode_of(const es_protocol *protocol)
{
    return protocol->optimistic ? OPTIMISTIC : protocol->one_rank ? SEQUENTIAL : CONSERVATIVE;
}

/* The tree barrier is the kind of conservative protocol that ROSS has. */
static const es_protocol *protocol_for(tw_synch mode)
{
    if (mode == OPTIMISTIC || mode == OPTIMISTIC_REALTIME)
        return &es_timewarp;
    return mode == CONSERVATIVE ? &es_treebarrier : &es_sequential;
}

bool es_ross_settings_confirm(GError **error)
{
    const tw_synch mode = g_tw_synchronization_protocol;
    if (mode == NO_SYNCH)
        return es_error(error, ES_ERROR_FAILED,
                        "on %u ranks, choose --synch=2 (conservative), --synch=3 (optimistic) or a "
                        "--protocol",
                        es_ross.ranks);
    if (mode > SEQUENTIAL_ROLLBACK_CHECK)
        return es_error(error, ES_ERROR_FAILED, "--synch must be from 1 to 6, not %u", mode);
    if (named && mode_of(named) != mode_of(protocol_for(mode)))
        return es_error(error, ES_ERROR_USAGE, "--protocol=%s does not fit %s%u", named->name,
                        mode == es_ross_options.synch ? "--synch=" : "the model's own mode of ",
                        mode);
    chosen = named ? named : protocol_for(mode);
    if (chosen->one_rank && es_ross.ranks > 1)
        return es_error(error, ES_ERROR_FAILED,
                        "a sequential run (--synch=%u) takes one rank, not %u; use --synch=2 or 3",
                        mode, es_ross.ranks);
    es_ross.undoes = mode > CONSERVATIVE;
    return true;
}

/* `protocol` is what --protocol came to, or NULL without that flag. */
static void choose_mode(const es_protocol *protocol)
{
    tw_synch mode = g_tw_synchronization_protocol;
    if (es_ross_options.synch)
        mode = (tw_synch)es_ross_options.synch;
    else if (protocol && (named || mode == NO_SYNCH))
        mode = mode_of(protocol);
    if (!named && es_ross.ranks == 1 && mode <= OPTIMISTIC)
        mode = SEQUENTIAL;
    g_tw_synchronization_protocol = mode;
}

/* The driver reads the same words again, but only after the model has been set up for a mode. */
static bool read_settings(GError **error)
{
    const es_call call = {.argc = (int)es_ross_options.settings->len,
                          .argv = (char *const *)es_ross_options.settings->pdata,
                          .models = (const es_model *const[]){&es_ross_model, NULL}};
    g_autoptr(es_config) config = es_settings_new(call.models, error);
    g_autoptr(es_arguments) arguments =
        config ? es_arguments_parse(&es_run_syntax, &call, config, NULL, error) : NULL;
    if (!arguments || !es_arguments_apply(arguments, config, error) ||
        !es_config_resolve(config, error) || !check_supported(config, arguments, error))
        return false;
    const bool automatic = !es_config_is_set(config, "run.protocol");
    es_job job = {0};
    if (!es_settings_choose(config, call.models, es_ross.ranks, &job, error))
        return false;

    named = automatic ? NULL : job.protocol;
    choose_mode(is_named(arguments, "run.protocol") ? job.protocol : NULL);
    throttle_named =
        is_named(arguments, "timewarp.throttle") || is_named(arguments, "timewarp.window");
    const double end = ((const es_run_settings *)es_config_values(config, "run"))->end;
    if (end > 0)
        g_tw_ts_end = end;
    return true;
}

bool es_ross_settings_read(GError **error)
{
    if (g_tw_rng_seed)
        es_clcg4_seed(ES_CLCG4_MODEL, (const uint32_t *)g_tw_rng_seed);
    return apply_seeds(ES_CLCG4_MODEL, "rng-seed", error) &&
           apply_seeds(ES_CLCG4_TIES, "core-rng-seed", error) && read_settings(error) &&
           es_ross_settings_confirm(error);
}

static void add_copy(void *word, void *words)
{
    g_ptr_array_add(words, g_strdup(word));
}

GPtrArray *es_ross_settings_words(double end)
{
    static const char *const mappings[] = {[ES_MAPPING_BLOCK] = "block",
                                           [ES_MAPPING_ROUNDROBIN] = "roundrobin",
                                           [ES_MAPPING_MODEL] = "model"};
    GPtrArray *const words = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_foreach(es_ross_options.flags, add_copy, words);
    g_ptr_array_foreach(es_ross_options.settings, add_copy, words);

    /* The engine needs an end that is positive and finite. No event lies between the two. */
    char text[G_ASCII_DTOSTR_BUF_SIZE];
    g_ascii_dtostr(text, sizeof text, CLAMP(end, DBL_MIN, DBL_MAX));
    g_ptr_array_add(words, g_strconcat("--end=", text, NULL));
    g_ptr_array_add(words, g_strconcat("--protocol=", chosen->name, NULL));
    g_ptr_array_add(words, g_strconcat("--run.mapping=", mappings[es_ross_all.mapping], NULL));
    if (es_ross_options.window > 0 && chosen->optimistic && !throttle_named) {
        g_ptr_array_add(words, g_strdup("--timewarp.throttle=window"));
        g_ptr_array_add(words, g_strdup_printf("--timewarp.window=%llu", es_ross_options.window));
    }
    return words;
}
