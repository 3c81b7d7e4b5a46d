cli_tests = \
	test/unit/ini test/unit/quantity test/unit/config test/unit/pacing \
	test/system/command_line test/system/result_files test/system/signals
check_PROGRAMS += $(cli_tests)
TESTS += $(cli_tests)
EXTRA_DIST += test/fuzz

test_unit_ini_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_ini_LDADD = $(TEST_LDADD)
test_unit_ini_SOURCES = test/unit/ini.c

test_unit_quantity_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_quantity_LDADD = $(TEST_LDADD)
test_unit_quantity_SOURCES = test/unit/quantity.c

test_unit_config_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_config_LDADD = $(TEST_LDADD)
test_unit_config_SOURCES = test/unit/config.c test/unit/every_type.h

test_unit_pacing_CPPFLAGS = $(TEST_CPPFLAGS)
test_unit_pacing_LDADD = $(TEST_LDADD)
test_unit_pacing_SOURCES = test/unit/pacing.c

test_system_command_line_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_command_line_LDADD = $(TEST_LDADD)
test_system_command_line_SOURCES = test/system/command_line.c

test_system_result_files_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_result_files_LDADD = $(TEST_LDADD)
test_system_result_files_SOURCES = test/system/result_files.c

test_system_signals_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_signals_LDADD = $(TEST_LDADD)
test_system_signals_SOURCES = test/system/signals.c

check_PROGRAMS += test/system/own_program
test_system_own_program_LDADD = libcore.a $(CORE_LIBS)
test_system_own_program_SOURCES = test/system/own_program.c
