#include "engine/lp/pointers.h"

struct es_pointers {
    GArray *mapped; /* es_address_range, in order */
    uint64_t lowest, highest;
};

es_pointers *es_pointers_new(void)
{
    es_pointers *const self = g_new(es_pointers, 1);
    *self = (es_pointers){.mapped = g_array_new(FALSE, FALSE, sizeof(es_address_range))};
    g_autofree char *text = NULL;
    g_file_get_contents("/proc/self/maps", &text, NULL, NULL);
    for (char *line = text; line && *line; line += strcspn(line, "\n") + 1) {
        es_address_range range = {.start = g_ascii_strtoull(line, &line, 16)};
        range.end = g_ascii_strtoull(line + 1, &line, 16);
        if (line[1] != 'r' || es_space_contains(range.start) || range.start >> 63)
            continue;
        g_array_append_val(self->mapped, range);
        self->lowest = self->lowest ? self->lowest : range.start;
        self->highest = range.end;
    }
    return self;
}

void es_pointers_free(es_pointers *self)
{
    g_array_unref(self->mapped);
    g_free(self);
}

static bool is_mapped(const es_pointers *self, uint64_t address)
{
    guint low = 0;
    for (guint high = self->mapped->len - 1; low < high;) {
        const guint middle = low + (high - low) / 2;
        if (g_array_index(self->mapped, es_address_range, middle).end <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return g_array_index(self->mapped, es_address_range, low).start <= address;
}

bool es_pointers_in(const es_pointers *self, const void *bytes, size_t size)
{
    for (size_t at = 0; at + sizeof(uint64_t) <= size; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const uint8_t *)bytes + at, sizeof word);
        if (ES_UNLIKELY(word - self->lowest < self->highest - self->lowest) &&
            is_mapped(self, word))
            return true;
    }
    return false;
}

bool es_pointers_in_lp(const es_pointers *self, const es_lps *lps, const es_lp_record *record)
{
    bool found = es_pointers_in(self, record->state, es_lps_type(lps, record)->state_size);
    const uint8_t *bytes = NULL;
    size_t size = 0;
    for (uint32_t i = 0; !found && record->has_arena &&
                         es_arena_segment(lps->arenas[record->index], i, &bytes, &size);
         i++)
        found = es_pointers_in(self, bytes, size);
    return found;
}
