/* The circuit model against Icarus Verilog, against arithmetic, and on circuits worked by hand. */
#include "test/system/model_runs.h"

enum {
    INPUTS = 12,
    FLIP_FLOPS = 24,
    NETS = 400,
    CYCLES = 60,
    FACTOR_BITS = 16
};

static const char from_files[] =
    "--model=circuit --circuit.netlist=c.bench --circuit.vectors=vectors.txt";

static void write_and_free(const char *path, GString *text)
{
    write_text(path, text->str);
    g_string_free(text, TRUE);
}

/* ---- A random circuit, in both languages ---- */

/* The same circuit as numbers. A flip-flop has one source. */
static struct {
    int32_t type, fan_in, sources[4];
    bool read;
} cells[NETS];
static bool bits[CYCLES][INPUTS];

/* Half of the circuits are of deep trees: they mostly take a gate that nothing has read yet. */
static int32_t choose_source(GRand *dice, int32_t net, bool trees)
{
    int32_t source = g_rand_int_range(dice, MAX(net - 60, 0), net);
    if (trees && g_rand_int_range(dice, 0, 8) > 0) {
        for (source = net - 1; source >= INPUTS + FLIP_FLOPS && cells[source].read;)
            source--;
        if (source < INPUTS + FLIP_FLOPS || g_rand_boolean(dice))
            source = g_rand_int_range(dice, 0, INPUTS + FLIP_FLOPS);
    }
    cells[source].read = true;
    return cells[net].sources[cells[net].fan_in++] = source;
}

static void add_random_gate(GRand *dice, int32_t net, bool trees, GString *bench, GString *verilog)
{
    static const char *const types[] = {"buf", "not", "and", "nand", "or", "nor", "xor", "xnor"};
    const int32_t type = cells[net].type = g_rand_int_range(dice, 0, G_N_ELEMENTS(types));
    const int32_t fan_in = type < 2 ? 1 : g_rand_int_range(dice, 2, 5);
    g_autoptr(GString) inputs = g_string_new(NULL);
    for (int32_t i = 0; i < fan_in; i++)
        g_string_append_printf(inputs, "%sn%d", i > 0 ? ", " : "", choose_source(dice, net, trees));
    g_autofree char *line = g_strdup_printf("n%d = %s(%s)\n", net, types[type], inputs->str);
    g_string_insert(bench, g_rand_boolean(dice) ? 0 : -1, line); /* before or after its inputs */
    g_string_append_printf(verilog, "%s #1 (n%d, %s);\n", types[type], net, inputs->str);
}

/* Some nets are outputs. Every fourth flip-flop is fed straight by the one before. */
static void write_random_circuit(uint32_t seed)
{
    g_autoptr(GRand) dice = g_rand_new_with_seed(seed);
    const bool trees = seed % 2;
    memset(cells, 0, sizeof cells);
    GString *const bench = g_string_new(NULL);
    GString *const verilog = g_string_new("module test; reg clock = 0; integer cycle;\n");
    g_autoptr(GString) display = g_string_new(NULL);
    g_string_append_printf(verilog, "reg [0:%d] vector, vectors [0:%d];\n", INPUTS - 1, CYCLES - 1);
    for (int32_t net = 0; net < NETS; net++)
        g_string_append_printf(
            verilog, net >= INPUTS && net < INPUTS + FLIP_FLOPS ? "reg n%d = 0;\n" : "wire n%d;\n",
            net);
    for (int32_t net = 0; net < NETS; net++) {
        if (net < INPUTS) {
            g_string_append_printf(bench, "INPUT(n%d)\n", net);
            g_string_append_printf(verilog, "assign n%d = vector[%d];\n", net, net);
        } else if (net < INPUTS + FLIP_FLOPS) {
            const int32_t source = net % 4 == 1 ? net - 1 : g_rand_int_range(dice, 0, NETS);
            cells[net].sources[0] = source;
            cells[source].read = true;
            g_string_append_printf(bench, "n%d = DFF(n%d)\n", net, source);
            g_string_append_printf(verilog, "always @(posedge clock) n%d <= n%d;\n", net, source);
        } else {
            add_random_gate(dice, net, trees, bench, verilog);
        }
        if (net % (trees ? 23 : 3) == 0) {
            g_string_append_printf(bench, "OUTPUT(n%d)\n", net);
            g_string_append_printf(display, "$display(\"%%0d,n%d,%%b\", cycle, n%d);\n", net, net);
        }
    }
    g_string_append_printf(verilog,
                           "initial begin $readmemb(\"vectors.txt\", vectors);\n"
                           "$display(\"cycle,net,value\");\n"
                           "for (cycle = 0; cycle < %d; cycle = cycle + 1) begin\n"
                           "vector = vectors[cycle]; #%d; %s clock = 1; #1 clock = 0;\n"
                           "end end endmodule\n",
                           CYCLES, NETS, display->str);
    GString *const vectors = g_string_new(NULL);
    for (int32_t i = 0; i < CYCLES * INPUTS; i++) {
        bits[i / INPUTS][i % INPUTS] = g_rand_boolean(dice);
        g_string_append_printf(vectors, "%d%s", bits[i / INPUTS][i % INPUTS],
                               (i + 1) % INPUTS ? "" : "\n");
    }
    write_and_free("c.bench", bench);
    write_and_free("c.v", verilog);
    write_and_free("vectors.txt", vectors);
}

/* Evaluates every gate at every time step, until none changes. Returns how many did. */
static uint64_t settle(bool *values)
{
    uint64_t changes = 0;
    for (uint64_t before = UINT64_MAX; changes != before;) {
        before = changes;
        for (int32_t net = NETS - 1; net >= INPUTS + FLIP_FLOPS; net--) { /* sources are earlier */
            int32_t ones = 0;
            for (int32_t i = 0; i < cells[net].fan_in; i++)
                ones += values[cells[net].sources[i]];
            const bool plain[] = {ones > 0, ones == cells[net].fan_in, ones > 0, ones % 2};
            const bool value = plain[cells[net].type / 2] != cells[net].type % 2;
            changes += value != values[net];
            values[net] = value;
        }
    }
    return changes;
}

static uint64_t count_gate_changes(void)
{
    bool values[NETS] = {0};
    settle(values);
    uint64_t changes = 0;
    for (int32_t cycle = 0; cycle < CYCLES; cycle++) {
        bool clocked[FLIP_FLOPS];
        for (int32_t i = 0; i < FLIP_FLOPS; i++)
            clocked[i] = cycle > 0 && values[cells[INPUTS + i].sources[0]];
        memcpy(values, bits[cycle], sizeof bits[cycle]);
        memcpy(values + INPUTS, clocked, sizeof clocked);
        changes += settle(values);
    }
    return changes;
}

START_TEST(every_glitch_is_counted_as_in_plain_time_steps)
{
    write_random_circuit((uint32_t)_i);
    g_autoptr(job) run = run_model(from_files);
    ck_assert_double_eq(job_number(run, "results.gate_changes"), (double)count_gate_changes());
}

START_TEST(the_outputs_are_those_of_icarus)
{
    write_random_circuit((uint32_t)_i);
    g_autoptr(job) icarus =
        job_run((job_spec){.program = "/bin/sh"}, "-c 'iverilog -o c.vvp c.v && vvp -n c.vvp'");
    assert_status(icarus, 0);
    g_autoptr(job) run = run_model(from_files);
    ck_assert_double_eq(job_number(run, "results.cycles"), CYCLES);
    ck_assert_double_gt(job_number(run, "results.flip_flop_changes"), CYCLES);
    g_autofree char *outputs = read_text("out/tables/outputs.csv");
    ck_assert_msg(strcmp(outputs, icarus->out) == 0, "Icarus has other outputs");
}

START_TEST(every_protocol_and_the_checker_agree)
{
    static const char flags[] = "--model=circuit --circuit.netlist=c.bench --circuit.cycles=20";
    write_random_circuit(9);
    g_autoptr(job) run = run_model(flags);
    assert_protocols_agree(run, flags, (const char *const[]){"inputs", "outputs", NULL});
    g_autoptr(job) check = job_run((job_spec){0}, "check %s", flags);
    assert_status(check, 0);
}

/* ---- An array multiplier ---- */

/* Row r adds a * b[r] to the row above, shifted right. Row 0 and carry 0 are zero. */
static void write_multiplier(void)
{
    GString *const bench = g_string_new("zero = XOR(a0, a0)\n");
    for (int32_t i = 0; i < 2 * FACTOR_BITS; i++)
        g_string_append_printf(bench, "INPUT(%c%d)\n", "ab"[i / FACTOR_BITS], i % FACTOR_BITS);
    for (int32_t i = 0; i < FACTOR_BITS; i++)
        g_string_append_printf(bench, "s0.%d = BUFF(zero)\nc%d.0 = BUFF(zero)\n", i + 1, i + 1);
    for (int32_t r = 1; r <= FACTOR_BITS; r++) {
        for (int32_t i = 0; i < FACTOR_BITS; i++) {
            g_autofree char *at = g_strdup_printf("%d.%d", r, i);
            g_autofree char *above = g_strdup_printf("s%d.%d", r - 1, i + 1);
            g_string_append_printf(bench, "p%s = AND(a%d, b%d)\n", at, i, r - 1);
            g_string_append_printf(bench, "s%s = XOR(p%s, c%s, %s)\n", at, at, at, above);
            g_string_append_printf(bench, "any%s = OR(p%s, c%s, %s)\n", at, at, at, above);
            g_string_append_printf(bench, "all%s = AND(p%s, c%s, %s)\n", at, at, at, above);
            g_string_append_printf(bench, "even%s = NOT(s%s)\n", at, at);
            g_string_append_printf(bench, "two%s = AND(any%s, even%s)\n", at, at, at);
            g_string_append_printf(bench, "c%d.%d = OR(two%s, all%s)\n", r, i + 1, at, at);
        }
        g_string_append_printf(bench, "s%d.%d = BUFF(c%d.%d)\nOUTPUT(s%d.0)\n", r, FACTOR_BITS, r,
                               FACTOR_BITS, r);
    }
    for (int32_t i = 1; i <= FACTOR_BITS; i++)
        g_string_append_printf(bench, "OUTPUT(s%d.%d)\n", FACTOR_BITS, i);
    write_and_free("c.bench", bench);
}

/* Rows of a table as a number, low bit first. */
static uint64_t number_at(const table *rows, uint32_t first, uint32_t bits)
{
    uint64_t number = 0;
    for (uint32_t bit = 0; bit < bits; bit++)
        number |= (uint64_t)table_number(rows, first + bit, "value") << bit;
    return number;
}

START_TEST(a_multiplier_multiplies_its_random_inputs)
{
    write_multiplier();
    g_autoptr(job) run = run_model("--model=circuit --circuit.netlist=c.bench --circuit.cycles=20");
    g_autoptr(table) inputs = table_read("out/tables/inputs.csv");
    g_autoptr(table) outputs = table_read("out/tables/outputs.csv");
    ck_assert_uint_eq(outputs->rows->len, 20 * 2 * FACTOR_BITS);
    uint64_t bits_seen = 0;
    for (uint32_t row = 0; row < outputs->rows->len; row += 2 * FACTOR_BITS) {
        const uint64_t product = number_at(outputs, row, 2 * FACTOR_BITS);
        ck_assert_uint_eq(product, number_at(inputs, row, FACTOR_BITS) *
                                       number_at(inputs, row + FACTOR_BITS, FACTOR_BITS));
        bits_seen |= product;
    }
    ck_assert_uint_eq(bits_seen, UINT32_MAX);
}

/* ---- Small circuits ---- */

/* The input rises twice and falls once. */
static const struct {
    const char *gates;
    double changes, events;
} glitches[] = {
    {"y = XOR(a, a)\n", 0, 6 + 3},                 /* a pulse of no width */
    {"b = NOT(a)\ny = AND(a, b)\n", 3 + 4, 6 + 4}, /* of width 1, at each rise */
    /* Inputs that cross leave the output as it is. */
    {"b = NOT(a)\nc = BUFF(a)\ny = AND(b, c)\n", 3 + 3, 6},
    {"b = NOT(a)\nc = BUFF(a)\ny = NOR(b, c)\n", 3 + 3, 6},
    /* b joins the LP of its only reader, which wakes whenever it may have changed. */
    {"b = XOR(a, a)\ny = AND(a, b)\n", 0, 9 + 2},
    {"b = XOR(a, a)\nq = DFF(b)\ny = BUFF(q)\n", 0, 6 + 2},
    {"b = AND(a, a)\nc = AND(a, b)\ny = OR(a, c)\n", 3 + 3 + 3, 12 + 3 + 3},
};

START_TEST(only_real_changes_make_events)
{
    g_autofree char *bench = g_strconcat("INPUT(a)\nOUTPUT(y)\n", glitches[_i].gates, NULL);
    write_text("c.bench", bench);
    write_text("vectors.txt", "1\n0\n1\n");
    g_autoptr(job) run = run_model(from_files);
    ck_assert_double_eq(job_number(run, "results.gate_changes"), glitches[_i].changes);
    const double vectors_and_readings = 3 + 3;
    ck_assert_double_eq(job_number(run, "events_committed"),
                        vectors_and_readings + glitches[_i].events);
}

/* The default end time is 1,000, and a cycle here lasts 3. */
static const struct {
    const char *flag;
    uint32_t cycles;
} ends[] = {{"", 2000}, {"--end=1e9", 2000}, {"--end=31", 10}};

START_TEST(a_counter_runs_all_its_cycles_unless_the_user_ends_it)
{
    write_text("c.bench", "OUTPUT(q)\nq = DFF(d)\nd = NOT(q)\nidle = NOT(loose)\n");
    g_autofree char *flags = g_strconcat(
        "--model=circuit --circuit.netlist=c.bench --circuit.cycles=2000 ", ends[_i].flag, NULL);
    g_autoptr(job) run = run_model(flags);
    assert_contains(run->err, "c.bench:4: nothing drives net 'loose'");
    g_autoptr(table) outputs = table_read("out/tables/outputs.csv");
    ck_assert_uint_eq(outputs->rows->len, ends[_i].cycles);
    for (uint32_t cycle = 0; cycle < ends[_i].cycles; cycle++)
        ck_assert_double_eq(table_number(outputs, cycle, "value"), cycle % 2);
    ck_assert_double_le(job_number(run, "results.flip_flop_changes"), ends[_i].cycles);
}

static const char *const refusals[][2] = {
    {"", "circuit.netlist: it is not set"},
    {"--circuit.netlist=vectors.txt", "vectors.txt:1: '1' is not INPUT(a)"},
    {"--circuit.netlist=c.bench --circuit.vectors=vectors.txt", "vectors.txt:2: the vector has"},
};

START_TEST(bad_input_is_refused)
{
    write_text("c.bench", "INPUT(a)\nOUTPUT(a)\n");
    write_text("vectors.txt", "1\n10\n");
    g_autoptr(job) run = job_run((job_spec){0}, "run --model=circuit %s", refusals[_i][0]);
    assert_status(run, 2);
    assert_contains(run->err, refusals[_i][1]);
}

int main(void)
{
    TCase *const tests = tcase_create("circuit");
    tcase_add_checked_fixture(tests, scratch_enter, scratch_leave);
    tcase_add_loop_test(tests, the_outputs_are_those_of_icarus, 0, 4);
    tcase_add_loop_test(tests, every_glitch_is_counted_as_in_plain_time_steps, 0, 4);
    tcase_add_test(tests, every_protocol_and_the_checker_agree);
    tcase_add_test(tests, a_multiplier_multiplies_its_random_inputs);
    add_table_test(tests, only_real_changes_make_events, glitches);
    add_table_test(tests, a_counter_runs_all_its_cycles_unless_the_user_ends_it, ends);
    add_table_test(tests, bad_input_is_refused, refusals);
    return run_suite("circuit", tests);
}
