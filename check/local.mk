libcore_a_SOURCES += \
	check/alone.c \
	check/check.h \
	check/cut.c \
	check/effect.c check/effect.h \
	check/harness.c check/harness.h \
	check/in_order.c \
	check/log.c check/log.h \
	check/passes.c check/passes.h \
	check/setup_watch.c check/setup_watch.h \
	check/verdict.c check/verdict.h
