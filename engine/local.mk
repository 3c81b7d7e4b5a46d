include_HEADERS = engine/ergosim.h
libcore_a_SOURCES += \
	engine/advance.c \
	engine/bucket.h \
	engine/clock.h \
	engine/core.c engine/core.h \
	engine/error.c engine/error.h \
	engine/event.h \
	engine/exact.c engine/exact.h \
	engine/handler.c engine/handler.h \
	engine/hash.h \
	engine/heap.c engine/heap.h \
	engine/links.c engine/links.h \
	engine/lps.c engine/lps.h \
	engine/machine.h \
	engine/mapping.c engine/mapping.h \
	engine/memory.c engine/memory.h \
	engine/node.c engine/node.h \
	engine/pinning.c engine/pinning.h \
	engine/progress.c \
	engine/protocol.h \
	engine/queue.c engine/queue.h \
	engine/random.c \
	engine/results.c engine/results.h \
	engine/round.c engine/round.h \
	engine/run.c engine/run.h \
	engine/rung.c engine/rung.h \
	engine/send.c \
	engine/settings.c \
	engine/setup.c engine/setup.h \
	engine/sim.c engine/sim.h \
	engine/sort.c engine/sort.h \
	engine/stats.c engine/stats.h \
	engine/transport.c engine/transport.h \
	engine/wire.c engine/wire.h
