libcore_la_SOURCES += models/models.c models/models.h models/phold/phold.c
libcore_la_SOURCES += \
	models/queueing/network.c models/queueing/network.h models/queueing/queueing.c
