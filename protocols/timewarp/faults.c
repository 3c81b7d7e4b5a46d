/* The errors of events that may yet be rolled back. The earliest is the rank's fault. */
#include "protocols/timewarp/timewarp.h"

typedef struct fault {
    es_stamp stamp;
    char *message;
} fault;

static void publish_earliest_fault(es_warp *warp)
{
    es_pe *const pe = warp->pe;
    if (pe->fault_is_final)
        return;
    pe->fault = es_stamp_never();
    g_clear_pointer(&pe->fault_message, g_free);
    for (guint i = 0; i < warp->faults->len; i++) {
        const fault *const failed = &g_array_index(warp->faults, fault, i);
        if (es_stamp_before(&failed->stamp, &pe->fault)) {
            pe->fault = failed->stamp;
            g_free(pe->fault_message);
            pe->fault_message = g_strdup(failed->message);
        }
    }
}

void es_warp_add_fault(es_warp *warp, const es_stamp *stamp, char *message)
{
    if (!warp->faults)
        warp->faults = g_array_new(FALSE, FALSE, sizeof(fault));
    const fault failed = {.stamp = *stamp, .message = g_steal_pointer(&message)};
    g_array_append_val(warp->faults, failed);
    publish_earliest_fault(warp);
}

void es_warp_forget_fault(es_warp *warp, const es_stamp *stamp)
{
    for (guint i = 0; warp->faults && i < warp->faults->len; i++) {
        if (es_stamp_equal(&g_array_index(warp->faults, fault, i).stamp, stamp)) {
            g_free(g_array_index(warp->faults, fault, i).message);
            g_array_remove_index_fast(warp->faults, i);
            publish_earliest_fault(warp);
            return;
        }
    }
}

void es_warp_clear_faults(es_warp *warp)
{
    for (guint i = 0; warp->faults && i < warp->faults->len; i++)
        g_free(g_array_index(warp->faults, fault, i).message);
    g_clear_pointer(&warp->faults, g_array_unref);
}
