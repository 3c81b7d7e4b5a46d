#include "engine/results/results.h"

#include "engine/model/setup.h"
#include "engine/results/exact_sum.h"

typedef struct figure {
    const es_result_spec *spec;
    es_exact_sum total, count;
    double least; /* of the values for ES_MIN, and of their negatives for ES_MAX */
} figure;

struct es_results {
    guint count;
    figure figures[];
};

es_results *es_results_new(const es_setup *setup)
{
    es_results *const results = g_malloc0(sizeof *results + setup->results->len * sizeof(figure));
    results->count = setup->results->len;
    for (guint i = 0; i < results->count; i++) {
        results->figures[i].spec = &g_array_index(setup->results, es_result_spec, i);
        results->figures[i].least = INFINITY;
    }
    return results;
}

void es_results_free(es_results *results)
{
    g_free(results);
}

uint64_t es_results_hash(const es_results *results)
{
    uint64_t hash = 0;
    for (guint i = 0; i < results->count; i++) {
        const figure *const each = &results->figures[i];
        hash = es_hash_bytes(hash, each->total.digits, sizeof each->total.digits);
        hash = es_hash_bytes(hash, each->count.digits, sizeof each->count.digits);
        hash = es_hash_bytes(hash, &each->least, sizeof each->least);
    }
    return hash;
}

static figure *find(es_lp *lp, const char *name, double value)
{
    if (!lp->results) {
        es_fail(lp, "results may be recorded only in the finish handler");
        return NULL;
    }
    for (guint i = 0; i < lp->results->count; i++) {
        if (g_strcmp0(lp->results->figures[i].spec->name, name) != 0)
            continue;
        if (isfinite(value))
            return &lp->results->figures[i];
        es_fail(lp, "it recorded %g for the result \"%s\"", value, name);
    }
    es_fail(lp, "it recorded the result \"%s\", which es_add_result did not declare",
            name ? name : "");
    return NULL;
}

void es_record(es_lp *lp, const char *name, double value)
{
    figure *const found = find(lp, name, value);
    if (!found)
        return;
    es_exact_sum_add(&found->total, value);
    es_exact_sum_add(&found->count, 1);
    found->least = MIN(found->least, found->spec->reduction == ES_MAX ? -value : value);
}

void es_record_many(es_lp *lp, const char *name, double total, double count)
{
    figure *const found = find(lp, name, total);
    if (!found)
        return;
    if (found->spec->reduction != ES_MEAN || !(count >= 0) || isinf(count)) {
        es_fail(lp, "es_record_many needs an ES_MEAN result, and a count of 0 or more");
        return;
    }
    es_exact_sum_add(&found->total, total);
    es_exact_sum_add(&found->count, count);
}

static double reduce(const figure *own, MPI_Comm comm)
{
    const es_reduction reduction = own->spec->reduction;
    if (reduction == ES_SUM)
        return es_exact_sum_total(own->total, comm);
    if (reduction == ES_MEAN) {
        const double total = es_exact_sum_total(own->total, comm);
        return total / es_exact_sum_total(own->count, comm);
    }
    double least = own->least;
    MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPI_DOUBLE, MPI_MIN, comm);
    return reduction == ES_MAX ? -least : least;
}

void es_results_reduce(const es_results *results, MPI_Comm comm, json_t *object)
{
    for (guint i = 0; i < results->count; i++) {
        const double value = reduce(&results->figures[i], comm);
        json_t *number = json_null();
        if (fabs(value) <= 0x1p53 && value == floor(value))
            number = json_integer((json_int_t)value);
        else if (isfinite(value))
            number = json_real(value);
        json_object_set_new(object, results->figures[i].spec->name, number);
    }
}
