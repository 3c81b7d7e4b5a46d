/* Invariants. They are checked where ES_CHECK_INVARIANTS is defined: in the test rig, and under the
 * sanitizers. Elsewhere they are compiled but never run. No struct may depend on that switch. */
#ifndef ES_ENGINE_INVARIANT_H
#define ES_ENGINE_INVARIANT_H

#include <glib.h>

#ifdef ES_CHECK_INVARIANTS
#define ES_CHECKING 1
#else
#define ES_CHECKING 0
#endif

#define ES_ASSERT(condition)                                                                       \
    do {                                                                                           \
        if (ES_CHECKING && !(condition))                                                           \
            g_error("%s:%d: broken invariant: %s", __FILE__, __LINE__, #condition);                \
    } while (0)

#endif
