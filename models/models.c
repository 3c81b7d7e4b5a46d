#include "models/models.h"

const es_model *const es_models[] = {&es_phold,   &es_queueing, &es_multicore,
                                     &es_circuit, &es_epidemic, NULL};
