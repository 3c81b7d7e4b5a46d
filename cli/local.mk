libcore_a_SOURCES += \
	cli/calibrate.c \
	cli/check.c \
	cli/commands.c cli/commands.h \
	cli/compare.c \
	cli/help.c cli/help.h \
	cli/probe.c \
	cli/report.c \
	cli/restore.c \
	cli/run.c \
	cli/selftest.c \
	cli/selftest_trial.c cli/selftest_trial.h

bin_PROGRAMS += ergosim
ergosim_SOURCES = cli/main.c
# The whole core, since a model's shared object may call what the program itself does not.
ergosim_LDADD = core.$(OBJEXT) $(CORE_LIBS)
# A model's shared object then calls this engine, even if it was linked with libergosim.so.
ergosim_LDFLAGS = -export-dynamic
