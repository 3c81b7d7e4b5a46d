# Models from outside the tree: shared objects, programs, the check, the trace and the install.
native_tests = test/native/check test/native/trace test/native/modules test/native/embedding \
	test/native/check_setup test/native/exhaustion test/native/section_names
TESTS += test/native/bootstrap.sh
EXTRA_DIST += test/native/bootstrap.sh test/native/install.sh test/native/package.sh test/native/package

if BUILD_SHARED
check_PROGRAMS += $(native_tests) test/native/host
TESTS += $(native_tests) test/native/install.sh test/native/package.sh
check_LTLIBRARIES += test/native/planted.la test/native/misdeclared.la \
	test/native/bad_setup.la test/native/greedy.la test/native/awkward.la
endif

# Without -rpath, libtool would make an archive.
module_ldflags = -module -avoid-version -shared -rpath /nowhere
test_native_planted_la_SOURCES = test/native/planted.c
test_native_planted_la_LDFLAGS = $(module_ldflags)
test_native_misdeclared_la_SOURCES = test/native/misdeclared.c
test_native_misdeclared_la_LDFLAGS = $(module_ldflags)
test_native_bad_setup_la_SOURCES = test/native/bad_setup.c
test_native_bad_setup_la_LDFLAGS = $(module_ldflags)
test_native_awkward_la_SOURCES = test/native/awkward.c
test_native_awkward_la_LDFLAGS = $(module_ldflags)
test_native_greedy_la_SOURCES = test/native/greedy.c
test_native_greedy_la_LDFLAGS = $(module_ldflags)

test_native_host_SOURCES = test/native/host.c models/phold/phold.c
test_native_host_LDADD = libergosim.a $(DEPS_LIBS) $(POWER_LIBS)
test_native_host_CPPFLAGS = $(AM_CPPFLAGS)

test_native_check_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_check_LDADD = $(TEST_LDADD)
test_native_check_SOURCES = test/native/check.c test/native/modules.h

test_native_trace_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_trace_LDADD = $(TEST_LDADD)
test_native_trace_SOURCES = test/native/trace.c

test_native_modules_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_modules_LDADD = $(TEST_LDADD)
test_native_modules_SOURCES = test/native/modules.c

test_native_embedding_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_embedding_LDADD = $(TEST_LDADD)
test_native_embedding_SOURCES = test/native/embedding.c

test_native_check_setup_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_check_setup_LDADD = $(TEST_LDADD)
test_native_check_setup_SOURCES = test/native/check_setup.c

test_native_exhaustion_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_exhaustion_LDADD = $(TEST_LDADD)
test_native_exhaustion_SOURCES = test/native/exhaustion.c

test_native_section_names_CPPFLAGS = $(TEST_CPPFLAGS)
test_native_section_names_LDADD = $(TEST_LDADD)
test_native_section_names_SOURCES = test/native/section_names.c
