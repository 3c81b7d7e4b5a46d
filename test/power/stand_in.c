#include "test/power/stand_in.h"

#include <stdio.h>

uint32_t es_sim_thread_count(const es_sim *sim)
{
    return sim->threads;
}

int32_t es_sim_thread_cpu(G_GNUC_UNUSED const es_sim *sim, uint32_t thread)
{
    return 100 + (int32_t)thread;
}

void es_sim_ignore(G_GNUC_UNUSED es_sim *sim, G_GNUC_UNUSED const char *section,
                   G_GNUC_UNUSED const char *key, G_GNUC_UNUSED const char *why)
{
}

void es_sim_set_speed(es_sim *sim, uint32_t thread, double speed)
{
    sim->speed[thread] = speed;
}

void es_sim_stop(G_GNUC_UNUSED es_sim *sim, G_GNUC_UNUSED es_status status, const char *reason)
{
    g_error("%s", reason);
}

es_config *configure(char **settings)
{
    es_config *const config = es_config_new();
    g_autoptr(GError) error = NULL;
    es_config_declare(config, &es_power_section);
    for (; *settings && !error; settings++) {
        g_auto(GStrv) parts = g_strsplit(*settings, "=", 2);
        es_config_assign(config, parts[0], parts[1], &error);
    }
    if (error || !es_config_resolve(config, &error))
        g_error("%s", error->message);
    return config;
}

void print_notes(es_power *power)
{
    for (const char *note; (note = es_power_next_note(power));)
        fprintf(stderr, "%s\n", note);
}
