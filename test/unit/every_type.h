/* A section with an option of every type. */
#ifndef TEST_EVERY_TYPE_H
#define TEST_EVERY_TYPE_H

#include "engine/config/config.h"

typedef struct every_type {
    uint64_t count, memory;
    double chance, grain, frequency, cap;
    bool fast;
    uint32_t mode;
    const char *path;
} every_type;

#define EVERY(field, kind) .key = #field, .type = (kind), .offset = offsetof(every_type, field)

static const es_option every_type_options[] = {
    {EVERY(count, ES_INTEGER), .preset = "4", .min = 1, .word = "auto"},
    {EVERY(memory, ES_SIZE), .preset = "1MB"},
    {EVERY(chance, ES_REAL), .preset = "0.25", .max = 1},
    {EVERY(grain, ES_DURATION), .preset = "0"},
    {EVERY(frequency, ES_FREQUENCY), .min = 1e6, .max = 1e10},
    {EVERY(cap, ES_POWER), .preset = "none", .word = "none", .positive = true},
    {EVERY(fast, ES_FLAG), .preset = "false"},
    {EVERY(mode, ES_CHOICE), .preset = "block",
     .choices = (const char *const[]){"block", "round_robin", NULL}},
    {EVERY(path, ES_TEXT)},
    {0},
};

static const es_section every_type_section = {
    .name = "demo", .options = every_type_options, .size = sizeof(every_type)};

#endif
