/* Runs the multicore sequentially, and watches all of its LPs at once, as no LP can. It fails the
 * test if, between two ticks, a line has a writer and another reader, the directory has lost a copy
 * or a channel has lost or gained a credit; or if an LP ever sends earlier than it forecast. */
#ifndef TEST_CHIP_AUDIT_H
#define TEST_CHIP_AUDIT_H

#include <stdint.h>

/* The ticks or parts in which each was seen, so that a test can tell that its checks were tried. */
typedef struct chip_findings {
    uint64_t shared_lines, written_lines;
    uint64_t lost_upgrades, crossed_writebacks, full_writeback_buffers;
    uint64_t spent_packet_credits, spent_flit_credits, wrapped_flits;
    uint64_t exact_forecasts; /* sends at just the time forecast, more than a tick before */
    double longest_miss;      /* in ticks, finished or not */
} chip_findings;

/* The settings are words of the form section.key=value. */
chip_findings audit_chip(const char *settings);

#endif
