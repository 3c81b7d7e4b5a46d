libcore_a_SOURCES += \
	study/column.c study/column.h \
	study/dry_run.c study/dry_run.h \
	study/execution.c study/execution.h \
	study/expand.c study/expand.h \
	study/files.c study/files.h \
	study/key_values.c study/key_values.h \
	study/label.c study/label.h \
	study/launcher.c study/launcher.h \
	study/layout.c study/layout.h \
	study/process.c study/process.h \
	study/selector.c study/selector.h \
	study/source.c study/source.h \
	study/store.c study/store.h \
	study/study.c study/study.h \
	study/trial.c study/trial.h \
	study/unused_keys.c study/unused_keys.h \
	study/validation.c study/validation.h
