include_HEADERS = engine/ergosim.h
engine_sources = \
	engine/config/config.c engine/config/config.h \
	engine/config/ini.c engine/config/ini.h \
	engine/config/names.c engine/config/names.h \
	engine/config/option.c engine/config/option.h \
	engine/config/quantity.c engine/config/quantity.h \
	engine/config/text.c engine/config/text.h \
	engine/error.c engine/error.h \
	engine/handler/crash.c engine/handler/crash.h \
	engine/handler/handler.c engine/handler/handler.h \
	engine/handler/philox.h engine/handler/random.c \
	engine/handler/record.c \
	engine/handler/send.c \
	engine/hash.c engine/hash.h \
	engine/host/clock.h \
	engine/host/memory.c engine/host/memory.h \
	engine/host/node.c engine/host/node.h \
	engine/host/pause.c engine/host/pause.h \
	engine/host/phase.c engine/host/phase.h \
	engine/host/pinning.c engine/host/pinning.h \
	engine/host/platform.h \
	engine/host/thread.c engine/host/thread.h \
	engine/invariant.h \
	engine/lp/arena.c engine/lp/arena.h \
	engine/lp/blocks.h \
	engine/lp/groups.c engine/lp/groups.h \
	engine/lp/lps.c engine/lp/lps.h \
	engine/lp/mapping.c engine/lp/mapping.h \
	engine/lp/pointers.c engine/lp/pointers.h \
	engine/lp/space.c engine/lp/space.h \
	engine/lp/partition.c engine/lp/partition.h \
	engine/lp/partitioner.h \
	engine/model/inputs.c engine/model/inputs.h \
	engine/model/links.c engine/model/links.h \
	engine/model/outputs.c engine/model/outputs.h \
	engine/model/setup.c engine/model/setup.h \
	engine/net/batch.h \
	engine/net/layout.c engine/net/layout.h \
	engine/net/minimum.c engine/net/minimum.h \
	engine/net/packet.h \
	engine/net/round.c engine/net/round.h \
	engine/net/routes.c engine/net/routes.h \
	engine/net/transport.c engine/net/transport.h \
	engine/net/wire.h \
	engine/pe/conservative.c \
	engine/pe/cut.c \
	engine/pe/descriptor.h \
	engine/pe/effects.c \
	engine/pe/events.c \
	engine/pe/links.c \
	engine/pe/pe.c engine/pe/pe.h \
	engine/pe/polling.c \
	engine/pe/protocol.h \
	engine/pe/stats.c engine/pe/stats.h \
	engine/queue/bucket.h \
	engine/queue/event.h \
	engine/queue/queue.c engine/queue/queue.h \
	engine/queue/rung.c engine/queue/rung.h \
	engine/queue/sort.c engine/queue/sort.h \
	engine/queue/timers.c engine/queue/timers.h \
	engine/results/exact_sum.c engine/results/exact_sum.h \
	engine/results/histogram.c engine/results/histogram.h \
	engine/results/level.c engine/results/level.h \
	engine/results/results.c engine/results/results.h \
	engine/run/cargo.c engine/run/cargo.h \
	engine/run/caveats.c engine/run/caveats.h \
	engine/run/execute.c \
	engine/run/legs.c \
	engine/run/internal.h \
	engine/run/migration.c engine/run/migration.h \
	engine/run/outcome.c \
	engine/run/settings.c \
	engine/run/simulation.c engine/run/simulation.h
libcore_a_SOURCES += $(engine_sources)
if HAVE_SCOTCH
libcore_a_SOURCES += engine/lp/partitioner_scotch.c
else
libcore_a_SOURCES += engine/lp/partitioner_absent.c
endif
