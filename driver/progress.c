#include "driver/progress.h"

#include <math.h>
#include <stdio.h>

#include "driver/console.h"
#include "engine/host/clock.h"

static const double redraw_s = 0.25;
static const double first_line_s = 1;
static const double shortest_gap_s = 2;
static const double longest_gap_s = 600;

static char *format_span(double seconds)
{
    const double whole = round(seconds);
    if (whole < 60)
        return g_strdup_printf("%.0fs", whole);
    if (whole < 3600)
        return g_strdup_printf("%.0fm %02.0fs", floor(whole / 60), fmod(whole, 60));
    if (whole < 86400)
        return g_strdup_printf("%.0fh %02.0fm", floor(whole / 3600), floor(fmod(whole, 3600) / 60));
    return g_strdup_printf("%.3g days", whole / 86400);
}

/* The pace is that of the last half to three quarters of the run, so that a start which was
 * unusually quick or slow is soon forgotten. NaN while time stands still. */
static double seconds_left(es_progress *self, es_progress_mark now)
{
    if (now.wall_s >= 2 * self->newer.wall_s) {
        self->older = self->newer;
        self->newer = now;
    }
    const double advance = now.gvt - self->older.gvt;
    return advance > 0 ? (self->end - now.gvt) / advance * (now.wall_s - self->older.wall_s) : NAN;
}

char *es_progress_line(es_progress *progress, double wall_s, double gvt)
{
    const double left_s = seconds_left(progress, (es_progress_mark){.wall_s = wall_s, .gvt = gvt});
    g_autofree char *elapsed = format_span(wall_s);
    if (isinf(progress->end))
        return g_strdup_printf("time %.6g, %s so far", gvt, elapsed);
    g_autofree char *left = isfinite(left_s) ? format_span(ceil(left_s)) : g_strdup("unknown time");
    return g_strdup_printf("%5.1f%%  time %.6g of %.6g, %s so far, %s left",
                           floor(gvt / progress->end * 1000) / 10, gvt, progress->end, elapsed,
                           left);
}

static void tick(void *progress, const es_sample *sample)
{
    es_progress *const self = progress;
    if (sample->wall_s < self->due_s)
        return;
    g_autofree char *line = es_progress_line(self, sample->wall_s, sample->gvt);
    fprintf(stderr, self->terminal ? ES_CLEAR_LINE "%s" : "%s\n", line);
    self->shown = true;
    self->due_s =
        sample->wall_s +
        (self->terminal ? redraw_s : CLAMP(sample->wall_s / 2, shortest_gap_s, longest_gap_s));
}

static void end(void *progress, G_GNUC_UNUSED const es_sample *sample)
{
    const es_progress *const self = progress;
    if (!self->terminal || !self->shown)
        return;
    fputs(ES_CLEAR_LINE, stderr);
    /* mpirun forwards the two streams apart, and the summary must not overtake this. */
    es_clock_sleep(0.05);
}

es_observer es_progress_observer(es_progress *progress)
{
    progress->terminal = es_on_terminal();
    progress->due_s = progress->terminal ? redraw_s : first_line_s;
    return (es_observer){.self = progress, .tick = tick, .end = end};
}
