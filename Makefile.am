# One non-recursive build. Each folder lists its own files in its local.mk.
ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -I$(srcdir) -I$(srcdir)/engine -D_GNU_SOURCE $(DEPS_CFLAGS)
# Fused multiply-add would let results differ from one compiler or processor to the next.
AM_CFLAGS = -std=c11 -pthread -ffp-contract=off -fno-math-errno -fvisibility=hidden -Wall -Wextra
# Lets position-independent code inline public functions, as a program's own code would.
AM_CFLAGS += -fPIC -fno-semantic-interposition
ARFLAGS = cr

# A plain archive, since compiling through libtool takes half as long again.
noinst_LIBRARIES = libcore.a
libcore_a_SOURCES =
CORE_LIBS = $(DEPS_LIBS) $(POWER_LIBS)

bin_PROGRAMS =
check_PROGRAMS =
TESTS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = bootstrap doc examples experiments

include engine/local.mk
include models/local.mk
include power/local.mk
include protocols/local.mk
include driver/local.mk
include check/local.mk
include study/local.mk
include report/local.mk
include simgrid/local.mk
include cli/local.mk
include compat/local.mk
include install.mk
include test/local.mk

# Reading GLib's and MPI's headers is half the work of a quick compilation, so the checks
# that build everything again read them once.
EXTRA_DIST += test/precompiled.h
CLEANFILES += precompiled.h precompiled.h.gch
precompiled.h.gch: test/precompiled.h Makefile
	$(AM_V_GEN)cp $(srcdir)/test/precompiled.h precompiled.h && $(COMPILE) -c -x c-header precompiled.h -o $@

# What .ci/lint needs to compile any one file, apart from the project's own include paths.
.PHONY: print-lint-flags
print-lint-flags:
	@echo -std=c11 -pthread -D_GNU_SOURCE $(DEFS) $(DEPS_CFLAGS) $(POWER_CFLAGS) $(CHECK_CFLAGS) \
		-DBUILD_DIR='"build"' -DSOURCE_DIR='"."'
