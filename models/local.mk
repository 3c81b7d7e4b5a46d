libcore_a_SOURCES += models/models.c models/models.h models/phold/phold.c
libcore_a_SOURCES += \
	models/queueing/network.c models/queueing/network.h models/queueing/queueing.c
libcore_a_SOURCES += \
	models/multicore/chip.h \
	models/multicore/core.c models/multicore/core.h \
	models/multicore/interface.c models/multicore/interface.h \
	models/multicore/memory.c models/multicore/memory.h \
	models/multicore/multicore.c \
	models/multicore/router.c models/multicore/router.h \
	models/multicore/slice.c models/multicore/slice.h \
	models/multicore/stream.c models/multicore/stream.h \
	models/multicore/wire.c models/multicore/wire.h
