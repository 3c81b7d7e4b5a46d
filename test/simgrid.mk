# These are built natively. The first four compare the two programs, once `./bootstrap simgrid` has made
# the other, and is skipped until then.
simgrid_tests = test/system/simgrid test/system/scaling test/system/textbook test/native/stopping \
	test/system/experiments
check_PROGRAMS += $(simgrid_tests)
TESTS += $(simgrid_tests)

test_system_simgrid_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_simgrid_LDADD = $(TEST_LDADD)
test_system_simgrid_SOURCES = test/system/simgrid.c test/system/simulated.h

test_system_experiments_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_experiments_LDADD = $(TEST_LDADD)
test_system_experiments_SOURCES = test/system/experiments.c

test_system_scaling_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_scaling_LDADD = $(TEST_LDADD)
test_system_scaling_SOURCES = test/system/scaling.c test/system/simulated.h

test_system_textbook_CPPFLAGS = $(TEST_CPPFLAGS)
test_system_textbook_LDADD = $(TEST_LDADD)
test_system_textbook_SOURCES = test/system/textbook.c test/system/simulated.h

test_native_stopping_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_stopping_LDADD = $(TEST_LDADD)
test_native_stopping_SOURCES = test/native/stopping.c
