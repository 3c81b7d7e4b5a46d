# Unit tests are Check programs. System tests start real ranks with mpirun.
TEST_CPPFLAGS = $(AM_CPPFLAGS) $(CHECK_CFLAGS)
TEST_LDADD = libcore.la $(CHECK_LIBS)

include test/engine.mk
include test/cli.mk
include test/power.mk
