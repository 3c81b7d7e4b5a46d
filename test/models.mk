model_tests = test/unit/chip test/system/queueing test/system/multicore test/system/model_options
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
