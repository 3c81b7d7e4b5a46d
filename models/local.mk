libcore_la_SOURCES += models/models.c models/models.h models/phold/phold.c
