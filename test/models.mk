model_tests = \
	test/unit/chip test/unit/graph test/unit/netlist \
	test/system/queueing test/system/multicore test/system/model_options \
	test/system/circuit test/system/epidemic
check_PROGRAMS += $(model_tests)
TESTS += $(model_tests)

test_unit_chip_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_chip_LDADD = $(TEST_LDADD)
test_unit_chip_SOURCES = test/unit/chip.c test/unit/chip_audit.c test/unit/chip_audit.h

test_system_queueing_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_queueing_LDADD = $(TEST_LDADD)
test_system_queueing_SOURCES = test/system/queueing.c

test_system_multicore_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_multicore_LDADD = $(TEST_LDADD)
test_system_multicore_SOURCES = test/system/multicore.c

test_system_model_options_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_model_options_LDADD = $(TEST_LDADD)
test_system_model_options_SOURCES = test/system/model_options.c

test_unit_graph_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_graph_LDADD = $(TEST_LDADD)
test_unit_graph_SOURCES = test/unit/graph.c

test_unit_netlist_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_netlist_LDADD = $(TEST_LDADD)
test_unit_netlist_SOURCES = test/unit/netlist.c

model_runs = test/system/model_runs.c test/system/model_runs.h

test_system_circuit_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_circuit_LDADD = $(TEST_LDADD)
test_system_circuit_SOURCES = test/system/circuit.c $(model_runs)

test_system_epidemic_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_epidemic_LDADD = $(TEST_LDADD)
test_system_epidemic_SOURCES = test/system/epidemic.c $(model_runs)
