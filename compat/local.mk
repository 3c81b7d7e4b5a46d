# ross.h has a folder of its own, so that it cannot hide the header of an installed ROSS.
rossincludedir = $(includedir)/ergosim-ross
rossinclude_HEADERS = compat/include/ross.h compat/include/ross-extern.h
rosspkgconfigdir = $(libdir)/pkgconfig
# Nor may the packages that go by ROSS's name replace its files, or be found by accident.
rossaliasdir = $(libdir)/ergosim-ross/pkgconfig
rosscmakedir = $(libdir)/cmake/ROSS-ergosim

# The library holds its own copy of the engine, whose inner functions it calls.
rosslibdir = $(libdir)
if !WITH_SIMGRID
rosslib_LTLIBRARIES = libergosim-ross.la
nodist_rosspkgconfig_DATA = compat/ergosim-ross.pc
nodist_rossalias_DATA = compat/ross.pc
dist_rosscmake_DATA = compat/ROSSConfig.cmake compat/ROSSConfigVersion.cmake
endif

CLEANFILES += compat/ross.pc
compat/ross.pc: compat/ergosim-ross.pc
	$(AM_V_GEN)$(SED) 's/^Version: .*/Version: 8.1.1/' compat/ergosim-ross.pc >$@

libergosim_ross_la_LIBADD = core.lo $(CORE_LIBS)
libergosim_ross_la_LDFLAGS = -version-info 0:0:0 -export-symbols-regex \
	'^(tw_|g_tw_|g_st_|crv_|st_model_|rng_write_state|nkp_per_pe|MPI_COMM_ROSS|es_ross_place_)'
libergosim_ross_la_SOURCES = \
	compat/clcg4.c compat/clcg4.h \
	compat/console.c compat/console.h \
	compat/debug.c compat/debug.h \
	compat/directory.c compat/directory.h \
	compat/dispatch.c compat/dispatch.h \
	compat/draft.h compat/order.h compat/tree.c \
	compat/hook.c compat/hook.h compat/pending.c \
	compat/globals.c compat/globals.h \
	compat/attachment.c compat/attachment.h \
	compat/lifecycle.c \
	compat/memory.c compat/memory.h \
	compat/model.c compat/model.h \
	compat/options.c compat/options.h \
	compat/placement.c \
	compat/random.c \
	compat/send.c compat/send.h \
	compat/settings.c compat/settings.h \
	compat/statistics.c compat/statistics.h \
	compat/value.c compat/value.h
