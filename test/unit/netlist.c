/* The readers of netlists and vectors. */
#include "models/circuit/netlist.h"
#include "models/circuit/vectors.h"
#include "test/suite.h"

#include <stdlib.h>

static es_file file;
static es_reader reader = {.file = &file};

static bool load(es_netlist *netlist, const char *text)
{
    file = (es_file){.path = "f", .text = text, .size = strlen(text)};
    return es_netlist_read(netlist, &reader) && es_netlist_wire(netlist, &reader);
}

static const char *const spellings[] = {
    "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(y)\nx = NAND(a, b, q)\ny = BUFF(x)\n",
    "\xef\xbb\xbf# 7 "
    "gates\r\ninput(a)\r\ninput(b)\r\noutput(y)\r\nq=dff(y)\r\nx=nand(a,b,q)\r\ny=buf(x)",
    "INPUT ( a ) # (first)\rINPUT(b)\r\r\tOUTPUT(y)\rOUTPUT(y)\rq\t= DFF (y)\ry = BUFF(x.1)\r"
    "x.1 = Nand( a , b , q ) \r",
};

START_TEST(every_spelling_gives_the_same_circuit)
{
    es_netlist n = {0};
    ck_assert_msg(load(&n, spellings[_i]), "%s", reader.error);
    ck_assert(n.net_count == 5 && n.input_count == 2 && n.output_count == 1);
    ck_assert(n.flip_flop_count == 1 && n.gate_count == 2 && n.depth == 2 && !n.floating);
    ck_assert_str_eq(n.nets[n.outputs[0]].name, "y");
    ck_assert(n.cells[4].kind == ES_CELL_AND && n.cells[4].inverts && n.cells[4].fan_in == 3);
    ck_assert_uint_eq(n.nets[3].ones_at_rest, 1);
    es_netlist_free(&n);
}

#define HEAD "INPUT(a)\nOUTPUT(y)\n"

static const char *const bad_netlists[][2] = {
    {"", "f: it has no OUTPUT line"},
    {"\x1f\x8b\x08", "f: it is compressed: unpack it with gunzip"},
    {"\xff\xfeI", "f: it is UTF-16"},
    {"<!DOCTYPE HTML>", "f:1: it is HTML"},
    {HEAD "y = NOT(a", "f:3: 'y = NOT(a' is not INPUT(a)"},
    {HEAD "NOT(a)", "f:3: 'NOT(a)' is not INPUT(a)"},
    {HEAD "y = MUX(a, a)", "f:3: 'MUX' is not AND"},
    {HEAD "y = AND()", "f:3: the name of a net is missing"},
    {HEAD "y = AND(a,)", "f:3: the name of a net is missing"},
    {HEAD "y = AND(a a)", "f:3: 'a a' is not a name"},
    {HEAD "y = DFF(a, a)", "f:3: DFF takes one input, not 2"},
    {HEAD "y = NOT(a)\r\n\r\ny = BUFF(a)", "f:5: net 'y' is driven twice: here and on line 3"},
    {HEAD "a = NOT(y)", "f:3: net 'a' is driven twice: here and on line 1"},
    {HEAD, "f:2: nothing drives net 'y'"},
    {HEAD "y = DFF(x)\nx = OR(a, A)", "f:4: nothing drives net 'A'"},
    {HEAD "y = AND(a, y)", "f:3: net 'y' is in a combinational loop"},
    {HEAD "y = NOT(p)\np = NOR(a, q)\nq = NOT(p)", "f:4: net 'p' is in a combinational loop"},
};

START_TEST(a_bad_netlist_is_refused_with_its_line)
{
    es_netlist n = {0};
    ck_assert(!load(&n, bad_netlists[_i][0]));
    assert_contains(reader.error, bad_netlists[_i][1]);
    es_netlist_free(&n);
}

START_TEST(a_deep_circuit_needs_no_stack)
{
    g_autoptr(GString) text = g_string_new("OUTPUT(200000)\nINPUT(0)\n");
    for (uint32_t net = 200000; net > 0; net--)
        g_string_append_printf(text, "%u = NOT(%u)\n", net, net - 1);
    es_netlist n = {0};
    ck_assert(load(&n, text->str));
    ck_assert_uint_eq(n.depth, 200000);
    es_netlist_free(&n);
}

/* Each with its error, or NULL if it is 011 and then 100. */
static const char *const vector_files[][2] = {
    {"011\n100\n", NULL},
    {"\xef\xbb\xbf# a b c\r\n0 1 1\r\n\r\n1,0,0 # last", NULL},
    {"011\n1000\n", "f:2: the vector has a length of 4, but the netlist's count of inputs is 3"},
    {"11\n", "f:1: the vector has a length of 2"},
    {"011\n1x0\n", "f:2: a vector has only 0s and 1s, but here is 'x0'"},
    {"# none\n", "f: it has no vector"},
};

START_TEST(vectors_are_read_or_refused)
{
    const char *const text = vector_files[_i][0];
    const char *const error = vector_files[_i][1];
    file = (es_file){.path = "f", .text = text, .size = strlen(text)};
    es_vectors vectors = {0};
    ck_assert(es_vectors_read(&vectors, &reader, 3) == !error);
    if (error)
        assert_contains(reader.error, error);
    else
        ck_assert(vectors.count == 2 && memcmp(vectors.values, "\0\1\1\1\0\0", 6) == 0);
    free(vectors.values);
}

int main(void)
{
    TCase *const tests = tcase_create("netlist");
    add_table_test(tests, every_spelling_gives_the_same_circuit, spellings);
    add_table_test(tests, a_bad_netlist_is_refused_with_its_line, bad_netlists);
    tcase_add_test(tests, a_deep_circuit_needs_no_stack);
    add_table_test(tests, vectors_are_read_or_refused, vector_files);
    return run_suite("netlist", tests);
}
