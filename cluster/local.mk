# The two builds differ only in these files. Both know the settings, so either can check a study.
libcore_a_SOURCES += cluster/settings.c cluster/settings.h

if WITH_SIMGRID
libcore_a_SOURCES += \
	cluster/backends.c \
	cluster/clock.c cluster/clock.h \
	cluster/mpi.c \
	cluster/platform.c cluster/platform.h \
	cluster/start.c \
	power/dvfs/simgrid.c \
	power/meters/simgrid.c
else
libcore_a_SOURCES += \
	cli/start.c \
	engine/clock.c \
	engine/machine.c \
	power/dvfs/driver.c \
	power/dvfs/emulated.c \
	power/meters/meter.c
endif
