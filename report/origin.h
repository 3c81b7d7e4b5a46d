/* The part of a report's method that says where its figures came from. */
#ifndef ES_REPORT_ORIGIN_H
#define ES_REPORT_ORIGIN_H

#include "report/document.h"

/* The dates, processors, MPIs, compilers, code and inputs that these summaries record. */
void es_add_origin(es_document *document, const GPtrArray *summaries);

#endif
