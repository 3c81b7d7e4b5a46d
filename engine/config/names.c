#include "engine/config/names.h"

#include <glib.h>
#include <string.h>

enum {
    LONGEST_COMPARED = 63,
    SHORTEST_PREFIX = 3
};

static char fold(char letter)
{
    if (letter == '-')
        return '_';
    return g_ascii_tolower(letter);
}

bool es_name_equal(const char *a, const char *b)
{
    while (*a && fold(*a) == fold(*b)) {
        a++;
        b++;
    }
    return *a == *b;
}

char *es_name_fold(const char *name)
{
    char *const folded = g_strdup(name);
    for (char *at = folded; *at; at++)
        *at = fold(*at);
    return folded;
}

int32_t es_name_find(const char *name, const char *const *names)
{
    for (int32_t i = 0; names[i]; i++)
        if (es_name_equal(name, names[i]))
            return i;
    return -1;
}

/* Edit distance, in which swapping two neighbours is one edit. */
static size_t distance(const char *a, const char *b)
{
    const size_t rows = strnlen(a, LONGEST_COMPARED);
    const size_t columns = strnlen(b, LONGEST_COMPARED);
    uint8_t cost[LONGEST_COMPARED + 1][LONGEST_COMPARED + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = (uint8_t)(i + j);
                continue;
            }
            int best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = MIN(best, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[rows][columns];
}

/* "freq" for "frequency", and "end_time" for "end". */
static bool one_starts_other(const char *a, const char *b)
{
    const size_t shorter = MIN(strlen(a), strlen(b));
    return shorter >= SHORTEST_PREFIX && strncmp(a, b, shorter) == 0;
}

const char *es_name_nearest(const char *name, const char *const *names)
{
    g_autofree char *typed = es_name_fold(name);
    const size_t tolerance = MIN((strlen(typed) + 2) / 3, 3);
    const char *nearest = NULL;
    size_t least = SIZE_MAX;
    for (; *names; names++) {
        g_autofree char *candidate = es_name_fold(*names);
        const size_t edits = distance(typed, candidate);
        if (edits < least && (edits <= tolerance || one_starts_other(typed, candidate))) {
            least = edits;
            nearest = *names;
        }
    }
    return nearest;
}

char *es_name_list(const char *const *names)
{
    GString *const list = g_string_new(NULL);
    for (size_t i = 0; names[i]; i++) {
        if (i > 0)
            g_string_append(list, names[i + 1] ? ", " : " or ");
        g_string_append(list, names[i]);
    }
    return g_string_free(list, FALSE);
}

char *es_name_advice(const char *name, const char *const *names)
{
    g_autofree char *first = g_strchomp(g_strndup(name, strcspn(name, ",")));
    if (strchr(name, ',') && es_name_find(first, names) >= 0)
        return g_strdup("give one, or put the list in a study's [sweep]");
    const char *const nearest = es_name_nearest(name, names);
    if (nearest)
        return g_strdup_printf("did you mean %s?", nearest);
    if (!names[0])
        return g_strdup("there are none");
    g_autofree char *list = es_name_list(names);
    return g_strdup_printf("use %s", list);
}
