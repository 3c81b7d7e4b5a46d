libcore_a_SOURCES += \
	cli/compare.c \
	cli/study/check.c cli/study/check.h \
	cli/study/column.c cli/study/column.h \
	cli/study/effects.c cli/study/effects.h \
	cli/study/expand.c cli/study/expand.h \
	cli/study/files.c cli/study/files.h \
	cli/study/label.c cli/study/label.h \
	cli/study/launcher.c cli/study/launcher.h \
	cli/study/layout.c cli/study/layout.h \
	cli/study/process.c cli/study/process.h \
	cli/study/rehearsal.c cli/study/rehearsal.h \
	cli/study/runner.c cli/study/runner.h \
	cli/study/selector.c cli/study/selector.h \
	cli/study/sheet.c cli/study/sheet.h \
	cli/study/source.c cli/study/source.h \
	cli/study/store.c cli/study/store.h \
	cli/study/study.c cli/study/study.h \
	cli/study/trial.c cli/study/trial.h
