#include "report/staleness.h"

void es_add_staleness(es_document *document, const es_audit *audit)
{
    g_autofree char *changed = es_list_in_words(audit->changed);
    g_autofree char *absent = es_list_in_words(audit->absent);
    if (*changed)
        es_document_add(document, document->alerts,
                        "STALE: these figures come from an earlier or other version of %s.",
                        changed);
    if (*absent)
        es_document_add(document, document->findings,
                        "Not found here, and so not checked for changes: %s.", absent);
    if (audit->unknown)
        es_document_add(document, document->findings,
                        "The program recorded no fingerprints, so a change to it, to the model or "
                        "to an input cannot be noticed.");
}
