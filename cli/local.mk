libcore_la_SOURCES += \
	cli/arguments.c cli/arguments.h \
	cli/command.c cli/command.h \
	cli/console.c cli/console.h \
	cli/driver.c cli/driver.h \
	cli/folder.c cli/folder.h \
	cli/help.c cli/help.h \
	cli/interrupt.c cli/interrupt.h \
	cli/probe.c \
	cli/progress.c cli/progress.h \
	cli/ranks.c cli/ranks.h \
	cli/restore.c \
	cli/row.c cli/row.h \
	cli/run.c \
	cli/settings.c cli/settings.h \
	cli/summary.c cli/summary.h cli/summary_text.c \
	cli/timeline.c cli/timeline.h \
	cli/usage.c cli/usage.h

bin_PROGRAMS += ergosim
ergosim_SOURCES = cli/main.c
ergosim_LDADD = libcore.la
