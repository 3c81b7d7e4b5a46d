libcore_a_SOURCES += models/models.c models/models.h models/phold/phold.c
libcore_a_SOURCES += \
	models/queueing/network.c models/queueing/network.h models/queueing/queueing.c
libcore_a_SOURCES += \
	models/multicore/chip.h \
	models/multicore/core.c models/multicore/core.h \
	models/multicore/interface.c models/multicore/interface.h \
	models/multicore/load.c \
	models/multicore/memory.c models/multicore/memory.h \
	models/multicore/multicore.c \
	models/multicore/router.c models/multicore/router.h \
	models/multicore/slice.c models/multicore/slice.h \
	models/multicore/stream.c models/multicore/stream.h \
	models/multicore/wire.c models/multicore/wire.h
libcore_a_SOURCES += models/text/reader.c models/text/reader.h
libcore_a_SOURCES += \
	models/circuit/bench.c models/circuit/circuit.c models/circuit/layout.c models/circuit/layout.h models/circuit/netlist.h \
	models/circuit/vectors.c models/circuit/vectors.h models/circuit/wiring.c
libcore_a_SOURCES += \
	models/epidemic/edge_list.c models/epidemic/edge_list.h \
	models/epidemic/epidemic.c \
	models/epidemic/formats.c models/epidemic/formats.h \
	models/epidemic/graph.c models/epidemic/graph.h
