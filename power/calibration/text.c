/* A fit in words, and as the text of a profile. */
#include "power/calibration/fit.h"

#include "engine/config/quantity.h"

char *es_fit_verdict(const es_fit *fit)
{
    if (fit->held_out == 0)
        return g_strdup_printf("Fitted to %u rows: too few to hold any out, so the error is "
                               "unknown.",
                               fit->rows);
    return g_strdup_printf(
        "Fitted to %u rows, of which %u were held out in turn.\n"
        "Held-out error: %.2f%% on average, and %.2f%% at worst (%s on %u core%s at %.0f MHz).",
        fit->rows, fit->held_out, 100 * fit->mean_error, 100 * fit->worst_error,
        es_power_row_work(&fit->worst), fit->worst.cores, fit->worst.cores == 1 ? "" : "s",
        fit->worst.mhz);
}

static void append_comment(GString *text, const char *words)
{
    g_autofree char *valid = g_utf8_make_valid(words, -1);
    g_auto(GStrv) lines = g_strsplit_set(valid, "\r\n", -1);
    for (char **line = lines; *line; line++)
        g_string_append_printf(text, "# %s\n", *line);
}

static void append_watts(GString *text, const char *key, double watts)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append_printf(text, "%s = %sW\n", key,
                           g_ascii_formatd(digits, sizeof digits, "%.4g", watts));
}

static void append_constants(GString *text, const es_profile *profile)
{
    g_string_append(text, "\n[profile]\n");
    append_comment(text, profile->knows_rest ? "measured: the node at rest"
                                             : "fitted: the node at rest, and waking it");
    append_watts(text, "static", profile->static_w);
    if (profile->knows_rest) {
        append_comment(text, profile->wake_w > 0
                                 ? "fitted: what waking it adds"
                                 : "assumed: the rows do not tell it from a core's watts");
        append_watts(text, "wake", profile->wake_w);
    }
    if (profile->memory_w > 0) {
        append_comment(text, "fitted: what reading memory adds");
        append_watts(text, "memory", profile->memory_w);
    }
    if (profile->crowding_w > 0) {
        append_comment(text, "fitted: and more, times the square of the cores that read");
        append_watts(text, "crowding", profile->crowding_w);
    }
    g_autofree char *top = es_quantity_format(ES_FREQUENCY, es_pstates_top(&profile->pstates));
    g_string_append_printf(text, "# assumed: the highest state\nnominal = %s\n", top);
    if (*profile->meter)
        g_string_append_printf(text, "# measured with\nmeter = %s\n", profile->meter);
}

char *es_fit_text(const es_fit *fit, const char *origin)
{
    const es_profile *const profile = &fit->profile;
    GString *const text = g_string_new(NULL);
    g_autofree char *verdict = es_fit_verdict(fit);
    append_comment(text, origin);
    append_comment(text, verdict);
    append_constants(text, profile);
    for (es_activity work = 0; work < ES_ACTIVITIES; work++) {
        if (work == ES_MEMORY_READ && !fit->measured[work])
            continue;
        g_string_append_printf(text, "\n[%s]\n", es_activity_names[work]);
        append_comment(text, fit->measured[work]
                                 ? "fitted: watts for each core"
                                 : "assumed: the share that it has on an EPYC 7502");
        for (uint32_t state = 0; state < profile->pstates.count; state++) {
            g_autofree char *hz = es_quantity_format(ES_FREQUENCY, profile->pstates.hz[state]);
            append_watts(text, hz, profile->watts[work][state]);
        }
    }
    return g_string_free(text, FALSE);
}
