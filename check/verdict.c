#include "check/verdict.h"

#include <inttypes.h>

#include "config.h"
#include "driver/output/summary.h"
#include "engine/run/internal.h"

static const char *const step_names[] = {[ES_STEP_INIT] = "init",
                                         [ES_STEP_EVENT] = "event",
                                         [ES_STEP_FINISH] = "finish",
                                         [ES_STEP_SETUP] = "setup"};

static const char *const flaw_names[] = {
    [ES_FLAW_REVERSE] = "reverse",
    [ES_FLAW_OUTSIDE] = "outside",
    [ES_FLAW_UNINITIALISED] = "uninitialised",
    [ES_FLAW_PAYLOAD] = "payload",
    [ES_FLAW_OVERRUN] = "overrun",
    [ES_FLAW_ERROR] = "error",
    [ES_FLAW_CRASH] = "crash",
    [ES_FLAW_UNSAVED] = "unsaved",
};

static const char *type_name(const es_sim *sim, uint64_t id)
{
    const char *const name = sim->pe.lps.types[es_setup_type_of(&sim->setup, id)].name;
    return name ? name : sim->job.model->name;
}

static double parallelism(const es_verdict *verdict)
{
    return (double)verdict->events / (double)verdict->critical_path;
}

/* ---- JSON ---- */

static json_t *count_if(bool known, uint64_t count)
{
    return known ? json_integer((json_int_t)count) : json_null();
}

static json_t *real_if(bool known, double value)
{
    return known && isfinite(value) ? json_real(value) : json_null();
}

static json_t *text_of(const char *text)
{
    g_autofree char *valid = g_utf8_make_valid(text, -1);
    return json_string(valid);
}

static json_t *flaw_json(const es_flaw *flaw, const es_sim *sim)
{
    const es_step *const step = &flaw->step;
    const bool event = step->kind == ES_STEP_EVENT;
    const bool on_lp = step->kind != ES_STEP_SETUP;
    json_t *const object = json_object();
    json_object_set_new(object, "kind", json_string(flaw_names[flaw->kind]));
    json_object_set_new(object, "lp", count_if(on_lp, step->lp));
    json_object_set_new(object, "type", on_lp ? text_of(type_name(sim, step->lp)) : json_null());
    json_object_set_new(object, "step", json_string(step_names[step->kind]));
    json_object_set_new(object, "event", count_if(event, step->number));
    json_object_set_new(object, "time", real_if(on_lp, step->time));
    json_object_set_new(object, "sender", count_if(event, step->sender));
    json_object_set_new(object, "offset", count_if(flaw->offset != ES_NO_OFFSET, flaw->offset));
    json_object_set_new(object, "message", text_of(flaw->message));
    return object;
}

char *es_verdict_json(const es_verdict *verdict, const es_model *model, const es_sim *sim)
{
    const bool passed = verdict->flaw.kind == ES_FLAW_NONE;
    json_t *const object = json_pack("{si ss ss ss}", "format", 1, "version", PACKAGE_VERSION,
                                     "status", passed ? "passed" : "failed", "model", model->name);
    json_object_set_new(object, "fault", passed ? json_null() : flaw_json(&verdict->flaw, sim));
    json_object_set_new(object, "lps", sim ? count_if(true, sim->setup.lp_count) : json_null());
    json_object_set_new(object, "events", count_if(passed, verdict->events));
    json_object_set_new(object, "events_replayed", count_if(passed, verdict->events_replayed));
    json_object_set_new(object, "lookahead",
                        sim ? json_real(sim->pe.model.least_delay) : json_null());
    json_object_set_new(object, "smallest_delay", real_if(passed, verdict->least_delay));
    json_object_set_new(object, "critical_path", count_if(passed, verdict->critical_path));
    json_object_set_new(object, "parallelism", real_if(passed, parallelism(verdict)));
    char *const text = es_summary_json(object);
    json_decref(object);
    return text;
}

/* ---- Text ---- */

static void describe_flaw(GString *text, const es_flaw *flaw, const es_sim *sim)
{
    const es_step *const step = &flaw->step;
    g_string_append(text, "  ");
    if (step->kind != ES_STEP_SETUP)
        g_string_append_printf(text, "LP %" PRIu64 " (%s), ", step->lp, type_name(sim, step->lp));
    if (step->kind == ES_STEP_EVENT)
        g_string_append_printf(text, "its event %" PRIu64 ", at time %.15g, from LP %" PRIu64,
                               step->number, step->time, step->sender);
    else
        g_string_append_printf(text, "in %s", step_names[step->kind]);
    g_string_append_printf(text, ":\n  %s\n", flaw->message);
}

static void describe_measures(GString *text, const es_verdict *verdict, const es_sim *sim)
{
    g_string_append_printf(text, "  events          %" PRIu64 " on %" PRIu64 " LPs%s\n",
                           verdict->events, sim->setup.lp_count,
                           verdict->events ? ", each run, undone and run again"
                                           : ", so no event handler was checked");
    if (verdict->events_replayed < verdict->events)
        g_string_append_printf(text,
                               "                  only the first %" PRIu64
                               " fitted in the log, to be run LP by LP as well\n",
                               verdict->events_replayed);
    if (isfinite(verdict->least_delay))
        g_string_append_printf(text, "  smallest delay  %.9g, from LP %" PRIu64 " to LP %" PRIu64,
                               verdict->least_delay, verdict->least_from, verdict->least_to);
    else
        g_string_append(text, "  smallest delay  none, as no LP sent to another");
    g_string_append_printf(text, "; the declared lookahead is %.9g\n", sim->pe.model.least_delay);
    if (verdict->events > 0)
        g_string_append_printf(
            text, "  parallelism     %.1f, with %" PRIu64 " events on the critical path\n",
            parallelism(verdict), verdict->critical_path);
}

char *es_verdict_text(const es_verdict *verdict, const es_model *model, const es_sim *sim)
{
    const bool passed = verdict->flaw.kind == ES_FLAW_NONE;
    GString *const text = g_string_new(NULL);
    g_string_printf(text, "%s %s the check\n", model->name, passed ? "passed" : "FAILED");
    if (passed)
        describe_measures(text, verdict, sim);
    else
        describe_flaw(text, &verdict->flaw, sim);
    return g_string_free(text, FALSE);
}
