#include "engine/results/results.h"

#include <math.h>

#include "engine/model/outputs.h"
#include "engine/results/histogram.h"
#include "engine/results/level.h"

typedef struct result {
    const es_result_spec *spec;
    es_reduction reduction;
    uint64_t singles; /* observations with a weight of 1, which `weight` leaves out */
    double least;     /* of the values for ES_MIN, and of their negatives for ES_MAX */
    es_histogram *histogram;
    es_level *level;
    bool from_finish;
    es_exact_sum total, weight, squares;
} result;

struct es_results {
    double warmup;
    guint count;
    GPtrArray *levels; /* of the results that have one */
    result all[];
};

es_results *es_results_new(const es_setup *setup, uint64_t lps, double warmup)
{
    es_results *const results = g_malloc0(sizeof *results + setup->results->len * sizeof(result));
    results->warmup = warmup;
    results->levels = g_ptr_array_new();
    results->count = setup->results->len;
    for (guint i = 0; i < results->count; i++) {
        result *const each = &results->all[i];
        each->spec = &g_array_index(setup->results, es_result_spec, i);
        each->reduction = each->spec->reduction;
        each->least = INFINITY;
        each->histogram = each->spec->reduction == ES_DISTRIBUTION ? es_histogram_new() : NULL;
        each->level = each->spec->reduction == ES_LEVEL ? es_level_new(lps, warmup) : NULL;
        if (each->level)
            g_ptr_array_add(results->levels, each->level);
    }
    return results;
}

void es_results_free(es_results *results)
{
    for (guint i = 0; results && i < results->count; i++) {
        es_histogram_free(results->all[i].histogram);
        es_level_free(results->all[i].level);
    }
    if (results)
        g_ptr_array_unref(results->levels);
    g_free(results);
}

void es_results_add(es_results *results, const es_observation *observation)
{
    result *const own = &results->all[observation->result];
    const double value = observation->value + 0.0; /* no negative zero */
    if (own->level) {
        es_level_set(own->level, observation->lp, observation->time, value);
        return;
    }
    if (observation->time < results->warmup && !observation->from_finish)
        return;
    own->from_finish |= observation->from_finish;
    if (own->reduction == ES_MIN || own->reduction == ES_MAX) {
        own->least = MIN(own->least, own->reduction == ES_MAX ? -value : value);
        return;
    }
    es_exact_sum_add(&own->total, value);
    if (observation->count == 1)
        own->singles++;
    else
        es_exact_sum_add(&own->weight, observation->count);
    if (own->histogram) {
        es_exact_sum_add_product(&own->squares, value, value);
        es_histogram_add(own->histogram, value);
    }
}

/* ---- Moving ---- */

typedef struct packed_result {
    uint64_t singles;
    double least;
    es_exact_sum total, weight, squares;
} packed_result;

void es_results_pack(const es_results *results, GByteArray *packed)
{
    for (guint i = 0; i < results->count; i++) {
        const result *const own = &results->all[i];
        const packed_result sums = {.singles = own->singles,
                                    .least = own->least,
                                    .total = own->total,
                                    .weight = own->weight,
                                    .squares = own->squares};
        g_byte_array_append(packed, (const uint8_t *)&sums, sizeof sums);
        if (own->histogram)
            es_histogram_pack(own->histogram, packed);
        if (own->level)
            es_level_pack(own->level, packed);
    }
}

void es_results_merge(es_results *results, const uint8_t *packed)
{
    for (guint i = 0; i < results->count; i++) {
        result *const own = &results->all[i];
        const packed_result *const other = (const void *)packed;
        own->singles += other->singles;
        own->least = MIN(own->least, other->least);
        es_exact_sum_merge(&own->total, &other->total);
        es_exact_sum_merge(&own->weight, &other->weight);
        es_exact_sum_merge(&own->squares, &other->squares);
        packed += sizeof *other;
        if (own->histogram)
            packed = es_histogram_merge(own->histogram, packed);
        if (own->level)
            packed = es_level_merge(own->level, packed);
    }
}

size_t es_results_lp_size(const es_results *results)
{
    return results->levels->len * sizeof(es_held_value);
}

void es_results_pack_lp(const es_results *results, uint64_t lp, uint8_t *packed)
{
    for (guint i = 0; i < results->levels->len; i++, packed += sizeof(es_held_value))
        memcpy(packed, &((const es_level *)results->levels->pdata[i])->held[lp],
               sizeof(es_held_value));
}

void es_results_unpack_lp(es_results *results, uint64_t lp, const uint8_t *packed)
{
    for (guint i = 0; i < results->levels->len; i++, packed += sizeof(es_held_value))
        memcpy(&((es_level *)results->levels->pdata[i])->held[lp], packed, sizeof(es_held_value));
}

/* ---- Reducing ---- */

static void put(json_t *figures, const char *name, const char *suffix, double value)
{
    json_t *number = json_null();
    if (fabs(value) <= 0x1p53 && value == floor(value))
        number = json_integer((json_int_t)value);
    else if (isfinite(value))
        number = json_real(value);
    g_autofree char *whole = g_strconcat(name, suffix, NULL);
    json_object_set_new(figures, whole, number);
}

/* Adds `factor` times a sum. Three doubles hold all of the sum that can matter. */
static void add_multiple(es_exact_sum *into, es_exact_sum sum, double factor)
{
    for (uint32_t part = 0; part < 3; part++) {
        const double leading = es_exact_sum_value(sum);
        es_exact_sum_add_product(into, leading, factor);
        es_exact_sum_add(&sum, -leading);
    }
}

/* With d the sum of (x - mean), that of its squares is squares - mean (total + d). Nothing is
 * rounded before those cancel, so values with a large mean lose no digits. */
static double variance_of(const result *own, double count, double mean)
{
    if (count < 2)
        return NAN;
    es_exact_sum deviations = own->total;
    es_exact_sum_add_product(&deviations, count, -mean);
    es_exact_sum spread = own->squares;
    add_multiple(&spread, own->total, -mean);
    add_multiple(&spread, deviations, -mean);
    const double offset = es_exact_sum_value(deviations);
    return MAX(es_exact_sum_value(spread) - offset * offset / count, 0) / (count - 1);
}

static void put_distribution(result *own, double count, double mean, MPI_Comm comm, json_t *figures)
{
    es_exact_sum_reduce(&own->squares, 1, comm);
    es_histogram_reduce(own->histogram, comm);
    const double values[] = {mean,
                             count,
                             variance_of(own, count, mean),
                             es_histogram_value_at(own->histogram, 1),
                             es_histogram_value_at(own->histogram, count),
                             es_histogram_value_at(own->histogram, ceil(count * 50 / 100)),
                             es_histogram_value_at(own->histogram, ceil(count * 90 / 100)),
                             es_histogram_value_at(own->histogram, ceil(count * 95 / 100)),
                             es_histogram_value_at(own->histogram, ceil(count * 99 / 100))};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        put(figures, own->spec->name, es_distribution_suffixes[i], values[i]);
}

static void put_figures(result *own, double end, MPI_Comm comm, json_t *figures)
{
    const es_reduction reduction = own->reduction;
    const char *const name = own->spec->name;
    if (reduction == ES_LEVEL) {
        put(figures, name, "", es_level_mean(own->level, end, comm));
    } else if (reduction == ES_MIN || reduction == ES_MAX) {
        MPI_Allreduce(MPI_IN_PLACE, &own->least, 1, MPI_DOUBLE, MPI_MIN, comm);
        put(figures, name, "", reduction == ES_MAX ? -own->least : own->least);
    } else {
        es_exact_sum_add(&own->weight, (double)own->singles);
        es_exact_sum_reduce(&own->total, 1, comm);
        es_exact_sum_reduce(&own->weight, 1, comm);
        const double total = es_exact_sum_value(own->total);
        const double count = es_exact_sum_value(own->weight);
        if (reduction == ES_DISTRIBUTION)
            put_distribution(own, count, total / count, comm, figures);
        else
            put(figures, name, "", reduction == ES_SUM ? total : total / count);
    }
}

static void list_histograms(const es_results *results, json_t *tables)
{
    for (guint i = 0; i < results->count; i++) {
        if (!results->all[i].histogram)
            continue;
        if (!json_object_get(tables, ES_HISTOGRAMS_TABLE))
            json_object_set_new(tables, ES_HISTOGRAMS_TABLE,
                                json_pack("[[ssss]]", "result", "low", "high", "count"));
        es_histogram_list(results->all[i].histogram, results->all[i].spec->name,
                          json_object_get(tables, ES_HISTOGRAMS_TABLE));
    }
}

static void add_level_column(const result *own, double latest, MPI_Comm comm, json_t *rows)
{
    double sums[ES_LEVEL_STEPS + 1];
    const uint32_t count = es_level_series(own->level, latest, comm, sums);
    json_array_append_new(json_array_get(rows, 0), json_string(own->spec->name));
    for (uint32_t step = 0; step < count; step++) {
        if (json_array_size(rows) == step + 1)
            json_array_append_new(rows, json_pack("[f]", step / own->level->frequency));
        json_array_append_new(json_array_get(rows, step + 1), json_real(sums[step]));
    }
}

static void list_levels(const es_results *results, MPI_Comm comm, json_t *tables)
{
    double latest = -1;
    for (guint i = 0; i < results->count; i++)
        latest = results->all[i].level ? MAX(latest, results->all[i].level->latest) : latest;
    if (latest < 0)
        return;
    MPI_Allreduce(MPI_IN_PLACE, &latest, 1, MPI_DOUBLE, MPI_MAX, comm);
    json_t *const rows = json_pack("[[s]]", "time");
    for (guint i = 0; i < results->count; i++)
        if (results->all[i].level)
            add_level_column(&results->all[i], latest, comm, rows);
    json_object_set_new(tables, ES_LEVELS_TABLE, rows);
}

void es_results_reduce(es_results *results, double end, MPI_Comm comm, json_t *figures,
                       json_t *tables)
{
    for (guint i = 0; i < results->count; i++)
        put_figures(&results->all[i], end, comm, figures);
    list_histograms(results, tables);
    list_levels(results, comm, tables);
}

char *es_results_name_final(const es_results *results, MPI_Comm comm)
{
    GString *const names = g_string_new(NULL);
    for (guint i = 0; i < results->count; i++) {
        int final = results->all[i].from_finish;
        MPI_Allreduce(MPI_IN_PLACE, &final, 1, MPI_INT, MPI_MAX, comm);
        if (final)
            g_string_append_printf(names, "%s%s", names->len ? ", " : "",
                                   results->all[i].spec->name);
    }
    return g_string_free(names, names->len == 0);
}
