config_sources = \
	engine/config/config.c engine/config/config.h \
	engine/config/ini.c engine/config/ini.h \
	engine/config/names.c engine/config/names.h \
	engine/config/option.c engine/config/option.h \
	engine/config/quantity.c engine/config/quantity.h \
	engine/config/text.c engine/config/text.h
libcore_a_SOURCES += $(config_sources)
