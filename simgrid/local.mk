native_wire_sources = engine/net/shared.c engine/net/shared.h engine/net/wire.c

# The two builds differ only in these files.
if WITH_SIMGRID
libcore_a_SOURCES += \
	simgrid/backends.c \
	simgrid/clock.c simgrid/clock.h \
	simgrid/mpi.c \
	simgrid/cluster.c simgrid/cluster.h \
	simgrid/start_ranks.c \
	simgrid/wire.c \
	simgrid/dvfs.c \
	simgrid/meter.c
else
libcore_a_SOURCES += \
	driver/start_ranks.c \
	engine/host/clock.c \
	engine/host/platform.c \
	$(native_wire_sources) \
	power/dvfs/driver.c \
	power/dvfs/emulated.c \
	power/meters/meter.c
endif
