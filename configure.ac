AC_INIT([Ergosim], [0.1.0], [], [ergosim])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIR([m4])
AC_CONFIG_SRCDIR([engine/ergosim.h])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects -Wall])
AM_SILENT_RULES([yes])

ES_CHOOSE_SIMGRID
AC_PROG_CC([mpicc])
AM_PROG_AR
dnl Each source is compiled once, and serves the program and both libraries (see install.mk).
LT_INIT([pic-only disable-static])
AM_CONDITIONAL([BUILD_SHARED], [test "$enable_shared" = yes])
AC_CHECK_TOOL([OBJCOPY], [objcopy])
AS_IF([test -z "$OBJCOPY"], [AC_MSG_ERROR([objcopy is needed (binutils)])])

PKG_PROG_PKG_CONFIG
ES_CHECK_SIMGRID
AC_CHECK_FUNC([MPI_Improbe], [], [AC_MSG_ERROR([an MPI-3 compiler is needed: set CC=mpicc])])
AC_SEARCH_LIBS([log], [m])
PKG_CHECK_MODULES([DEPS], [glib-2.0 >= 2.64 gmodule-2.0 jansson hwloc])
PKG_CHECK_MODULES([CHECK], [check], [], [AC_MSG_WARN([without Check, "make check" cannot build])])
ES_CHECK_POWER
ES_CHECK_SCOTCH

dnl If the whole build checks its invariants, the test rig needs no engine of its own.
AS_CASE([$CPPFLAGS], [*-DES_CHECK_INVARIANTS*], [invariants=yes], [invariants=no])
AM_CONDITIONAL([CHECK_INVARIANTS], [test "$invariants" = yes])

dnl What pkg-config and CMake give a model. GCC and Clang would fuse a multiply and an add where the
dnl processor can, and so round otherwise than where it cannot.
AC_SUBST([MODEL_CFLAGS], [-ffp-contract=off])

AC_CONFIG_FILES([Makefile])
AC_CONFIG_FILES([compat/ergosim-ross.pc])
AC_OUTPUT
