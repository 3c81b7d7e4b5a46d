/* A chart as a gnuplot script. Its data blocks hold numbers only, and every text is escaped. */
#include <math.h>
#include <string.h>

#include "report/chart.h"
#include "report/escape.h"

enum {
    WIDTH = 600, /* in pixels */
    PLOT_HEIGHT = 340,
    ROW_HEIGHT = 30,
    KEY_HEIGHT = 21,
    LETTER_WIDTH = 8,
    LONGEST_TEXT = 44
};

/* Okabe and Ito's, which colour-blind readers can tell apart. Marks differ too, for grey print. */
static const char *const colours[ES_COLOURS] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                "#e69f00", "#56b4e9", "#999999", "#332288"};
/* Tol's muted set, so that a phase is not taken for a protocol. */
static const char *const stack_colours[ES_COLOURS] = {"#332288", "#88ccee", "#44aa99", "#ddcc77",
                                                      "#cc6677", "#882255", "#d0d0d0", "#999933"};
static const int marks[] = {7, 5, 9, 13, 11, 15, 6, 4, 8};

typedef struct range {
    double low, high;
} range;

static const es_series *series_at(const es_chart *chart, guint index)
{
    return chart->series->pdata[index];
}

static void add_number(GString *out, const char *before, double value)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    g_string_append(out, before);
    g_string_append(out, g_ascii_formatd(digits, sizeof digits, "%.9g", value));
}

static glong shown_length(const char *text)
{
    return MIN(g_utf8_strlen(text, -1), LONGEST_TEXT);
}

/* A long text loses its middle, since labels tend to differ at either end. gnuplot reads the label
 * of a tick as a format. */
static void add_text(GString *out, const char *before, const char *text, bool tick)
{
    const glong length = g_utf8_strlen(text, -1);
    g_autoptr(GString) shown = g_string_new(NULL);
    const char *at = text;
    for (glong i = 0; i < length; i++, at = g_utf8_next_char(at)) {
        if (length <= LONGEST_TEXT || i < LONGEST_TEXT / 2 || length - i < LONGEST_TEXT / 2)
            g_string_append_len(g_string_append(shown, tick && *at == '%' ? "%" : ""), at,
                                g_utf8_next_char(at) - at);
        else if (i == LONGEST_TEXT / 2)
            g_string_append(shown, "\u2026");
    }
    g_string_append(out, before);
    es_escape_gnuplot(out, shown->str);
}

/* ---- Data and ranges ---- */

static double margin_of(double margin)
{
    return margin > 0 ? margin : 0;
}

/* That of a positive value stops at the axis. */
static range interval(double value, double margin, bool logarithmic)
{
    const double floor = logarithmic ? value / 1e6 : value < 0 ? -INFINITY : 0;
    return (range){fmax(value - margin_of(margin), floor), value + margin_of(margin)};
}

/* Columns: x, y, x low, x high, y low, y high. */
static void add_data(GString *out, const es_chart *chart, range *x, range *y)
{
    g_autofree double *stacked = g_new0(double, chart->rows->len + 1);
    for (guint i = 0; i < chart->series->len; i++) {
        const es_series *const series = series_at(chart, i);
        g_string_append_printf(out, "$d%u << END\n", i);
        for (guint j = 0; j < series->data->len; j++) {
            const es_datum *const datum = &g_array_index(series->data, es_datum, j);
            range across = interval(datum->x, datum->x_margin, chart->log_x);
            range up = interval(datum->y, datum->y_margin, chart->log_y);
            if (series->style == ES_BINS) {
                across.low = datum->x - datum->x_margin;
                up.low = 0;
            }
            if (series->style == ES_STACK) {
                across.low = stacked[(guint)datum->y];
                across.high = stacked[(guint)datum->y] += datum->x;
            }
            const double cells[] = {datum->x, datum->y, across.low, across.high, up.low, up.high};
            for (size_t k = 0; k < G_N_ELEMENTS(cells); k++)
                add_number(out, k > 0 ? " " : "", cells[k]);
            g_string_append_c(out, '\n');
            if (series->style != ES_HORIZONTAL)
                *x = (range){fmin(x->low, across.low), fmax(x->high, across.high)};
            *y = (range){fmin(y->low, fmax(up.low, chart->log_y ? datum->y / 2 : up.low)),
                         fmax(y->high, up.high)};
        }
        g_string_append(out, "END\n");
    }
}

/* By shares of its span. What is not negative gets no negative axis. */
static range pad(range self, bool logarithmic, double below, double above)
{
    if (!(self.low <= self.high))
        return (range){logarithmic, 2};
    if (logarithmic) {
        const double span = fmax(self.high / self.low, 2);
        return (range){self.low / pow(span, below), self.high * pow(span, above)};
    }
    if (self.low == self.high)
        self.high += self.high == 0 ? 1 : fabs(self.high) / 10;
    const double span = self.high - self.low;
    return (range){fmax(self.low - below * span, self.low < 0 ? -INFINITY : 0),
                   self.high + above * span};
}

static void set_range(GString *out, const char *axis, range self, bool logarithmic)
{
    if (logarithmic)
        g_string_append_printf(out, "set logscale %s\n", axis);
    g_string_append_printf(out, "set %srange ", axis);
    add_number(out, "[", self.low);
    add_number(out, ":", self.high);
    g_string_append(out, "]\n");
}

/* A label is left out where it would run into the one before. */
static void set_ticks(GString *out, const es_chart *chart, range x)
{
    double taken = -INFINITY;
    for (guint i = 0; i < chart->ticks->len; i++) {
        const es_datum *const tick = &g_array_index(chart->ticks, es_datum, i);
        const double share = chart->log_x ? log(tick->x / x.low) / log(x.high / x.low)
                                          : (tick->x - x.low) / (x.high - x.low);
        const double at = share * (WIDTH - 100);
        const double reach = (double)(shown_length(tick->label) + 1) * LETTER_WIDTH / 2;
        const bool fits = at - reach >= taken;
        taken = fits ? at + reach : taken;
        add_text(out, i == 0 ? "set xtics (" : ", ", fits ? tick->label : "", true);
        add_number(out, " ", tick->x);
    }
    g_string_append(out, chart->ticks->len > 0 ? ")\n" : "");
}

/* Powers of ten alone would leave a short axis with one label, or none. */
static void set_log_ticks(GString *out, range y)
{
    static const double steps[] = {1, 2, 5};
    const char *before = "set ytics (";
    for (int power = (int)floor(log10(y.low)); power <= (int)floor(log10(y.high)); power++) {
        for (size_t i = 0; i < G_N_ELEMENTS(steps); i++) {
            add_number(out, before, steps[i] * pow(10, power));
            before = ", ";
        }
    }
    g_string_append(out, ")\n");
}

/* ---- The frame ---- */

static void frame_bars(GString *out, const es_chart *chart, range x)
{
    const bool stacked = series_at(chart, 0)->style == ES_STACK;
    glong longest = 0;
    for (guint i = 0; i < chart->rows->len; i++) {
        add_text(out, i == 0 ? "set ytics scale 0 (" : ", ", chart->rows->pdata[i], true);
        g_string_append_printf(out, " %u", i);
        longest = MAX(longest, shown_length(chart->rows->pdata[i]));
    }
    g_string_append(out,
                    ")\nset grid xtics lc rgb '#dddddd' lt 1\nset style fill solid noborder\n");
    const double left = (double)longest * (LETTER_WIDTH - 0.5) + 24;
    add_number(out, "set lmargin at screen ", left / WIDTH);
    g_string_append_c(out, '\n');
    const double room = 60 / (WIDTH - left - 80); /* for the figure beside the longest bar */
    const range across = pad((range){0, x.high}, false, 0, stacked ? 0 : room);
    set_range(out, "x", across, false);
    if (across.high > 0 && (left > WIDTH / 3.0 || across.high >= 1e4 || across.high < 0.1)) {
        const double decade = pow(10, floor(log10(across.high / 2)));
        const double steps = across.high / decade;
        add_number(out, "set xtics ", decade * (steps > 10 ? 5 : steps > 4.5 ? 2 : 1));
        g_string_append_c(out, '\n');
    }
    set_range(out, "y", (range){chart->rows->len - 0.4, -0.6}, false);
}

static void frame_plot(GString *out, const es_chart *chart, range x, range y)
{
    const bool trace = chart->ticks->len == 0 && !chart->zoomed;
    if (trace)
        x.low = fmin(x.low, 0);
    if (!chart->zoomed && !chart->log_y)
        y.low = fmin(y.low, 0);
    x = pad(x, chart->log_x, trace ? 0 : 0.06, trace ? 0 : 0.06);
    set_range(out, "x", x, chart->log_x);
    y = pad(y, chart->log_y, 0.08, 0.08);
    set_range(out, "y", y, chart->log_y);
    if (chart->log_y && y.high < 300 * y.low)
        set_log_ticks(out, y);
    if (chart->log_x && chart->ticks->len == 0)
        g_string_append(out, "set format x '%g'\n");
    set_ticks(out, chart, x);
    add_text(out, "set ylabel ", chart->y_label, false);
    g_string_append(out, "\nset grid xtics ytics lc rgb '#e6e6e6' lt 1\n");
}

static bool has_key(const es_series *series)
{
    return series->style != ES_BAR && series->data->len > 0;
}

/* Returns its height. It stands above the plot, in as many columns as its longest name allows. */
static int set_key(GString *out, const es_chart *chart)
{
    int count = 0;
    glong longest = 0;
    for (guint i = 0; i < chart->series->len; i++) {
        count += has_key(series_at(chart, i));
        longest = MAX(longest, shown_length(series_at(chart, i)->name));
    }
    if (count == 0 || (count == 1 && chart->rows->len == 0 && !*series_at(chart, 0)->name)) {
        g_string_append(out, "unset key\nset tmargin 0.8\n");
        return 0;
    }
    const int columns = CLAMP((WIDTH - 40) / ((int)longest * (LETTER_WIDTH + 1) + 55), 1, count);
    const int rows = (count + columns - 1) / columns;
    g_string_append_printf(out,
                           "set key at screen 0.53, screen 0.99 center top vertical maxrows %d "
                           "Left reverse samplen 2\nset tmargin %d\n",
                           rows, rows + 1);
    return rows * KEY_HEIGHT;
}

/* ---- The plot ---- */

static void label_bars(GString *out, const es_series *series)
{
    for (guint i = 0; series->style == ES_BAR && i < series->data->len; i++) {
        const es_datum *const datum = &g_array_index(series->data, es_datum, i);
        add_text(out, "set label ", datum->label ? datum->label : "", false);
        add_number(out, " at ", datum->x + margin_of(datum->x_margin));
        add_number(out, ", ", datum->y);
        g_string_append(out, " left offset 0.6, 0 front\n");
    }
}

/* The staircase goes on to the edges, so that a front of one point shows too. */
static void extend_front(GString *out, const es_series *series)
{
    for (guint end = 0; series->style == ES_FRONT && series->data->len > 0 && end < 2; end++) {
        const es_datum *const datum =
            &g_array_index(series->data, es_datum, end * (series->data->len - 1));
        add_number(out, "set arrow from ", datum->x);
        add_number(out, ", ", datum->y);
        add_number(out, end == 0 ? " to first " : " to graph 1, first ",
                   end == 0 ? datum->x : datum->y);
        g_string_append_printf(out, "%s nohead back lw 1.4 dt 2 lc rgb '#555555'\n",
                               end == 0 ? ", graph 1" : "");
    }
}

/* As arrows with flat heads: gnuplot's own error bars blank out the mark at their middle. */
static void plot_intervals(GString *out, guint index, const char *columns, const char *colour)
{
    g_string_append_printf(
        out,
        ", \\\n  $d%u using %s with vectors heads size screen 0.006, 90 fixed lc rgb '%s' notitle",
        index, columns, colour);
}

static void plot_series(GString *out, const es_series *series, guint index)
{
    static const char *const styles[] = {
        [ES_BAR] = "using 1:2:(0):1:($2-0.34):($2+0.34) with boxxyerror",
        [ES_STACK] = "using 1:2:3:4:($2-0.34):($2+0.34) with boxxyerror",
        [ES_BINS] = "using 1:2:3:4:5:6 with boxxyerror fill solid 0.8 border rgb 'white'",
        [ES_POINTS] = "using 1:2 with points ps 1.1",
        [ES_CURVE] = "using 1:2 with linespoints lw 1.8 ps 0.8",
        [ES_LINE] = "using 1:2 with lines lw 1.6",
        [ES_STEPS] = "using 1:2 with steps lw 2",
        [ES_FRONT] = "using 1:2 with steps lw 1.4 dt 2",
    };
    const es_series_style style = series->style;
    const char *const colour =
        style == ES_FRONT
            ? "#555555"
            : (style == ES_STACK ? stack_colours : colours)[series->colour % ES_COLOURS];
    if (style == ES_HORIZONTAL) {
        add_number(out, "", g_array_index(series->data, es_datum, 0).y);
        g_string_append(out, " with lines lw 1.8 dt 2");
    } else {
        g_string_append_printf(out, "$d%u %s", index, styles[style]);
    }
    if (style == ES_POINTS || style == ES_CURVE)
        g_string_append_printf(out, " pt %d", marks[series->colour % G_N_ELEMENTS(marks)]);
    if (style == ES_STEPS) /* equal frequencies would hide one another */
        g_string_append_printf(out, " dt %u", index % 5 + 1);
    g_string_append_printf(out, " lc rgb '%s'", colour);
    add_text(out, " title ", has_key(series) ? series->name : "", false);
    g_autofree char *pale = g_strconcat("#60", colour + 1, NULL);
    if (style == ES_BAR || style == ES_POINTS)
        plot_intervals(out, index, "($4 > $3 ? $3 : NaN):2:($4-$3):(0)",
                       style == ES_BAR ? "#222222" : pale);
    if (style == ES_CURVE || style == ES_POINTS)
        plot_intervals(out, index, "1:($6 > $5 ? $5 : NaN):(0):($6-$5)", pale);
}

char *es_chart_script(const es_chart *chart, const char *name)
{
    g_autoptr(GString) body = g_string_new(NULL);
    range x = {INFINITY, -INFINITY};
    range y = x;
    add_data(body, chart, &x, &y);
    g_string_append(body, "set border 3 lc rgb '#444444'\nset tics out nomirror scale 0.6, 0.3\n"
                          "set rmargin 2.5\nset format '%.10g'\nset clip two\nset "
                          "pointintervalbox 0\nset xtics offset 0, 0.3\n");
    add_text(body, "set xlabel ", chart->x_label, false);
    g_string_append(body, " offset 0, 0.6\n");
    const int key = set_key(body, chart);
    if (chart->rows->len > 0)
        frame_bars(body, chart, x);
    else
        frame_plot(body, chart, x, y);
    for (guint i = 0; i < chart->series->len; i++) {
        label_bars(body, series_at(chart, i));
        extend_front(body, series_at(chart, i));
    }
    const char *before = "plot ";
    for (guint i = 0; i < chart->series->len; i++) {
        if (series_at(chart, i)->data->len == 0)
            continue;
        plot_series(g_string_append(body, before), series_at(chart, i), i);
        before = ", \\\n  ";
    }
    const int height =
        key + (chart->rows->len ? 80 + ROW_HEIGHT * (int)chart->rows->len : PLOT_HEIGHT);
    return g_strdup_printf("set encoding utf8\nset terminal svg size %d,%d dynamic noenhanced font "
                           "'Helvetica,14' background 'white'\nset output '%s.svg'\n%s\n",
                           WIDTH, height, name, body->str);
}
