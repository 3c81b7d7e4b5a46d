/* What a report says of files that have changed since its runs. */
#ifndef ES_REPORT_STALENESS_H
#define ES_REPORT_STALENESS_H

#include "report/document.h"
#include "study/provenance.h"

/* An alert for the files that have changed, and a finding for those that cannot be checked. */
void es_add_staleness(es_document *document, const es_audit *audit);

#endif
