/* The energy behind a series of readings of one counter or power sensor. It reads no file and no
 * clock.
 *
 * Hardware misbehaves: a counter restarts, jumps, stands still or goes unread. The time in which it
 * did so is a gap, whose energy is not known. Gaps that come to at most ES_GAP_SHARE of the time
 * are bridged at the mean power of the rest. With more than that there is no figure. */
#ifndef ES_POWER_TALLY_H
#define ES_POWER_TALLY_H

#include <stdbool.h>
#include <stdint.h>

#define ES_GAP_SHARE 0.01

typedef struct es_reading {
    double value;   /* a counter's joules, or a sensor's watts */
    double stamp_s; /* when the counter had it, by the hardware's own clock; 0 if it has none */
    double epoch;   /* changes if the hardware says that the counter restarted */
} es_reading;

typedef struct es_tally_kind {
    bool counts;    /* it is a counter, and not a power sensor */
    double step_s;  /* between two changes of its reading */
    double range_j; /* at which a counter wraps, or 0 if it should not */
    double most_w;  /* more than the hardware can draw */
} es_tally_kind;

typedef struct es_tally {
    es_tally_kind kind;
    double begin_s;
    bool started;
    es_reading last; /* the latest reading that was believed */
    double last_s;   /* when it was last seen */
    double moved_s;  /* when it was first seen */
    double joules;
    double stamped_s; /* the time that those joules took, by the hardware's clock */
    double peak_w;
    uint64_t moves;  /* since the last gap */
    double steady_s; /* when that gap ended */
    bool missed;     /* a reading has failed since `last_s` */
    bool doubted;    /* the latest reading, `doubt`, made no sense */
    es_reading doubt;
    double gaps_s;
    const char *gap_cause; /* of the latest gap */
} es_tally;

typedef struct es_tally_sum {
    double joules; /* NaN if there is no figure */
    double gaps_s;
    const char *cause; /* of a gap, or of having no figure: "stood still". NULL if all is well */
} es_tally_sum;

/* Two of the causes: readings failed or were not taken, and a counter has never moved. */
extern const char es_tally_unread[];
extern const char es_tally_unmoved[];

es_tally es_tally_begin(es_tally_kind kind, double now_s);

/* How often to read it. */
double es_tally_period_s(const es_tally_kind *kind);

void es_tally_add(es_tally *self, es_reading reading, double now_s);
void es_tally_miss(es_tally *self);

/* From the beginning until now. */
es_tally_sum es_tally_total(const es_tally *self, double now_s);

#endif
