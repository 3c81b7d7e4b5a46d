libcore_la_SOURCES += power/power.h
