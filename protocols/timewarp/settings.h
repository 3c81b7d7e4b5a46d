/* The [timewarp] section. */
#ifndef ES_TIMEWARP_SETTINGS_H
#define ES_TIMEWARP_SETTINGS_H

#include "engine/pe/protocol.h"

typedef enum es_cancellation {
    ES_CANCEL_AGGRESSIVE,
    ES_CANCEL_LAZY
} es_cancellation;

typedef enum es_throttle_choice {
    ES_THROTTLE_AUTO,
    ES_THROTTLE_NONE,
    ES_THROTTLE_WINDOW,
    ES_THROTTLE_GPW
} es_throttle_choice;

enum {
    ES_MOST_CHECKPOINT = 250
};

/* A number that is 0 was left at `auto`, or not given. */
typedef struct es_warp_settings {
    uint32_t cancellation; /* es_cancellation */
    uint64_t checkpoint;
    uint32_t throttle; /* es_throttle_choice */
    double window;
    double spread;
    uint64_t kmax;
    uint64_t workers;
    uint64_t gvt_interval;
} es_warp_settings;

/* Refuses settings that contradict one another. */
bool es_warp_settings_check(const es_warp_settings *settings, GError **error);

void es_warp_settings_note_ignored(const es_warp_settings *settings, es_pe *pe);

#endif
