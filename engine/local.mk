include_HEADERS = engine/ergosim.h
libcore_la_SOURCES += \
	engine/clock.c engine/clock.h \
	engine/error.c engine/error.h \
	engine/protocol.h engine/run.h \
	engine/stats.c engine/stats.h
