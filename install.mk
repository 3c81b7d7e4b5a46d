# What a model outside the tree builds against: the libraries and ergosim.pc. And the manual,
# the studies and the examples.
pkgconfigdir = $(libdir)/pkgconfig
include_HEADERS += cli/ergosim_mpi.h

# The SimGrid build shares a prefix with the native one, and must not replace its libraries.
if !WITH_SIMGRID
nodist_pkgconfig_DATA = ergosim.pc
dist_man_MANS = doc/ergosim.1
lib_LIBRARIES = libergosim.a
if BUILD_SHARED
lib_LTLIBRARIES = libergosim.la
endif
endif

libergosim_la_SOURCES =
libergosim_la_LIBADD = libcore.la
libergosim_la_LDFLAGS = -version-info 0:0:0 -no-undefined
libergosim_la_LIBTOOLFLAGS = --tag=disable-static

# Hidden symbols would still clash with a model's in an ordinary archive. This one holds a single
# object, in which they are local.
libergosim_a_SOURCES =
libergosim_a_AR = $(AR) cr
libergosim_a_LIBADD = libergosim-whole.$(OBJEXT)
CLEANFILES += libergosim-whole.$(OBJEXT) ergosim.pc

libergosim-whole.$(OBJEXT): libcore.la
	$(AM_V_GEN)$(LD) -r --whole-archive .libs/libcore.a -o $@.tmp && \
	$(OBJCOPY) --localize-hidden $@.tmp && mv $@.tmp $@

# With a run path, what links against a prefix such as ~/.local needs no LD_LIBRARY_PATH.
EXTRA_DIST += ergosim.pc.in
ergosim.pc: ergosim.pc.in Makefile
	$(AM_V_GEN)case '$(libdir)' in \
	/lib* | /usr/lib*) rpath= ;; \
	*) rpath='-Wl,-rpath,$${libdir} ' ;; \
	esac; \
	$(SED) -e 's|@prefix[@]|$(prefix)|' -e 's|@libdir[@]|$(libdir)|' \
		-e 's|@includedir[@]|$(includedir)|' -e 's|@version[@]|$(VERSION)|' \
		-e "s|@rpath[@]|$$rpath|" -e 's|@private[@]|$(DEPS_LIBS) $(POWER_LIBS)|' \
		$(srcdir)/ergosim.pc.in >$@.tmp && mv $@.tmp $@

# Whole folders, so that a new page or study needs no line here. Each entry is FILES:DESTINATION.
installed_files = \
	'doc/*.md:$(docdir)' \
	'experiments/*.*:$(pkgdatadir)/experiments' \
	'examples/*.*:$(pkgdatadir)/examples' \
	'examples/tutorial/*.*:$(pkgdatadir)/examples/tutorial'

install-data-local:
	for entry in $(installed_files); do \
		$(MKDIR_P) "$(DESTDIR)$${entry#*:}" && \
		$(INSTALL_DATA) $(srcdir)/$${entry%%:*} "$(DESTDIR)$${entry#*:}" || exit; \
	done

uninstall-local:
	for entry in $(installed_files); do \
		for file in $(srcdir)/$${entry%%:*}; do \
			rm -f "$(DESTDIR)$${entry#*:}/$${file##*/}" || exit; \
		done; \
	done
