# Unit tests are Check programs. System tests start real ranks with mpirun. A test program needs
# only its _SOURCES, with these two as its _CPPFLAGS and _LDADD.
TEST_CPPFLAGS = $(AM_CPPFLAGS) $(CHECK_CFLAGS) \
	-DBUILD_DIR='"$(abs_builddir)"' -DSOURCE_DIR='"$(abs_srcdir)"'
TEST_LDADD = test/libsupport.a libcore.a $(CORE_LIBS) $(CHECK_LIBS)

check_LTLIBRARIES =
check_LIBRARIES = test/libsupport.a
test_libsupport_a_SOURCES = \
	test/suite.c test/suite.h \
	test/system/launch.c test/system/launch.h \
	test/system/table.c test/system/table.h
test_libsupport_a_CPPFLAGS = $(TEST_CPPFLAGS)

include test/engine.mk
include test/mapping.mk
include test/cli.mk
include test/study.mk
include test/power.mk
include test/simgrid.mk
include test/models.mk
include test/native.mk
include test/bench.mk
include test/compat.mk
include test/manual.mk
