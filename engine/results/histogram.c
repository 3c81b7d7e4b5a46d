#include "engine/results/histogram.h"

#include <glib.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

enum {
    PAGE_BITS = 12, /* a double's sign and exponent */
    BIN_BITS = 7,
    PAGES = 1 << PAGE_BITS,
    BINS = 1 << BIN_BITS
};

typedef struct page {
    uint64_t counts[BINS];
    double least[BINS], greatest[BINS];
} page;

struct es_histogram {
    page *pages[PAGES]; /* each made when it is first needed */
};

es_histogram *es_histogram_new(void)
{
    return g_new0(es_histogram, 1);
}

void es_histogram_free(es_histogram *histogram)
{
    for (uint32_t i = 0; histogram && i < PAGES; i++)
        g_free(histogram->pages[i]);
    g_free(histogram);
}

static page *page_at(es_histogram *histogram, uint64_t index)
{
    page **const found = &histogram->pages[index];
    if (!*found) {
        *found = g_new0(page, 1);
        for (uint32_t bin = 0; bin < BINS; bin++) {
            (*found)->least[bin] = INFINITY;
            (*found)->greatest[bin] = -INFINITY;
        }
    }
    return *found;
}

void es_histogram_add(es_histogram *histogram, double value)
{
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t sign = UINT64_C(1) << 63;
    const uint64_t index = (bits & sign ? ~bits : bits | sign) >> (64 - PAGE_BITS - BIN_BITS);
    page *const own = page_at(histogram, index / BINS);
    const uint64_t bin = index % BINS;
    own->counts[bin]++;
    own->least[bin] = MIN(own->least[bin], value);
    own->greatest[bin] = MAX(own->greatest[bin], value);
}

/* Each page follows its index, and the index PAGES ends them. */
void es_histogram_pack(const es_histogram *histogram, GByteArray *packed)
{
    for (uint64_t index = 0; index <= PAGES; index++) {
        if (index == PAGES || histogram->pages[index])
            g_byte_array_append(packed, (const uint8_t *)&index, sizeof index);
        if (index < PAGES && histogram->pages[index])
            g_byte_array_append(packed, (const uint8_t *)histogram->pages[index], sizeof(page));
    }
}

const uint8_t *es_histogram_merge(es_histogram *histogram, const uint8_t *packed)
{
    for (;; packed += sizeof(page)) {
        const uint64_t index = *(const uint64_t *)(const void *)packed;
        packed += sizeof index;
        if (index >= PAGES)
            return packed;
        const page *const other = (const void *)packed;
        page *const own = page_at(histogram, index);
        for (uint32_t bin = 0; bin < BINS; bin++) {
            own->counts[bin] += other->counts[bin];
            own->least[bin] = MIN(own->least[bin], other->least[bin]);
            own->greatest[bin] = MAX(own->greatest[bin], other->greatest[bin]);
        }
    }
}

void es_histogram_reduce(es_histogram *histogram, MPI_Comm comm)
{
    uint8_t used[PAGES];
    for (uint32_t i = 0; i < PAGES; i++)
        used[i] = histogram->pages[i] != NULL;
    MPI_Allreduce(MPI_IN_PLACE, used, PAGES, MPI_UINT8_T, MPI_MAX, comm);
    for (uint32_t i = 0; i < PAGES; i++) {
        if (!used[i])
            continue;
        page *const own = page_at(histogram, i);
        MPI_Allreduce(MPI_IN_PLACE, own->counts, BINS, MPI_UINT64_T, MPI_SUM, comm);
        MPI_Allreduce(MPI_IN_PLACE, own->least, BINS, MPI_DOUBLE, MPI_MIN, comm);
        MPI_Allreduce(MPI_IN_PLACE, own->greatest, BINS, MPI_DOUBLE, MPI_MAX, comm);
    }
}

/* Within a bin, the values are taken to be evenly spread. */
double es_histogram_value_at(const es_histogram *histogram, double place)
{
    for (uint32_t i = 0; i < PAGES && place >= 1; i++) {
        const page *const own = histogram->pages[i];
        for (uint32_t bin = 0; own && bin < BINS; bin++) {
            const double count = (double)own->counts[bin];
            if (place == count)
                return own->greatest[bin];
            if (place < count)
                return own->least[bin] +
                       (own->greatest[bin] - own->least[bin]) * ((place - 1) / (count - 1));
            place -= count;
        }
    }
    return NAN;
}

void es_histogram_list(const es_histogram *histogram, const char *name, json_t *rows)
{
    for (uint32_t i = 0; i < PAGES; i++) {
        const page *const own = histogram->pages[i];
        for (uint32_t bin = 0; own && bin < BINS; bin++)
            if (own->counts[bin] > 0)
                json_array_append_new(rows,
                                      json_pack("[sffI]", name, own->least[bin], own->greatest[bin],
                                                (json_int_t)own->counts[bin]));
    }
}
