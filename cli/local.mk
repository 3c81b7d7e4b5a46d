libcore_a_SOURCES += \
	cli/arguments.c cli/arguments.h \
	cli/check.c \
	cli/check/alone.c \
	cli/check/bench.c cli/check/bench.h \
	cli/check/check.h \
	cli/check/effect.c cli/check/effect.h \
	cli/check/in_order.c \
	cli/check/log.c cli/check/log.h \
	cli/check/passes.c cli/check/passes.h \
	cli/check/report.c cli/check/report.h \
	cli/command.c cli/command.h \
	cli/console.c cli/console.h \
	cli/driver.c cli/driver.h \
	cli/folder.c cli/folder.h \
	cli/help.c cli/help.h \
	cli/interrupt.c cli/interrupt.h \
	cli/launch.c cli/launch.h \
	cli/module.c cli/module.h \
	cli/probe.c \
	cli/progress.c cli/progress.h \
	cli/ranks.c cli/ranks.h \
	cli/restore.c \
	cli/row.c cli/row.h \
	cli/run.c \
	cli/settings.c cli/settings.h \
	cli/start.h \
	cli/summary.c cli/summary.h cli/summary_text.c \
	cli/timeline.c cli/timeline.h \
	cli/trace/sorter.c cli/trace/sorter.h \
	cli/trace/trace.c cli/trace/trace.h \
	cli/usage.c cli/usage.h

bin_PROGRAMS += ergosim
ergosim_SOURCES = cli/main.c
ergosim_LDADD = libcore.a $(CORE_LIBS)
# A model's shared object then calls this engine, even if it was linked with libergosim.so.
ergosim_LDFLAGS = -export-dynamic
